package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
)

// Event is one thing that an operator, or another caller, does during a call.
// All its fields but After name what is done, and exactly one is set.
type Event struct {
	// After counts from when the caller is told that it rings, or from the answer.
	After time.Duration `yaml:"after"`

	Stop    string `yaml:"stop"`
	Start   string `yaml:"start"`
	Restart string `yaml:"restart"`
	// LinkDown and LinkUp name an MSC, HLR, RNC or BSC, and act on all its M3UA links.
	LinkDown string `yaml:"link_down"`
	LinkUp   string `yaml:"link_up"`

	CallerPresses string      `yaml:"caller_presses"`
	CalleePresses string      `yaml:"callee_presses"`
	Hold          dialer.Role `yaml:"hold"`
	Resume        dialer.Role `yaml:"resume"`

	// Call is made while the outer one lasts. Later events do not wait for it.
	Call *Call `yaml:"call"`
}

// check returns the key of what is wrong, with a dot before it, and why.
func (e Event) check(in *lab.Config, previous time.Duration) (key string, err error) {
	if e.After < previous || e.After > dialer.MaxDuration {
		return ".after", fmt.Errorf("must be from %v to %v, as events are listed in order", previous, dialer.MaxDuration)
	}
	actions := 0
	for _, set := range []bool{e.Call != nil, e.CallerPresses != "", e.CalleePresses != "", e.Hold != "", e.Resume != ""} {
		if set {
			actions++
		}
	}
	for key, keys := range map[string]string{"caller_presses": e.CallerPresses, "callee_presses": e.CalleePresses} {
		if strings.Trim(keys, "0123456789*#ABCD") != "" {
			return "." + key, errors.New("the keys are 0 to 9, *, # and A to D")
		}
	}
	for key, node := range map[string]string{"stop": e.Stop, "start": e.Start, "restart": e.Restart, "link_down": e.LinkDown, "link_up": e.LinkUp} {
		if node == "" {
			continue
		}
		actions++
		check := in.CheckNode
		if strings.HasPrefix(key, "link_") {
			check = in.CheckSignallingPoint
		}
		if err := check(node); err != nil {
			return "." + key, err
		}
	}
	if actions != 1 {
		return "", errors.New("needs exactly one of stop, start, restart, link_down, link_up, caller_presses, callee_presses, hold, resume and call")
	}
	if e.Call != nil {
		if e.Call.Change != nil || !e.Call.At.IsZero() {
			return ".call", errors.New("change and at are not for a call during another")
		}
		key, err = e.Call.check(in)
		return ".call" + key, err
	}
	return "", nil
}

func (e Event) operate(in *lab.Lab, hands *dialer.Hands) error {
	switch {
	case e.CallerPresses != "":
		return hands.Press(dialer.Caller, e.CallerPresses)
	case e.CalleePresses != "":
		return hands.Press(dialer.Callee, e.CalleePresses)
	case e.Hold != "":
		return hands.Hold(e.Hold)
	case e.Resume != "":
		return hands.Resume(e.Resume)
	case e.Stop != "":
		return in.StopNode(e.Stop)
	case e.Start != "":
		return in.StartNode(e.Start)
	case e.Restart != "":
		if err := in.StopNode(e.Restart); err != nil {
			return err
		}
		return in.StartNode(e.Restart)
	}
	_, err := in.SetLink(cmp.Or(e.LinkUp, e.LinkDown), "", e.LinkUp != "")
	return err
}

// heals reports whether the last event puts something back in service. The whole
// lab must then be so before the next call.
func (c *Call) heals() bool {
	for _, e := range slices.Backward(slices.Concat(c.During, c.DuringTalk)) {
		if cmp.Or(e.Stop, e.Start, e.Restart, e.LinkDown, e.LinkUp) != "" {
			return e.Stop == "" && e.LinkDown == ""
		}
	}
	return false
}

// placed is a call that has been made.
type placed struct {
	*Call
	result *dialer.Result
	ended  time.Time
}

// place makes a call and its events, and returns when all are over. The calls
// that it returns are in the order of the file.
func (c *Call) place(ctx context.Context, in *lab.Lab, recorded bool) ([]placed, error) {
	rings, answered := make(chan time.Time, 1), make(chan time.Time, 1)
	plan := c.Plan
	plan.OnRinging = func() { rings <- time.Now() }
	plan.OnAnswer = func() { answered <- time.Now() }
	plan.Hands, plan.Unrecorded = &dialer.Hands{}, !recorded
	outer := inBackground(func() ([]placed, error) {
		result, err := dialer.Place(ctx, in, plan)
		if err != nil {
			return nil, err
		}
		return []placed{{Call: c, result: result, ended: time.Now()}}, nil
	})
	phase := func(events []Event, begins <-chan time.Time, missed string) *job {
		return inBackground(func() ([]placed, error) {
			if began, ok := outer.reaches(begins); ok {
				return disturb(ctx, in, plan, began, events)
			}
			if len(events) > 0 && outer.err == nil {
				return nil, errors.New(missed)
			}
			return nil, nil
		})
	}
	return collect(outer,
		phase(c.During, rings, "the call never rang, so nothing under `during` was done"),
		phase(c.DuringTalk, answered, "the call was never answered, so nothing under `during_talk` was done"))
}

// disturb does every event, also after the call has ended: a link that was
// taken down must come up again.
func disturb(ctx context.Context, in *lab.Lab, outer dialer.Plan, began time.Time, events []Event) ([]placed, error) {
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
		if e.Call != nil {
			jobs = append(jobs, inBackground(func() ([]placed, error) { return e.Call.place(ctx, in, !outer.Unrecorded) }))
		} else if failure = e.operate(in, outer.Hands); failure != nil {
			break
		}
	}
	calls, err := collect(jobs...)
	return calls, errors.Join(failure, err)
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
