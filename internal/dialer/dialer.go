// Package dialer plays the two people of a call on a lab's simulated phones,
// and reports what each of them got.
package dialer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/phone"
)

// Plan is what the two people do.
type Plan struct {
	From  string `yaml:"from"`
	To    string `yaml:"to"`
	Video bool   `yaml:"video"`
	// Callee is one of the constants below. The default is Answers.
	Callee string `yaml:"callee"`
	// AnswerAfter is how long it rings first. Zero is the phone's own setting.
	AnswerAfter time.Duration `yaml:"answer_after"`
	// GiveUpAfter is how long the caller lets it ring. Zero is until the network ends it.
	GiveUpAfter time.Duration `yaml:"give_up_after"`
	// Talk is how long they stay connected. The default is DefaultTalk.
	Talk          time.Duration `yaml:"talk"`
	CalleeHangsUp bool          `yaml:"callee_hangs_up"`
	// OnDialled, if set, is called once the caller's phone has taken the number. It must not block.
	OnDialled func() `yaml:"-"`
	// OnRinging, if set, is called once, when the caller is told that it rings. It must not block.
	OnRinging func() `yaml:"-"`
	// OnAnswer is like it, for when both phones are connected.
	OnAnswer func() `yaml:"-"`
	// Unrecorded spares the work of making files that nobody wants.
	Unrecorded bool `yaml:"-"`
	// KeepSound fills in each party's Sound.
	KeepSound bool `yaml:"-"`
	// Hands, if set, can work the phones during the call.
	Hands *Hands `yaml:"-"`
}

// What the callee does.
const (
	Answers     = "answers"
	Rejects     = "rejects"
	LetsItRing  = "lets-it-ring"
	Unreachable = "unreachable" // ignores paging
)

const (
	// DefaultTalk is the length of a conversation that a plan does not give.
	DefaultTalk = 3 * time.Second
	// MaxDuration bounds each of a plan's times.
	MaxDuration = time.Hour

	attachLimit = 15 * time.Second
	// slack covers the set-up and clearing of a call, and the longest ringing
	// that a network allows.
	slack = 5 * time.Minute
)

// ErrBadPlan is the cause of every error that the plan itself is to blame for.
var ErrBadPlan = errors.New("cannot place this call")

// Check returns the key of the first field that is wrong in itself, and why.
func (p Plan) Check(region string) (key string, err error) {
	if _, err := number.Parse(p.From, region); err != nil {
		return "from", err
	}
	if _, err := number.Parse(p.To, region); err != nil {
		return "to", err
	}
	switch p.Callee {
	case "", Answers, Rejects, LetsItRing, Unreachable:
	default:
		return "callee", fmt.Errorf("%q is not one of %s, %s, %s, %s", p.Callee, Answers, Rejects, LetsItRing, Unreachable)
	}
	for key, d := range map[string]time.Duration{"answer_after": p.AnswerAfter, "give_up_after": p.GiveUpAfter, "talk": p.Talk} {
		if d < 0 || d > MaxDuration {
			return key, fmt.Errorf("must be from 0 to %v", MaxDuration)
		}
	}
	return "", nil
}

// Place makes one call and returns when it is over. A call that the network
// refuses is a result, not an error. If ctx ends, the caller hangs up.
func Place(ctx context.Context, in *lab.Lab, plan Plan) (*Result, error) {
	if key, err := plan.Check(in.Region()); err != nil {
		return nil, fmt.Errorf("%w: %s: %w", ErrBadPlan, key, err)
	}
	from, _ := number.Parse(plan.From, in.Region())
	to, _ := number.Parse(plan.To, in.Region())
	caller, callee := LineOf(in, from), LineOf(in, to)
	if caller == nil {
		return nil, fmt.Errorf("%w: %s is not one of the lab's simulated phones", ErrBadPlan, from)
	}
	if err := waitAttached(ctx, caller, callee); err != nil {
		return nil, fmt.Errorf("%s has not attached: %w", from, err)
	}
	defer in.Placing()()
	ctx, cancel := context.WithTimeout(ctx, plan.AnswerAfter+plan.GiveUpAfter+plan.Talk+slack)
	defer cancel()
	c := conversation{plan: plan}
	if callee != nil && to != from {
		// A phone cannot tell which plan a call belongs to, so it expects one at a time.
		endTurn, err := in.TurnToCall(ctx, to)
		if err != nil {
			return nil, err
		}
		expecting, stopExpecting := context.WithCancel(ctx)
		c.arrived, c.stopExpecting = endTurn, stopExpecting
		defer func() {
			stopExpecting()
			endTurn()
		}()
		c.incoming = callee.Expect(expecting, plan.behaviour())
	}
	// A tone may be added, replaced or deleted during the call.
	clips := in.Clips(ctx, from, to)
	c.dialled = time.Now()
	var err error
	if c.caller, err = caller.Dial(to, phone.Options{Video: plan.Video}); err != nil {
		return nil, err // it names the phone
	}
	plan.Hands.take(Caller, c.caller)
	tell(plan.OnDialled)
	if err := c.run(ctx); err != nil {
		return nil, err
	}
	return c.result(ctx, from, to, distinct(append(clips, in.Clips(ctx, from, to)...))), nil
}

