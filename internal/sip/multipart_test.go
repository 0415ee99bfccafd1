package sip

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/testkit"
)

// mixedBody ends a message with an early session, a session and something else.
const mixedBody = "Content-Type: multipart/mixed; boundary=\"b\"\r\n\r\n" +
	"--b\r\ncontent-type: application/sdp\r\nContent-Disposition: Early-Session;handling=optional\r\n\r\nv=0\r\nm=audio 6000 RTP/AVP 8\r\n" +
	"\r\n--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\nm=audio 5000 RTP/AVP 8\r\n" +
	"\r\n--b\r\nContent-Type: application/x-other\r\nContent-ID: <1@lab>\r\n\r\n\x01\x02\r\n--b--\r\n"

func mustParse(t *testing.T, text string) Message {
	t.Helper()
	msg, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return msg
}

func TestReplacingTheSessionKeepsOtherParts(t *testing.T) {
	in := mustParse(t, request("INVITE", 1, "x", "", mixedBody))
	ours, _ := sdp.Parse(offer().Body)
	out := NewRequest(INVITE, hostURI(peerAddr), hostURI(ourAddr), Relayed(in).WithSession(ours))
	out.PrependHeader(in.Via())
	session, _ := SessionOf(out)
	early, _ := EarlySessionsOf(out)
	parts, _ := Parts(out)
	if session.Media[0].Port != 4000 || len(early) != 1 || early[0].Media[0].Port != 6000 {
		t.Fatalf("got\n%s", out)
	}
	other := Part{Type: "application/x-other", Headers: []Field{{"Content-Id", "<1@lab>"}}, Body: []byte{1, 2}}
	if diff := cmp.Diff(other, parts[2]); diff != "" {
		t.Error(diff)
	}
	row := testkit.Dissect(t, "sip", [][]byte{marshal(out)}, "sdp.media.port")[0]
	if got := row["sdp.media.port"]; got != "4000,6000" {
		t.Errorf("tshark finds the ports %q", got)
	}
}

func TestPartsComeBackAsTheyWent(t *testing.T) {
	part := rapid.Custom(func(t *rapid.T) Part {
		return Part{
			Type:        rapid.SampledFrom([]string{sdpType, "application/isup;version=itu-t92+"}).Draw(t, "type"),
			Disposition: rapid.SampledFrom([]string{"", EarlySession, "signal;handling=optional"}).Draw(t, "disposition"),
			Body:        []byte(rapid.StringMatching(`[-\r\nab\x00]{1,20}`).Draw(t, "body")),
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(part, 0, maxParts).Draw(t, "parts")
		got, err := With(NewHeader(disposition, "render")).WithParts(want...).Parts()
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
	})
}

func TestBrokenMultipartIsAnError(t *testing.T) {
	for name, body := range map[string]string{
		"cut short": "--b\r\n\r\nv=0",
		"too many":  strings.Repeat("--b\r\n\r\nx\r\n", maxParts+1) + "--b--\r\n",
	} {
		if _, err := (Content{Type: multipartType + ";boundary=b", Body: []byte(body)}).Parts(); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
