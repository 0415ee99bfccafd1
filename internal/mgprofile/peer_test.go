package mgprofile

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/testkit"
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
		if _, err := Accept(own, session(t, lines)); !errors.Is(err, errNoCommonSound) {
			t.Errorf("%q: got %v", lines, err)
		}
	}
}

func TestRealOffersAreAnswered(t *testing.T) {
	own, answered := session(t, ownLines), 0
	for i, sample := range testkit.Corpus(t, "sip") {
		_, body, _ := bytes.Cut(sample.Data, []byte("\r\n\r\n"))
		offer, err := sdp.Parse(body)
		if err != nil || !bytes.HasPrefix(sample.Data, []byte("INVITE")) || !bytes.Contains(body, []byte("AMR/8000")) {
			continue
		}
		answer, _, err := Respond(own, offer, sdp.SendRecv)
		if err == nil && len(answer.Media) == len(offer.Media) {
			answered++
		} else if offer.ConnectionOf(offer.Media[0]).AddressType == "IP4" {
			t.Errorf("sample %d: got %v, %v", i, answer, err)
		}
	}
	if t.Logf("%d offers answered", answered); answered == 0 {
		t.Error("the corpus has no such offer")
	}
}

func FuzzRespond(f *testing.F) {
	f.Add(ownLines)
	f.Fuzz(func(t *testing.T, lines string) {
		own := session(t, ownLines)
		peer, err := sdp.Parse([]byte("v=0\nc=IN IP4 192.0.2.8\n" + lines))
		if err != nil {
			return
		}
		_, _ = Accept(own, peer)
		if answer, _, err := Respond(own, peer, sdp.SendRecv); err == nil && len(answer.Media) != len(peer.Media) {
			t.Errorf("%v answers %v", answer, peer)
		}
	})
}
