package as

import (
	"strings"
	"testing"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
)

// rule gives the caller one calling rule.
func (r *rig) rule(choice subscriber.Choice, tone string) {
	r.directory.of[callerNumber].CallingRules = []subscriber.Rule{{Choice: choice, Tone: tone}}
}

// dialAs calls with a capable phone, as a CSCF passes the call for one side or,
// if that is empty, for both.
func (r *rig) dialAs(side, to string, headers ...sip.Header) (out, in *sip.Call) {
	if side != "" {
		served := map[string]string{"orig": callerNumber, "term": to}[side]
		headers = append(headers, sip.NewHeader("P-Served-User", "<tel:"+served+">;sescase="+side))
	}
	return r.dial(to, sip.SDP(r.offer, append(headers, supporting(everything)...)...))
}

// takeTone lets the callee alert with a bare 180, and the caller accept the tone.
func (r *rig) takeTone(in *sip.Call) sip.Event {
	r.t.Helper()
	must(r.t, in.Dialog().Progress(180, sip.Content{}))
	ev := r.caller.progress(183, 0)
	must(r.t, ev.Dialog.Prack(ev.Response, sip.Content{}.WithParts(sip.EarlySessionPart(audioAt(1100))), nil))
	r.caller.progress(180, 0)
	r.asked("INVITE", "answer", "play")
	return ev
}

func TestWhoseToneByRuleAndMark(t *testing.T) {
	const noRecord = "no record"
	for _, c := range []struct {
		side, to   string
		choice     subscriber.Choice
		mark, sent toneind.Indicator
		tone       string // in this pass's record
	}{
		{"", calleeNumber, subscriber.ChooseCaller, "", "caller", "own"},
		{"", calleeNumber, subscriber.ChooseCallee, "", "", "waves"},
		{"", calleeNumber, subscriber.Filter, "", "filter", ""},
		{"", calleeNumber, subscriber.PreferCallee, "", "", "waves"},
		{"", plainNumber, subscriber.PreferCallee, "", "", "own"},
		{"", calleeNumber, subscriber.ChooseCaller, "callee", "callee", "waves"},
		{"", calleeNumber, subscriber.ChooseCaller, "filter", "filter", ""},
		{"", calleeNumber, subscriber.PreferCallee, "caller", "caller", "own"},
		{"", calleeNumber, subscriber.Filter, "caller", "caller", "usual"},
		{"orig", calleeNumber, subscriber.ChooseCaller, "", "caller", "own"},
		{"orig", calleeNumber, subscriber.ChooseCallee, "", "callee", noRecord},
		{"term", calleeNumber, subscriber.ChooseCaller, "", "", "waves"},
		{"term", calleeNumber, subscriber.ChooseCaller, "caller", "caller", noRecord},
		{"term", calleeNumber, subscriber.ChooseCaller, "filter", "filter", ""},
	} {
		t.Run(strings.Join([]string{c.side, c.to, string(c.choice), string(c.mark)}, ","), func(t *testing.T) {
			onRig(t, nil, func(t *testing.T, r *rig) {
				r.directory.of[callerNumber].Tone = "usual"
				if r.rule(c.choice, "own"); c.choice == subscriber.ChooseCallee || c.choice == subscriber.Filter {
					r.rule(c.choice, "")
				}
				var headers []sip.Header
				if c.mark != "" {
					headers = append(headers, c.mark.Header())
				}
				out, in := r.dialAs(c.side, c.to, headers...)
				if got := toneind.Of(in.Request()); got != c.sent {
					t.Errorf("the INVITE is marked %q, want %q", got, c.sent)
				}
				if c.tone == "" || c.tone == noRecord {
					must(t, in.Dialog().Progress(180, sip.Content{}))
					r.caller.progress(180, 0)
					r.asked()
				} else {
					r.takeTone(in)
				}
				r.hangUp(out)
				got := noRecord
				if settle(); len(r.written) > 0 {
					got = (<-r.written).Tone
				}
				if got != c.tone {
					t.Errorf("the record has %q, want %q", got, c.tone)
				}
			})
		})
	}
}

func TestAWithheldCallerMatchesNoRuleOfTheCallee(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		r.directory.of[calleeNumber].Rules = []subscriber.Rule{{Party: callerNumber, Tone: "friends"}}
		out, in := r.dialAs("term", calleeNumber, sip.NewHeader("Privacy", "id"))
		r.takeTone(in)
		r.hangUp(out)
		if record := <-r.written; record.Tone != "waves" {
			t.Errorf("%s played", record.Tone)
		}
	})
}

func TestServiceSettingsAreChecked(t *testing.T) {
	for key, change := range map[string]func(*Services){
		"whose_tone.filter":   func(s *Services) { s.WhoseTone.Filter = "audio" },
		"whose_tone.judge_by": func(s *Services) { s.WhoseTone.JudgeBy = "luck" },
		"keys.stop":           func(s *Services) { s.Keys.Stop = "12" },
		"keys.copy":           func(s *Services) { s.Keys.Stop = "2" },
		"clips.url":           func(s *Services) { s.Clips.URL = "clips.example" },
	} {
		s := Services{Directory: newRecords()}
		change(&s)
		if err := s.withDefaults().check(); err == nil || !strings.HasPrefix(err.Error(), key+":") {
			t.Errorf("%s: %v", key, err)
		}
	}
}
