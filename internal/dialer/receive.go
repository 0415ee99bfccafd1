package dialer

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/phone"
)

// defaultPatience is how long Receive waits for a person to dial.
const defaultPatience = 2 * time.Minute

// Receive plays the callee alone, of a call from a phone that is not simulated
// here. It calls waiting once the callee is ready, and then waits GiveUpAfter for
// the call. The callee hangs up after Talk, unless the caller has.
func Receive(ctx context.Context, in *lab.Lab, plan Plan, waiting func()) (*Result, error) {
	if key, err := plan.Check(in.Region()); err != nil {
		return nil, fmt.Errorf("%w: %s: %w", ErrBadPlan, key, err)
	}
	from, _ := number.Parse(plan.From, in.Region())
	to, _ := number.Parse(plan.To, in.Region())
	callee := LineOf(in, to)
	if callee == nil {
		return nil, fmt.Errorf("%w: %s is not one of the lab's simulated phones", ErrBadPlan, to)
	}
	if err := waitAttached(ctx, callee, nil); err != nil {
		return nil, fmt.Errorf("%s has not attached: %w", to, err)
	}
	patience := cmp.Or(plan.GiveUpAfter, defaultPatience)
	ctx, cancel := context.WithTimeout(ctx, patience+plan.AnswerAfter+plan.Talk+slack)
	defer cancel()
	expecting, stopExpecting := context.WithTimeout(ctx, patience)
	defer stopExpecting()
	c := conversation{plan: plan, dialled: time.Now(), incoming: callee.Expect(expecting, plan.behaviour())}
	waiting()
	if c.callee = <-c.incoming; c.callee == nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("no call reached %s within %v", to, patience))
	}
	if err := c.attend(ctx); err != nil {
		return nil, err
	}
	report := c.callee.Report()
	got := c.party(ctx, to, c.callee, cmp.Or(report.Answered, report.Connected), distinct(in.Clips(ctx, from, to)))
	if shown, err := number.Parse(report.Peer, in.Region()); err == nil && shown != from {
		got.Faults = append(got.Faults, fmt.Sprintf("the call came from %s, not from %s", shown, from))
	}
	return &Result{Dialled: c.dialled, Answered: !report.Connected.IsZero(), Caller: &Party{Number: from, outside: true}, Callee: got}, nil
}

func (p Plan) behaviour() phone.Behaviour {
	return phone.Behaviour{
		AnswerAfter: p.AnswerAfter, Never: p.Callee == LetsItRing,
		Reject: p.Callee == Rejects, IgnorePaging: p.Callee == Unreachable,
	}
}

// attend follows the callee's side from its ringing to its end.
func (c *conversation) attend(ctx context.Context) error {
	if c.plan.Hands.take(Callee, c.callee); c.plan.OnRinging != nil {
		c.plan.OnRinging()
	}
	var hangUp <-chan time.Time
	for connected := c.callee.Connected(); ; {
		select {
		case <-connected:
			if connected, hangUp = nil, time.After(cmp.Or(c.plan.Talk, DefaultTalk)); c.plan.OnAnswer != nil {
				c.plan.OnAnswer()
			}
		case <-hangUp:
			c.callee.HangUp()
		case <-c.callee.Done():
			return nil
		case <-ctx.Done():
			c.callee.HangUp()
			return ctx.Err()
		}
	}
}
