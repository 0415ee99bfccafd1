package mrs

import (
	"context"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
)

// answerFor answers an offer on paper: no socket is opened.
func answerFor(offer *sdp.Session, local netip.Addr) *sdp.Session {
	list, _ := Config{Tones: subscribers{}}.candidates(context.Background(), catalogue.Choice{Tone: "demo-video"})
	p, ok := settle(list, offer, local)
	if !ok {
		return nil
	}
	return &sdp.Session{Media: p.answer(offer, [kinds]int{5000, 5002}, byNumber)}
}

func TestAnswers(t *testing.T) {
	const (
		amrLine   = "m=audio 4000 RTP/AVP 97 8\na=rtpmap:97 AMR/8000\n"
		videoLine = "m=video 4002 RTP/AVPF 34 99 98\na=rtpmap:98 H263-1998/90000\na=rtpmap:99 MP4V-ES/90000\n"
	)
	for _, c := range []struct{ name, offer, want string }{
		{"AMR parameters are echoed", amrLine + "a=fmtp:97 mode-set=0,7; octet-align=1", "RTP/AVP 97\n|fmtp:97 octet-align=1;|mode-set=0,7|a=sendonly"},
		{"mode set without 12.2", amrLine + "a=fmtp:97 mode-set=0,2", "m=audio 5000 RTP/AVP 8\n"},
		{"interleaved AMR", amrLine + "a=fmtp:97 octet-align=1;interleaving=4", "m=audio 5000 RTP/AVP 8\n"},
		{"stereo", "m=audio 4000 RTP/AVP 97\na=rtpmap:97 AMR/8000/2", ""},
		{"lines keep their order", videoLine + "m=text 9 RTP/AVP 1\n" + amrLine + amrLine,
			"m=video 5002 RTP/AVPF 99\n|config=0000|m=text 0 RTP/AVP 1\n|m=audio 5000 |m=audio 0 "},
		{"feedback", amrLine + videoLine + "a=rtcp-fb:* nack\na=rtcp-fb:98 nack pli\na=rtcp-fb:99 ccm fir", "a=sendonly|a=sendonly\na=rtcp-fb:99 ccm fir\n"},
		{"pictures alone", videoLine, "m=video 5002 "},
		{"pictures but no common sound", "m=audio 4000 RTP/AVP 18\n" + videoLine, ""},
		{"encrypted", "m=audio 4000 RTP/SAVP 8", ""},
		{"other address family", amrLine + "c=IN IP6 2001:db8::1", ""},
		{"multicast", amrLine + "c=IN IP4 233.252.0.1", ""},
		{"old hold", amrLine + "c=IN IP4 0.0.0.0", "a=inactive"},
	} {
		offer, err := sdp.Parse([]byte("c=IN IP4 192.0.2.2\n" + c.offer))
		must(t, err)
		answer := answerFor(offer, netip.MustParseAddr("192.0.2.1"))
		if answer == nil || c.want == "" {
			if answer != nil || c.want != "" {
				t.Errorf("%s: the answer is %v", c.name, answer)
			}
			continue
		}
		rest := strings.ReplaceAll(answer.String(), "\r", "")
		for piece := range strings.SplitSeq(c.want, "|") {
			var found bool
			if _, rest, found = strings.Cut(rest, piece); !found {
				t.Errorf("%s: %q is not in its place in\n%v", c.name, piece, answer)
				break
			}
		}
	}
}

func TestCorpusOffersGetACodecOfTheirOwn(t *testing.T) {
	offers := 0
	for _, sample := range testkit.Corpus(t, "sip") {
		msg, err := sip.Parse(sample.Data)
		must(t, err)
		offer, _ := sip.SessionOf(msg)
		if req, ok := msg.(*sip.Request); !ok || !req.IsInvite() || offer == nil {
			continue
		}
		offers++
		line := offer.First("audio")
		remote, _ := offer.RTPAddr(line)
		answer := answerFor(offer, remote.Addr())
		if answer == nil || !slices.Contains(line.Formats, answer.First("audio").Formats[0]) {
			t.Errorf("%s: the answer to\n%v is\n%v", sample.Name, offer, answer)
		}
	}
	if t.Logf("%d offers", offers); offers == 0 {
		t.Error("the corpus has no offer")
	}
}
