package mgprofile

import (
	"slices"
	"strings"
	"testing"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sdp"
)

func TestAnswerKeepsTheOffersLinesAndNumbers(t *testing.T) {
	offer, err := sdp.Parse([]byte(strings.Join([]string{
		"v=0", "o=- 1 1 IN IP4 192.0.2.1", "s=-", "c=IN IP4 192.0.2.1", "t=0 0",
		"m=video 5002 RTP/AVP 99", "a=rtpmap:99 H263-1998/90000",
		"m=audio 5000 RTP/AVP 8 104", "a=rtpmap:104 AMR/8000", "a=sendonly", "",
	}, "\r\n")))
	if err != nil {
		t.Fatal(err)
	}
	if got := Codecs(offer); !slices.Equal(got, []media.Codec{media.PCMA, media.AMR, media.H263}) {
		t.Errorf("codecs: %v", got)
	}
	if _, ok := AddRTPFor(offer, h248.ReceiveOnly, media.PCMU, media.MPEG4); ok {
		t.Error("codecs that were not offered were taken")
	}

	reply, _ := AddRTPFor(offer, h248.ReceiveOnly, media.AMR, media.MPEG4)
	local := reply.Media.Streams[0].Local
	*local = strings.NewReplacer("IP4 $", "IP4 192.0.2.2", "audio $", "audio 6000").Replace(*local)
	answer, taken, err := Answer(offer, reply)
	if err != nil {
		t.Fatal(err)
	}
	text := answer.String()
	if declined := strings.Index(text, "m=video 0 "); declined < 0 || strings.Index(text, "m=audio 6000 RTP/AVP 104\r") < declined ||
		!strings.Contains(text, "a=recvonly") || len(taken.Media) != 1 || taken.Media[0].Port != 5000 {
		t.Errorf("answer:\n%s\ntaken:\n%s", text, taken)
	}
}
