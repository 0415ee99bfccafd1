package subscriber

import (
	"slices"
	"testing"
	"time"
)

func parseRules(t *testing.T, texts []string) (rules []Rule) {
	t.Helper()
	for _, text := range texts {
		r, err := ParseRule(text)
		if err != nil {
			t.Fatal(err)
		}
		rules = append(rules, r)
	}
	return rules
}

func normalised(t *testing.T, s Subscriber) *Subscriber {
	t.Helper()
	s.TimeZone, s.Groups = "America/New_York", map[string][]string{"family": {alice, bob}}
	if err := s.Normalise("US"); err != nil {
		t.Fatal(err)
	}
	return &s
}

func callee(t *testing.T, tone string, rules ...string) *Subscriber {
	return normalised(t, Subscriber{Number: bob, Tone: tone, Rules: parseRules(t, rules)})
}

func caller(t *testing.T, rules ...string) *Subscriber {
	return normalised(t, Subscriber{Number: alice, Tone: "not-for-own-calls", CallingRules: parseRules(t, rules)})
}

func moment(t *testing.T, text string) time.Time {
	t.Helper()
	at, err := time.Parse("2006-01-02 15:04 -07", text)
	if err != nil {
		t.Fatal(err)
	}
	return at.UTC()
}

// In 2027, 1 January is a Friday, and New York changes its clocks on Sundays 14
// March and 7 November.
func TestWhenARuleHolds(t *testing.T) {
	for _, c := range []struct {
		rule    string
		in, out []string
	}{
		{"time=09:00-17:00", []string{"2027-01-01 09:00 -05", "2027-01-01 16:59 -05", "2027-07-01 09:00 -04"},
			[]string{"2027-01-01 08:59 -05", "2027-01-01 17:00 -05", "2027-01-01 09:00 +00"}},
		{"days=fri", []string{"2027-01-01 00:00 -05", "2027-01-01 23:59 -05"}, []string{"2027-01-01 02:00 +00", "2027-01-02 00:00 -05"}},
		{"days=fri time=22:00-06:00", []string{"2027-01-01 22:00 -05", "2027-01-02 05:59 -05"},
			[]string{"2027-01-01 05:00 -05", "2027-01-02 06:00 -05", "2027-01-02 23:00 -05"}},
		{"time=22:00-00:00", []string{"2027-01-01 23:59 -05"}, []string{"2027-01-02 00:00 -05"}},
		{"days=sat time=22:00-06:00", // nights of 7 and 9 hours
			[]string{"2027-03-14 03:00 -04", "2027-03-14 05:59 -04", "2027-11-07 01:30 -04", "2027-11-07 01:30 -05", "2027-11-07 05:59 -05"},
			[]string{"2027-03-14 06:00 -04", "2027-11-07 06:00 -05"}},
		{"days=sun time=23:00-01:00", []string{"2027-03-15 00:30 -04"}, []string{"2027-03-14 00:30 -05"}}, // after a day of 23 hours
		{"time=02:00-03:00", nil, []string{"2027-03-14 01:59 -05", "2027-03-14 03:00 -04"}},
		{"time=01:00-02:00", []string{"2027-11-07 01:30 -04", "2027-11-07 01:30 -05"}, []string{"2027-11-07 02:00 -05"}},
		{"dates=2027-07-01..2027-07-14", []string{"2027-07-01 00:00 -04", "2027-07-14 23:59 -04"},
			[]string{"2027-06-30 23:59 -04", "2027-07-15 00:00 -04", "2028-07-02 12:00 -04"}},
		{"dates=2026-12-31 time=20:00-04:00", []string{"2027-01-01 03:00 -05"}, []string{"2026-12-31 03:00 -05"}},
		{"dates=2027-07-01..", []string{"2040-01-01 00:00 -05"}, []string{"2027-06-30 12:00 -04"}},
		{"dates=..2027-07-01", []string{"2020-01-01 00:00 -05"}, []string{"2027-07-02 12:00 -04"}},
		{"dates=12-24..01-01", []string{"2030-12-24 00:00 -05", "2027-01-01 23:00 -05"}, []string{"2027-01-02 00:00 -05", "2027-12-23 12:00 -05"}},
		{"dates=02-29", []string{"2028-02-29 12:00 -05"}, []string{"2027-03-01 12:00 -05"}},
	} {
		s := callee(t, "out", c.rule+" tone=in")
		for want, times := range map[string][]string{"in": c.in, "out": c.out} {
			for _, at := range times {
				if d := Decide(Call{Callee: s, At: moment(t, at)}); d.Tone != want {
					t.Errorf("%s at %s: %v", c.rule, at, d)
				}
			}
		}
	}
}

