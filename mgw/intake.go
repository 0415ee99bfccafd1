package mgw

import (
	"slices"
	"sync/atomic"

	"example.org/ringback/h248"
	"example.org/ringback/internal/overload"
	"example.org/ringback/probe"
)

const (
	// intakeSlack requests may wait for any time. No new call joins more than
	// intakeForNewCalls, which leaves the rest to the calls that the gateway has.
	intakeSlack       = 64
	intakeForNewCalls = 1024
	intakeSize        = 16384
)

// intake queues requests between the socket and the goroutine that runs them.
// In the socket's own queue a backlog would not show, and the kernel would drop
// a Subtract as readily as an Add.
type intake struct {
	probe    *probe.Probe
	requests chan *h248.Request
	waiting  overload.Queue
	closing  atomic.Bool
	done     chan struct{}
}

func startIntake(serve func(*h248.Request), p *probe.Probe) *intake {
	in := &intake{probe: p, requests: make(chan *h248.Request, intakeSize), done: make(chan struct{})}
	in.waiting.Slack = intakeSlack
	go func() {
		defer close(in.done)
		for r := range in.requests {
			if in.waiting.Leave(); !in.closing.Load() {
				serve(r)
			}
		}
	}()
	return in
}

// take holds the socket's reader up while the queue is full. The controller
// repeats what is lost meanwhile.
func (in *intake) take(r *h248.Request) {
	if (in.waiting.Overloaded() || len(in.requests) >= intakeForNewCalls) && beginsCall(r.Actions) {
		in.probe.Dropped("h248", "overload", nil)
		r.Fail(&h248.Error{Code: h248.CodeInsufficientResources, Text: "overload"})
		return
	}
	in.waiting.Enter()
	in.requests <- r
}

// beginsCall is false for a new context that takes over a termination, and for
// an emergency call.
func beginsCall(actions []h248.Action) bool {
	moves := func(c h248.Command) bool { return c.Verb == h248.Move }
	return len(actions) > 0 && !slices.ContainsFunc(actions, func(a h248.Action) bool {
		return a.Context != h248.ChooseContext || a.Emergency != nil && *a.Emergency || slices.ContainsFunc(a.Commands, moves)
	})
}

// close drops what waits. The endpoint must have been closed.
func (in *intake) close() {
	in.closing.Store(true)
	close(in.requests)
	<-in.done
}
