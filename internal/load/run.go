package load

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"example.org/ringback/internal/dialer"
)

// maxLag is how far dialling may fall behind its schedule and still catch up.
// Beyond it calls are held back, as a burst would be a load that nobody asked for.
const maxLag = 250 * time.Millisecond

// Watcher is told how a run is going, at each Interval. The zero value is told nothing.
type Watcher struct {
	Interval time.Duration
	Tell     func(Progress)
}

type run struct {
	plan  Plan
	room  chan struct{} // holds a token for each call in progress
	free  [groups]chan line
	tally *tally
	calls sync.WaitGroup
}

// Run places the calls of a plan that Check has accepted, on a bed that is
// Ready for it. It returns when the last is over. If ctx ends, all hang up.
func (b *Bed) Run(ctx context.Context, plan Plan, w Watcher) *Summary {
	r := newRun(plan, b.phones)
	defer w.watch(r.tally)()
	s := r.place(ctx)
	// What these waits leave goes into the summary.
	if _ = b.Lab.WaitIdle(ctx, plan.Timeout+msrnLife); ctx.Err() != nil {
		_ = b.Lab.WaitIdle(context.WithoutCancel(ctx), msrnLife+time.Second)
	}
	s.Left = b.Lab.Uses()
	return s
}

func (w Watcher) watch(t *tally) (stop func()) {
	over := make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		for ticks := time.Tick(w.Interval); ; { // nil for no interval
			select {
			case <-ticks:
				w.Tell(t.progress())
			case <-over:
				return
			}
		}
	})
	return func() {
		close(over)
		watching.Wait()
	}
}

func newRun(plan Plan, phones [groups][]line) *run {
	r := &run{plan: plan, room: make(chan struct{}, plan.room()), tally: newTally()}
	for g, lines := range phones {
		r.free[g] = make(chan line, len(lines))
		for _, l := range lines {
			r.free[g] <- l
		}
	}
	return r
}

func (r *run) place(ctx context.Context) *Summary {
	r.dial(ctx)
	r.calls.Wait()
	return r.tally.summary(r.plan)
}

// dial starts calls on a schedule of absolute times, whatever becomes of the
// earlier ones, so that a slow network does not lower its own load.
func (r *run) dial(ctx context.Context) {
	dialling, stop := context.WithCancel(ctx)
	defer stop()
	due, gap := time.Now(), time.Duration(0)
	if r.plan.Rate > 0 {
		gap = time.Duration(math.Ceil(float64(time.Second) / r.plan.Rate))
	}
	end := due.Add(r.plan.Duration)
	if r.plan.Duration > 0 {
		defer time.AfterFunc(r.plan.Duration, stop).Stop()
	}
	random := rand.New(rand.NewPCG(r.plan.Seed, 0))
	for n := 0; (r.plan.Calls == 0 || n < r.plan.Calls) && (r.plan.Duration == 0 || due.Before(end)); n++ {
		sleep(dialling, time.Until(due))
		c := &call{script: r.plan.draw(random), timeout: r.plan.Timeout}
		seized := r.seize(dialling, c)
		if lag := time.Since(due); gap > 0 && lag > maxLag+gap {
			missed := (lag - maxLag) / gap
			due = due.Add(missed * gap)
			r.tally.holdBack(int(missed))
		}
		if !seized {
			break
		}
		c.setUp = r.tally.start(c.kind)
		r.calls.Go(func() { r.follow(ctx, dialling, c) })
		due = due.Add(gap)
	}
	r.tally.stopDialling(due)
}

// seize waits for room and two free phones. After false the run takes no more.
func (r *run) seize(ctx context.Context, c *call) bool {
	from, to := c.kind.groups()
	// A phone whose call the network never cleared does not come back.
	lost := time.NewTimer(r.plan.Ring.Max + r.plan.Talk.Max + 3*r.plan.Timeout)
	defer lost.Stop()
	room, callers, callees := r.room, r.free[from], r.free[to]
	for room != nil || callers != nil || callees != nil {
		select {
		case room <- struct{}{}:
			room = nil
		case c.from = <-callers:
			callers = nil
		case c.to = <-callees:
			callees = nil
		case <-lost.C:
			return false
		case <-ctx.Done():
			return false
		}
	}
	return ctx.Err() == nil
}

// rest is how long a callee stays out of use while a call may still be on its
// way to it, which the next call would find it busy with.
const rest = 250 * time.Millisecond

func (r *run) follow(ctx, dialling context.Context, c *call) {
	r.tally.add(c.kind, c.place(ctx))
	<-r.room
	from, to := c.kind.groups()
	r.giveBack(dialling, from, c.from, c.caller)
	if c.callee == nil && !c.hungUp.IsZero() {
		sleep(dialling, rest)
	}
	r.giveBack(dialling, to, c.to, c.callee)
}

// giveBack frees a phone once its side of a call, if it had one, is cleared.
func (r *run) giveBack(dialling context.Context, to group, l line, side dialer.Leg) {
	if side != nil {
		select {
		case <-side.Done():
		case <-dialling.Done():
			return
		}
	}
	r.free[to] <- l
}

func sleep(ctx context.Context, d time.Duration) {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
}
