package load

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/phone"
)

// hop is how long the exchange takes to pass anything on.
const hop = 10 * time.Millisecond

// exchange stands in for a network, in virtual time.
type exchange struct {
	refuses, drops, swallows, mutes, neverClears, detached bool

	mu       sync.Mutex
	expected map[string]func(*fakeLeg) phone.Behaviour
	videos   int
}

type fakeLine struct {
	dialer.Line
	*exchange
	number string
}

type fakeLeg struct {
	dialer.Leg
	*exchange
	peer                     *fakeLeg
	report                   imsphone.Report
	alerted, connected, done chan struct{}
}

func (e *exchange) after(d time.Duration, f func()) {
	time.AfterFunc(d, func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		f()
	})
}

func (e *exchange) newLeg() *fakeLeg {
	l := &fakeLeg{exchange: e, alerted: make(chan struct{}), connected: make(chan struct{}), done: make(chan struct{})}
	l.report.Started = time.Now()
	return l
}

func (l fakeLine) HasVideo() bool { return true }

func (l fakeLine) Expect(ctx context.Context, b phone.Behaviour) <-chan dialer.Leg {
	l.mu.Lock()
	defer l.mu.Unlock()
	legs := make(chan dialer.Leg, 1)
	unwatch := context.AfterFunc(ctx, func() { close(legs) })
	l.expected[l.number] = func(callee *fakeLeg) phone.Behaviour {
		if unwatch() {
			legs <- callee
		}
		return b
	}
	return legs
}

func (l fakeLine) Dial(to string, o phone.Options) (dialer.Leg, error) {
	if l.detached {
		return nil, fmt.Errorf("%s: %w", l.number, phone.ErrNotAttached)
	}
	caller := l.newLeg()
	l.after(hop, func() {
		if o.Video {
			l.videos++
		}
		switch {
		case l.refuses:
			caller.end(42)
		case !l.swallows && !isOver(caller):
			l.ring(caller, to)
		}
	})
	return caller, nil
}

func (e *exchange) ring(caller *fakeLeg, to string) {
	callee := e.newLeg()
	caller.peer, callee.peer, caller.report.Alerted = callee, caller, time.Now()
	close(caller.alerted)
	e.after(e.expected[to](callee).AnswerAfter, func() {
		if isOver(caller) || isOver(callee) {
			return
		}
		callee.report.Answered = time.Now()
		close(callee.connected)
		e.after(hop, func() {
			caller.report.Connected = time.Now()
			close(caller.connected)
		})
		if e.drops {
			e.after(2*hop, func() { caller.end(41); callee.end(41) })
		}
	})
}

func (l *fakeLeg) end(cause uint8) {
	if isOver(l) {
		return
	}
	if l.report.Ended, l.report.Cause = time.Now(), cause; !l.mutes {
		l.report.NoteFrame(time.Now())
	}
	close(l.done)
}

func (l *fakeLeg) Alerted() <-chan struct{}   { return l.alerted }
func (l *fakeLeg) Connected() <-chan struct{} { return l.connected }
func (l *fakeLeg) Done() <-chan struct{}      { return l.done }

func (l *fakeLeg) HangUp() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.end(16); l.peer != nil && !l.neverClears {
		l.after(hop, func() { l.peer.end(16) })
	}
}

func (l *fakeLeg) Report() imsphone.Report {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.report
}

func (e *exchange) run(plan Plan, phonesInGroup int) *run {
	e.expected = map[string]func(*fakeLeg) phone.Behaviour{}
	var phones [groups][]line
	for g := range phones {
		for i := range phonesInGroup {
			number := fmt.Sprintf("+1202555%d%03d", g, i)
			phones[g] = append(phones[g], line{fakeLine{exchange: e, number: number}, number})
		}
	}
	return newRun(plan, phones)
}

func steadyPlan() Plan {
	p := DefaultPlan()
	p.Mix, p.Ring, p.Talk = Mix{CS: 1}, Span{time.Second, time.Second}, Span{2 * time.Second, 2 * time.Second}
	return p
}

func TestRateIsKeptAndDelaysAreMeasured(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := new(exchange).run(steadyPlan(), 100)
		var told []Progress
		stop := Watcher{Interval: 5050 * time.Millisecond, Tell: func(p Progress) { told = append(told, p) }}.watch(r.tally)
		got := r.place(t.Context())
		stop()
		all, oneHop := Counts{Calls: 100, Completed: 100}, Percentiles{100, 10, 10, 10, 10}
		want := &Summary{
			Counts: all, Seed: 1, Elapsed: 12.93, Dialling: 10, Rate: 10, Peak: 31, Failures: []Failure{},
			Kinds: map[string]KindSummary{"cs": {all, map[string]Percentiles{"ringing": oneHop, "connect": oneHop, "clear": oneHop}}},
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
		if first := (Progress{Elapsed: 5.05, Started: 51, Active: 30, Completed: 21, Rate: 10.099, RingingP99: 10}); len(told) != 2 || told[0] != first {
			t.Errorf("progress: %+v", told)
		}
	})
}

