package scenario

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/number"
)

// placed is a call that has been made.
type placed struct {
	*Call
	result   *dialer.Result
	ended    time.Time
	verdicts []string // on its decisions
	failed   []string // the events that did not go as the file says
	// texts returns those that the caller's phone has got since it dialled.
	texts func() []string
}

// placing is a call under way.
type placing struct {
	clients  *clients
	outer    *placing
	recorded bool
	prompt   func(from, to string)
	from, to string
	hands    dialer.Hands

	mu       sync.Mutex
	verdicts []string
	failed   []string
}

// place makes a call and its events, and returns when all are over. The calls
// that it returns are in the order of the file.
func (c *Call) place(ctx context.Context, p *placing) ([]placed, error) {
	in := p.clients.lab
	p.from, _ = number.Parse(c.Plan.From, in.Region()) // checked when the file was read
	p.to, _ = number.Parse(c.Plan.To, in.Region())
	before, err := p.disturb(ctx, time.Now(), c.Before)
	if err != nil {
		return nil, err
	}
	earlier := len(dialer.Texts(in, p.from))
	rings, answered := make(chan time.Time, 1), make(chan time.Time, 1)
	plan := c.Plan
	plan.OnRinging = func() { rings <- time.Now() }
	plan.OnAnswer = func() { answered <- time.Now() }
	plan.Hands, plan.Unrecorded = &p.hands, !p.recorded
	call := inBackground(func() ([]placed, error) {
		result, err := c.dial(ctx, p, plan)
		if err != nil {
			return nil, err
		}
		return []placed{{Call: c, result: result, ended: time.Now()}}, nil
	})
	phase := func(events []Event, begins <-chan time.Time, missed string) *job {
		return inBackground(func() ([]placed, error) {
			if began, ok := call.reaches(begins); ok {
				return p.disturb(ctx, began, events)
			}
			if len(events) > 0 && call.err == nil {
				return nil, errors.New(missed)
			}
			return nil, nil
		})
	}
	calls, err := collect(call,
		phase(c.During, rings, "the call never rang, so nothing under `during` was done"),
		phase(c.DuringTalk, answered, "the call was never answered, so nothing under `during_talk` was done"))
	if call.err != nil {
		return calls, err
	}
	var afterwards []placed
	if err == nil {
		afterwards, err = p.disturb(ctx, time.Now(), c.Afterwards)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	calls[0].verdicts, calls[0].failed = p.verdicts, p.failed
	calls[0].texts = func() []string {
		all := dialer.Texts(in, p.from)
		return all[min(earlier, len(all)):] // a phone that restarts forgets
	}
	return slices.Concat(calls[:1], before, calls[1:], afterwards), err
}

// disturb does every event, also after the call has ended: a link that was
// taken down must come up again.
func (p *placing) disturb(ctx context.Context, began time.Time, events []Event) ([]placed, error) {
	var jobs []*job
	var failure error
	for _, e := range events {
		select {
		case <-time.After(time.Until(began.Add(e.After))):
		case <-ctx.Done():
			failure = ctx.Err()
		}
		if failure != nil {
			break
		}
		switch {
		case e.Call != nil:
			inner := &placing{clients: p.clients, outer: p, recorded: p.recorded, prompt: p.prompt}
			jobs = append(jobs, inBackground(func() ([]placed, error) { return e.Call.place(ctx, inner) }))
		case e.Together:
			jobs = append(jobs, inBackground(func() ([]placed, error) { return nil, p.do(ctx, e) }))
		default:
			failure = p.do(ctx, e)
		}
	}
	calls, err := collect(jobs...)
	return calls, errors.Join(failure, err)
}

// do makes a client's wrong answer a fault of the call, which goes on.
func (p *placing) do(ctx context.Context, e Event) error {
	err := e.do(ctx, p)
	if err == nil || e.CallerClient == nil && e.CalleeClient == nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.failed = append(p.failed, err.Error())
	return nil
}

func (p *placing) decide(ctx context.Context, d board.Decision) error {
	verdict, err := p.clients.decide(ctx, p.to, p.from, d)
	if err == nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.verdicts = append(p.verdicts, verdict)
	}
	return err
}

// job is calls under way. Its other fields may be read once done is closed.
type job struct {
	done  chan struct{}
	calls []placed
	err   error
}

func inBackground(f func() ([]placed, error)) *job {
	j := &job{done: make(chan struct{})}
	go func() {
		defer close(j.done)
		j.calls, j.err = f()
	}()
	return j
}

// reaches waits for a moment of the job's call, which may end without it.
func (j *job) reaches(moment <-chan time.Time) (at time.Time, ok bool) {
	select {
	case at = <-moment:
		return at, true
	case <-j.done:
	}
	select {
	case at = <-moment:
		return at, true
	default:
		return at, false
	}
}

// collect waits for the jobs, and returns their calls in order.
func collect(jobs ...*job) (calls []placed, err error) {
	for _, j := range jobs {
		<-j.done
		calls, err = append(calls, j.calls...), errors.Join(err, j.err)
	}
	return calls, err
}
