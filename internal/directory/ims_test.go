package directory

import (
	"errors"
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/subscriber"
)

const imsCaller, imsCallee = "+12025550111", "+12025550112"

func imsDirectory() *Directory {
	return New(&fake{records: []subscriber.Subscriber{
		{Number: imsCaller, Clip: "clip", CallingRules: []subscriber.Rule{{Time: "09:00-17:00", Choice: subscriber.ChooseCaller, Tone: "day"}}},
		{Number: imsCallee, Tone: "theirs"},
	}}, nil)
}

func TestRulesFollowTheClock(t *testing.T) {
	d := imsDirectory()
	for hour, want := range map[int][]string{10: {"day", "theirs", "clip"}, 20: {"theirs", "clip"}} {
		d.SetClock(func() time.Time { return time.Date(2027, 1, 4, hour, 0, 0, 0, time.UTC) })
		call := subscriber.Call{Caller: d.Services(t.Context(), imsCaller), Callee: d.Services(t.Context(), imsCallee)}
		if got := d.Decide(t.Context(), call).Tone; got != want[0] {
			t.Errorf("at %d: %s; want %s", hour, got, want[0])
		}
		if got := d.Possible(t.Context(), catalogue.Call{Caller: imsCaller, Called: imsCallee}); !slices.Equal(got, want) {
			t.Errorf("at %d: %v are possible; want %v", hour, got, want)
		}
	}
}

func TestCopyToneCreatesNoSubscriber(t *testing.T) {
	d := imsDirectory()
	if err := d.CopyTone(t.Context(), "+12025550199", "theirs"); !errors.Is(err, ErrNoSubscriber) {
		t.Errorf("a stranger: %v", err)
	}
	if err := d.CopyTone(t.Context(), imsCaller, "theirs"); err != nil || d.Services(t.Context(), imsCaller).Tone != "theirs" {
		t.Errorf("the tone was not copied: %v", err)
	}
}
