package decode

import (
	"encoding/xml"
	"regexp"
	"strings"

	"example.org/ringback/internal/sip"
)

func decodeSIP(b []byte) (*PDU, error) {
	message, err := sip.Parse(b)
	if err != nil {
		return nil, err
	}
	view, _ := sip.Decode(b)      // it has just parsed
	body, _ := sip.Parts(message) // one that is malformed goes undescribed
	method := message.CSeq().MethodName
	return &PDU{
		Layer: "sip", Summary: view.String(), Detail: detailOf(view, body), Message: view,
		Routine: view.Status == sip.StatusTrying || method == sip.OPTIONS || method == sip.REGISTER,
	}, nil
}

// longNames are the headers behind the compact forms of RFC 3261 7.3.3 and RFC 4028.
var longNames = map[string]string{
	"c": "Content-Type", "e": "Content-Encoding", "f": "From", "i": "Call-ID", "k": "Supported", "l": "Content-Length",
	"m": "Contact", "s": "Subject", "t": "To", "v": "Via", "x": "Session-Expires",
}

// SIPHeader returns the values of every header of that name, whatever its case or form.
func SIPHeader(view *sip.View, name string) (values []string) {
	for _, h := range view.Headers {
		if strings.EqualFold(h.Name, name) || strings.EqualFold(longNames[strings.ToLower(h.Name)], name) {
			values = append(values, h.Value)
		}
	}
	return values
}

var contactTone = regexp.MustCompile(`(?i);\s*tone="?([a-z-]+)`)

// detailOf says what a message does about early media.
func detailOf(view *sip.View, body []sip.Part) string {
	header := func(name string) string { return strings.Join(SIPHeader(view, name), ",") }
	var parts []string
	if header("RSeq") != "" {
		parts = append(parts, "reliable")
	}
	for _, part := range body {
		parts = append(parts, describePart(part))
	}
	if direction := firstToken(header("P-Early-Media")); direction != "" && direction != "supported" {
		parts = append(parts, "early-media="+direction)
	}
	if whose := firstToken(header("Tone-Indicator")); whose != "" {
		parts = append(parts, "tone="+whose)
	} else if m := contactTone.FindStringSubmatch(header("Contact")); m != nil {
		parts = append(parts, "tone="+m[1])
	}
	return printable(words(parts...))
}

func firstToken(value string) string {
	if end := strings.IndexAny(value, ",;"); end >= 0 {
		value = value[:end]
	}
	return strings.TrimSpace(value)
}

// maxDetail bounds what a peer can put on a ladder's line.
const maxDetail = 200

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, text[:min(len(text), maxDetail)])
}

var dtmfSignal = regexp.MustCompile(`(?i)Signal\s*=\s*(\S+)`)

func describePart(part sip.Part) string {
	body := string(part.Body)
	switch strings.ToLower(firstToken(part.Type)) {
	case "application/sdp":
		if part.IsEarlySession() {
			return "early-session(" + describeStreams(body) + ")"
		}
		return "sdp(" + describeStreams(body) + ")"
	case "application/mediaservercontrol+xml":
		return describeMSCML(body)
	case "application/dtmf-relay":
		if m := dtmfSignal.FindStringSubmatch(body); m != nil {
			return "key " + m[1]
		}
	case "application/dtmf":
		return "key " + strings.TrimSpace(body)
	}
	return ""
}

func describeStreams(sdp string) string {
	var streams []string
	for line := range strings.Lines(sdp) {
		rest, isMedia := strings.CutPrefix(line, "m=")
		if fields := strings.Fields(rest); isMedia && len(fields) > 1 {
			if fields[1] == "0" {
				fields[0] += "-off"
			}
			streams = append(streams, fields[0])
		}
	}
	return words(streams...)
}

func describeMSCML(body string) string {
	var parts []string
	for decoder := xml.NewDecoder(strings.NewReader(body)); ; {
		token, err := decoder.RawToken()
		if err != nil {
			return words(parts...)
		}
		element, _ := token.(xml.StartElement)
		switch element.Name.Local {
		case "play", "playcollect", "stop", "response":
			parts = append(parts, element.Name.Local)
		}
		for _, a := range element.Attr {
			switch {
			case a.Name.Local == "url" || a.Name.Local == "prompturl":
				parts = append(parts, a.Value)
			case a.Name.Local == "digits" && a.Value != "":
				parts = append(parts, "key", a.Value)
			case a.Name.Local == "repeat" && a.Value != "1" && a.Value != "infinite":
				parts = append(parts, "repeat="+a.Value)
			}
		}
	}
}
