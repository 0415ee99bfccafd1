package scenario

import (
	"strings"
	"testing"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/trace"
)

var progress = trace.Step{
	From: "as", To: "cscf", Summary: "183 Session Progress (INVITE) reliable sdp(audio video-off)",
	SIP: &sip.View{
		Headers: []sip.Field{{Name: "Require", Value: "100rel"}, {Name: "require", Value: "early-session"}, {Name: "t", Value: "<tel:+12025550112>"}},
		Body:    "m=audio 4000 RTP/AVP 8\r\nm=video 0 RTP/AVP 96\r\n",
	},
}

func pattern(t *testing.T, text string) (p Pattern) {
	t.Helper()
	if err := p.UnmarshalText([]byte(text)); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestPatternsLookIntoSIP(t *testing.T) {
	for text, want := range map[string]bool{
		`183 INVITE reliable sdp audio`: true,
		`183 sdp(audio video-off)`:      true,
		`183 sdp video`:                 false,
		`INVITE`:                        false,
		`183 with Require=early-session To=0112 body`: true,
		`183 with Require=100rel P-Early-Media`:       false,
		`183 with body="M=video 0" without Supported`: true,
		`183 without Require=early-session`:           false,
		`183 without Require=timer uri=annc`:          true,
		`without body`:                                false,
	} {
		if got := pattern(t, "as -> * "+text).matches(progress); got != want {
			t.Errorf("%s: got %t", text, got)
		}
	}
	if pattern(t, "* -> * without body").matches(trace.Step{Summary: "IAM"}) {
		t.Error("ISUP matched a pattern about SIP")
	}
}

func TestAMissedPatternSaysWhatTheMessageLacked(t *testing.T) {
	got := pattern(t, "as -> cscf 183 with Require P-Early-Media=sendrecv").nearMiss(trace.Ladder{progress})
	if !strings.HasSuffix(got, "lacks P-Early-Media=sendrecv") {
		t.Errorf("got %q", got)
	}
}

func TestUnfinishedPatternsAreRefused(t *testing.T) {
	for _, text := range []string{"as -> cscf 183 with", `as -> cscf 183 with body="m=video`} {
		if err := new(Pattern).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%s was taken", text)
		}
	}
}