func distinct(clips []*media.Clip) []*media.Clip {
	seen := map[*media.Clip]bool{}
	return slices.DeleteFunc(clips, func(clip *media.Clip) bool {
		repeated := seen[clip]
		seen[clip] = true
		return repeated
	})
}

// waitAttached lets a lab that has only just started finish doing so. A callee
// that does not attach is for the network to report.
func waitAttached(ctx context.Context, caller, callee Line) error {
	ctx, cancel := context.WithTimeout(ctx, attachLimit)
	defer cancel()
	if err := caller.WaitAttached(ctx); err != nil {
		if _, ims := caller.(imsLine); ims {
			return errors.New("is its CSCF running, and does it have the same password?")
		}
		return errors.New("are the STP, the HLR and its MSC running?")
	}
	if callee != nil && !callee.Off() {
		_ = callee.WaitAttached(ctx)
	}
	return nil
}

type conversation struct {
	plan           Plan
	dialled        time.Time
	incoming       <-chan Leg // nil if the callee is not simulated here
	arrived        func()     // lets others call the callee
	stopExpecting  func()
	caller, callee Leg
}

func (c *conversation) run(ctx context.Context) error {
	var (
		giveUp, hangUp <-chan time.Time
		answered       <-chan struct{}
		connected      <-chan struct{} // the caller's, once the callee has answered
		calleeGone     <-chan struct{} // until it answers
		elsewhere      bool
		alerted        = c.caller.Alerted()
		talk           = cmp.Or(c.plan.Talk, DefaultTalk)
	)
	if c.incoming == nil {
		answered = c.caller.Connected()
		if _, cs := c.caller.(csLeg); cs {
			talk += c.plan.AnswerAfter // all that it can tell is CONNECT, which a tone brings early
		}
	}
	for {
		select {
		case c.callee = <-c.incoming:
			c.arrived()
			if c.incoming = nil; c.callee != nil {
				c.plan.Hands.take(Callee, c.callee)
				answered, calleeGone = c.callee.Settled(), c.callee.Done()
			}
		case <-calleeGone: // a platform such as voicemail may answer in its place
			calleeGone, answered, elsewhere = nil, c.caller.Connected(), true
		case <-alerted:
			tell(c.plan.OnRinging)
			if alerted = nil; c.plan.GiveUpAfter > 0 {
				giveUp = time.After(c.plan.GiveUpAfter)
			}
		case <-giveUp:
			c.caller.HangUp()
		case <-answered:
			if c.callee != nil && !elsewhere && answered != c.callee.Connected() {
				answered = c.callee.Connected() // a speech bearer settles before the answer
				continue
			}
			if answered, calleeGone, hangUp = nil, nil, time.After(talk); c.callee != nil && !elsewhere {
				giveUp = nil
			}
			if _, cs := c.caller.(csLeg); !elsewhere || !cs || !c.plan.Video { // else it may be the early CONNECT of a tone
				connected = c.caller.Connected()
			}
		case <-connected:
			connected = nil
			tell(c.plan.OnAnswer)
		case <-hangUp:
			if c.plan.CalleeHangsUp && c.callee != nil && !elsewhere {
				c.callee.HangUp()
			} else {
				c.caller.HangUp()
			}
		case <-c.caller.Done():
			return c.finish(ctx)
		case <-ctx.Done():
			c.caller.HangUp()
			return ctx.Err()
		}
	}
}

func tell(listener func()) {
	if listener != nil {
		listener()
	}
}

// finish waits for the callee's side to end too.
func (c *conversation) finish(ctx context.Context) error {
	if c.incoming != nil {
		c.stopExpecting()
		c.callee = <-c.incoming
	}
	if c.callee == nil {
		return nil
	}
	select {
	case <-c.callee.Done():
		return nil
	case <-ctx.Done():
		c.callee.HangUp()
		return fmt.Errorf("the callee's side was never cleared: %w", ctx.Err())
	}
}