func TestWhoseTonePlays(t *testing.T) {
	full, bare := callee(t, "usual", "party="+alice+" tone=first", "group=family tone=second"), callee(t, "")
	for _, c := range []struct {
		name       string
		call       Call
		tone, rule string
		side       Side
	}{
		{"no records", Call{From: alice, To: bob}, "", "", ""},
		{"first match", Call{Callee: full, From: alice}, "first", "rule 1", CalleeSide},
		{"group", Call{Callee: full, From: bob}, "second", "rule 2", CalleeSide},
		{"stranger", Call{Callee: full, From: carol}, "usual", DefaultRule, CalleeSide},
		{"withheld", Call{Caller: caller(t), Callee: full}, "usual", DefaultRule, CalleeSide},
		{"audio tone alone", Call{Callee: &Subscriber{Number: bob, AudioTone: "sound"}}, "sound", DefaultRule, CalleeSide},
		{"own", Call{Caller: caller(t, "group=family tone=own"), Callee: full}, "own", "calling rule 1", CallerSide},
		{"own to an outsider", Call{Caller: caller(t, "party="+carol+" tone=own"), To: carol}, "own", "calling rule 1", CallerSide},
		{"own for another", Call{Caller: caller(t, "party="+carol+" tone=own"), Callee: full}, "usual", DefaultRule, CalleeSide},
		{"callee", Call{Caller: caller(t, "choice=callee", "tone=own"), Callee: full}, "usual", DefaultRule, CalleeSide},
		{"callee without", Call{Caller: caller(t, "choice=callee", "tone=own"), Callee: bare}, "", "", ""},
		{"filter", Call{Caller: caller(t, "choice=filter"), Callee: full}, "", "calling rule 1", CallerSide},
		{"prefer", Call{Caller: caller(t, "choice=prefer-callee tone=own"), Callee: full}, "usual", DefaultRule, CalleeSide},
		{"prefer without", Call{Caller: caller(t, "choice=prefer-callee tone=own"), Callee: bare}, "own", "calling rule 1", CallerSide},
	} {
		if d := Decide(c.call); d.Tone != c.tone || d.Rule != c.rule || d.Side != c.side {
			t.Errorf("%s: %q, %q, %q", c.name, d.Tone, d.Rule, d.Side)
		}
	}
	full.AudioTone = "sound"
	if d := Decide(Call{Caller: caller(t, "choice=filter"), Callee: full}); d.AudioTone != "" {
		t.Errorf("%s gets past the filter", d.AudioTone)
	}
	if d := Decide(Call{Callee: full, From: alice}); d.AudioTone != "sound" {
		t.Errorf("audio tone %q", d.AudioTone)
	}
}

func TestLists(t *testing.T) {
	turns := map[string]uint64{}
	call := Call{
		Caller: caller(t, "choice=prefer-callee tones=x,y"), Callee: callee(t, "", "tones=a,b,c"),
		Turn: func(owner, rule string) uint64 { turns[owner+rule]++; return turns[owner+rule] - 1 },
	}
	var played []string
	for range 4 {
		played = append(played, Decide(call).Tone)
	}
	call.Callee = callee(t, "", "tones=a,b,c order=random")
	seen := map[string]bool{}
	for range 200 {
		seen[Decide(call).Tone] = true
	}
	if !slices.Equal(played, []string{"a", "b", "c", "a"}) || len(turns) != 1 || turns[bob+"rule 1"] != 4 {
		t.Errorf("played %v, turns %v", played, turns)
	}
	if len(seen) != 3 {
		t.Errorf("at random: %v", seen)
	}
}

func TestExplanation(t *testing.T) {
	const want = `night (next in turn of night, late): rule 3 of the callee +12025550102
  +12025550101 calling rule 1: party=+12025550103 choice=filter
    no match: the other party is not +12025550103
  +12025550102 rule 1: time=09:00-17:00 tone=office
    no match: 01:30 EST is not within 09:00-17:00
  +12025550102 rule 2: days=mon-fri tone=week
    no match: Saturday in America/New_York is not among mon-fri
  +12025550102 rule 3: group=family days=fri time=22:00-06:00 tones=night,late order=turn
    match: +12025550101 is in the group family; 01:30 EST is within 22:00-06:00; Friday in America/New_York, when the time range began, is among fri`
	d := Decide(Call{
		Caller: caller(t, "party="+carol+" choice=filter"), From: alice, At: moment(t, "2027-01-02 01:30 -05"),
		Callee: callee(t, "", "time=09:00-17:00 tone=office", "days=mon-fri tone=week", "group=family days=fri time=22:00-06:00 tones=night,late", "tone=never"),
	})
	if d.String() != want {
		t.Errorf("got\n%s\nwant\n%s", d, want)
	}
}

func TestUnknownCalleeIsToldFromOneWithoutATone(t *testing.T) {
	for want, record := range map[string]*Subscriber{
		"ordinary ring-back: the callee is not a subscriber":       nil,
		"ordinary ring-back: the callee has no tone for this call": {Number: bob},
	} {
		if got := Decide(Call{Callee: record, From: alice, To: bob}).Summary(); got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}
