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
	// After counts from when the caller is told that it rings.
	After time.Duration `yaml:"after"`

	Stop    string `yaml:"stop"`
	Start   string `yaml:"start"`
	Restart string `yaml:"restart"`
	// LinkDown and LinkUp name an MSC, HLR, RNC or BSC, and act on all its M3UA links.
	LinkDown string `yaml:"link_down"`
	LinkUp   string `yaml:"link_up"`

	// Call is made while the outer one lasts. Later events do not wait for it.
	Call *Call `yaml:"call"`
}

// check returns the key of what is wrong, with a dot before it, and why.
func (e Event) check(in *lab.Config, previous time.Duration) (key string, err error) {
	if e.After < previous || e.After > dialer.MaxDuration {
		return ".after", fmt.Errorf("must be from %v to %v, as events are listed in order", previous, dialer.MaxDuration)
	}
	actions := 0
	if e.Call != nil {
		actions++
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
		return "", errors.New("needs exactly one of stop, start, restart, link_down, link_up and call")
	}
	if e.Call != nil {
		key, err = e.Call.check(in)
		return ".call" + key, err
	}
	return "", nil
}

func (e Event) operate(in *lab.Lab) error {
	switch {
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
	for _, e := range slices.Backward(c.During) {
		if e.Call == nil {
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
func (c *Call) place(ctx context.Context, in *lab.Lab) ([]placed, error) {
	rings := make(chan struct{})
	plan := c.Plan
	plan.OnRinging = func() { close(rings) }
	outer := inBackground(func() ([]placed, error) {
		result, err := dialer.Place(ctx, in, plan)
		if err != nil {
			return nil, err
		}
		return []placed{{Call: c, result: result, ended: time.Now()}}, nil
	})
	select {
	case <-rings:
	case <-outer.done:
	}
	jobs, err := []*job{outer}, error(nil)
	select {
	case <-rings:
		var inner []*job
		inner, err = c.disturb(ctx, in)
		jobs = append(jobs, inner...)
	default:
		if len(c.During) > 0 && outer.err == nil {
			err = errors.New("the call never rang, so nothing under `during` was done")
		}
	}
	var calls []placed
	for _, j := range jobs {
		<-j.done
		calls, err = append(calls, j.calls...), errors.Join(err, j.err)
	}
	return calls, err
}

// disturb does every event, also after the call has ended: a link that was
// taken down must come up again.
func (c *Call) disturb(ctx context.Context, in *lab.Lab) (calls []*job, err error) {
	began := time.Now()
	for _, e := range c.During {
		select {
		case <-time.After(time.Until(began.Add(e.After))):
		case <-ctx.Done():
			return calls, ctx.Err()
		}
		if e.Call != nil {
			calls = append(calls, inBackground(func() ([]placed, error) { return e.Call.place(ctx, in) }))
		} else if err := e.operate(in); err != nil {
			return calls, err
		}
	}
	return calls, nil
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