func TestCallsBeyondTheRoomAreHeldBackAndSaidSo(t *testing.T) {
	for name, limit := range map[string]struct{ concurrency, phones int }{"concurrency": {5, 100}, "phones": {100, 5}} {
		synctest.Test(t, func(t *testing.T) {
			plan := steadyPlan()
			plan.Concurrency = limit.concurrency
			s := new(exchange).run(plan, limit.phones).place(t.Context())
			if s.Peak != 5 || s.Completed != 20 || s.HeldBack < 70 || s.HeldBack > 80 || !strings.Contains(s.String(), "the rate was not kept") {
				t.Errorf("short of %s:\n%v", name, s)
			}
		})
	}
}

func TestCallsHeldBackUntilTheEndCount(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		plan := steadyPlan()
		plan.Concurrency, plan.Talk = 2, Span{time.Minute, time.Minute}
		if s := new(exchange).run(plan, 2).place(t.Context()); s.Completed != 2 || s.HeldBack != 95 {
			t.Errorf("%v", s)
		}
	})
}

func TestMixVideoAndHangUpsFollowTheirShares(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		plan, e := steadyPlan(), &exchange{}
		plan.Rate, plan.Concurrency, plan.Calls, plan.Duration = 0, 50, 2000, 0
		plan.Mix, plan.Video, plan.HangUps = Mix{CS: 3, IMSToCS: 1}, 0.1, 0.4
		s := e.run(plan, 100).place(t.Context())
		time.Sleep(time.Minute)
		e.mu.Lock()
		defer e.mu.Unlock()
		near := func(got, want int) bool { return got > want-70 && got < want+70 }
		cs := s.Kinds["cs"]
		rang, connected := cs.Delays["ringing"].Count, cs.Delays["connect"].Count
		if !near(cs.Calls-rang, 200) || !near(rang-connected, 200) || !near(connected-cs.Completed, 200) {
			t.Errorf("the hang-ups are not spread over the stages:\n%v", s)
		}
		if s.Calls != 2000 || s.Peak != 50 || s.Failed > 0 || len(s.Kinds) != 2 ||
			!near(s.Kinds["ims-cs"].Calls, 500) || !near(s.Abandoned, 800) || !near(e.videos, 200) {
			t.Errorf("%d with video in\n%v", e.videos, s)
		}
	})
}

func TestEachFailureHasItsReason(t *testing.T) {
	for e, want := range map[*exchange]Reason{
		{detached: true}:    {Stage: Dialling, Problem: phone.ErrNotAttached.Error()},
		{refuses: true}:     {Stage: SetUp, Cause: 42},
		{swallows: true}:    {Stage: SetUp, Problem: "not connected in time"},
		{drops: true}:       {Stage: Talking, Cause: 41},
		{mutes: true}:       {Stage: Talking, Problem: "no media reached the caller"},
		{neverClears: true}: {Stage: Clearing, Problem: "not cleared in time"},
	} {
		synctest.Test(t, func(t *testing.T) {
			plan := steadyPlan()
			plan.Calls = 3
			s := e.run(plan, 3).place(t.Context())
			if diff := cmp.Diff([]Failure{{3, "cs", want}}, s.Failures); diff != "" || s.Failed != 3 || !strings.Contains(s.String(), want.String()) {
				t.Errorf("%s\n%v", diff, s)
			}
		})
	}
}

func TestAnInterruptHangsUpAndStillSumsUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithTimeout(t.Context(), 4050*time.Millisecond)
		defer stop()
		s := new(exchange).run(steadyPlan(), 100).place(ctx)
		if s.Counts != (Counts{Calls: 41, Completed: 11, Abandoned: 30}) || s.Elapsed != 4.06 {
			t.Errorf("%v", s)
		}
	})
}

func TestReasonsAreBounded(t *testing.T) {
	tally := newTally()
	for i := range 3 * maxReasons {
		tally.add(IMS, outcome{ending: failed, failure: Reason{Stage: SetUp, Problem: fmt.Sprint("call ", i)}})
	}
	if failures := tally.summary(Plan{}).Failures; len(failures) != maxReasons+1 || failures[0].Count != 2*maxReasons {
		t.Errorf("%d reasons, the first %+v", len(failures), failures[0])
	}
}
