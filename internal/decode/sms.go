package decode

import (
	"fmt"

	"example.org/ringback/internal/sms"
)

// describeRelay names what a CP-DATA carries, if it is a part of a delivery.
func describeRelay(body []byte) string {
	switch relay, err := sms.Unwrap(body); {
	case err != nil:
	case relay.Type == sms.DataToPhone:
		return words("RP-DATA", describeDeliver(relay.TPDU))
	case relay.Type == sms.AckFromPhone:
		return "RP-ACK"
	case relay.Type == sms.ErrorFromPhone:
		return fmt.Sprint("RP-ERROR cause ", relay.Cause)
	}
	return ""
}

// describeDeliver leaves the words out, as ladders are passed around.
func describeDeliver(tpdu []byte) string {
	d, err := sms.ParseDeliver(tpdu)
	if err != nil {
		return ""
	}
	text := "from " + d.From
	if d.Part.Total > 1 {
		text += fmt.Sprintf(" part %d/%d", d.Part.Number, d.Part.Total)
	}
	return printable(text)
}
