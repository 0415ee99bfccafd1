package mgprofile

import (
	"errors"
	"strings"
	"testing"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sdp"
)

func session(t *testing.T, lines string) *sdp.Session {
	t.Helper()
	s, err := sdp.Parse([]byte("v=0\no=- 1 1 IN IP4 192.0.2.7\ns=-\nc=IN IP4 192.0.2.7\nt=0 0\n" + lines))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

const ownLines = `m=audio 6000 RTP/AVP 96 8 101
a=rtpmap:96 AMR/8000
a=rtpmap:101 telephone-event/8000
m=video 6002 RTP/AVP 97 98
a=rtpmap:97 H263-1998/90000
a=rtpmap:98 H264/90000
`

func TestRespondKeepsThePeersLinesAndNumbers(t *testing.T) {
	answer, agreed, err := Respond(session(t, ownLines), session(t, `m=text 3000 RTP/AVP 100
m=video 4002 RTP/AVPF 113 114
a=rtpmap:113 H264/90000
a=fmtp:113 profile-level-id=640c1f;packetization-mode=1
a=rtpmap:114 H264/90000
a=fmtp:114 profile-level-id=42e01f;packetization-mode=1
a=rtcp-fb:* nack pli
m=audio 4000 RTP/AVP 104 8 102 105 100
a=rtpmap:104 AMR-WB/16000
a=rtpmap:102 AMR/8000
a=fmtp:102 mode-set=0,2
a=rtpmap:105 telephone-event/16000
a=rtpmap:100 telephone-event/8000
a=sendonly
m=audio 4004 RTP/AVP 8
`), sdp.SendRecv)
	if err != nil {
		t.Fatal(err)
	}
	text := answer.String()
	for _, want := range []string{
		"m=text 0 ", "m=video 6002 RTP/AVPF 114", "a=rtcp-fb:* nack pli", "m=audio 6000 RTP/AVP 102 100", "mode-set=0,2", "a=recvonly", "m=audio 0 ",
	} {
		var found bool
		if _, text, found = strings.Cut(text, want); !found {
			t.Fatalf("%q is missing or out of order in\n%v", want, answer)
		}
	}
	streams := agreed.Apply("rtp/1", h248.SendReceive, true).Media.Streams
	if agreed.Codec(Video) != media.H264 || !agreed.Held() || streams[0].Control.Mode != h248.ReceiveOnly || streams[1].Control.Mode != h248.SendReceive {
		t.Errorf("agreed on %+v", agreed)
	}
}

func TestAcceptReadsDeclinesAndOldHold(t *testing.T) {
	own := session(t, ownLines)
	agreed, err := Accept(own, session(t, "m=audio 4000 RTP/AVP 8 96\nc=IN IP4 0.0.0.0\na=rtpmap:96 AMR/8000\nm=video 0 RTP/AVP 97\n"))
	if err != nil || agreed.Codec(Audio) != media.PCMA || agreed.Codec(Video) != "" || !agreed.Held() {
		t.Errorf("got %+v, %v", agreed, err)
	}
	for _, lines := range []string{"", "m=audio 0 RTP/AVP 8\n", "m=audio 4000 RTP/AVP 101\na=rtpmap:101 telephone-event/8000\n", "m=video 4000 RTP/AVP 34\n"} {
		if _, err := Accept(own, session(t, lines)); !errors.Is(err, ErrNoCommonSound) {
			t.Errorf("%q: got %v", lines, err)
		}
	}
}
