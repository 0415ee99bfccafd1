package load

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/phone"
	"example.org/ringback/sigtran/dtap"
)

// call plays one script on two phones.
type call struct {
	script
	timeout  time.Duration
	setUp    time.Duration // that it is likely to take
	from, to line

	caller, callee dialer.Leg // nil until the phone has the call
	incoming       <-chan dialer.Leg
	talking        time.Time // since both phones are connected
	hungUp         time.Time // when one of the people did
	byCallee       bool
	ending         ending // that the hang-up stands for
}

type ending int

const (
	completed ending = iota
	abandoned        // by a random hang-up, or by the end of the run
	failed
)

// outcome is how a call went. A time is zero if the call did not have it.
type outcome struct {
	ending  ending
	failure Reason
	times   [delays]time.Duration
}

func (c *call) place(ctx context.Context) outcome {
	expecting, stopExpecting := context.WithCancel(context.WithoutCancel(ctx))
	defer stopExpecting()
	c.video = c.video && c.from.HasVideo() && c.to.HasVideo()
	c.incoming = c.to.Expect(expecting, phone.Behaviour{AnswerAfter: max(c.ring, 1)}) // zero is the phone's own setting
	caller, err := c.from.Dial(c.to.number, phone.Options{Video: c.video})
	if err != nil {
		if inner := errors.Unwrap(err); inner != nil {
			err = inner // without the number
		}
		return outcome{ending: failed, failure: Reason{Stage: Dialling, Problem: err.Error()}}
	}
	c.caller = caller
	c.converse(ctx)
	cleared := c.await(c.caller)
	if stopExpecting(); c.incoming != nil {
		c.callee = <-c.incoming
	}
	return c.judge(cleared && c.await(c.callee))
}

// converse returns when someone has hung up, or the network has ended the call.
func (c *call) converse(ctx context.Context) {
	// limit is the time to connect, and then the time to talk.
	limit := time.NewTimer(c.ring + c.timeout)
	defer limit.Stop()
	var cut <-chan time.Time
	enter := func(stage Stage, lasting time.Duration) {
		if stage == c.cutIn {
			cut = time.After(time.Duration(c.cutAt * float64(lasting)))
		}
	}
	enter(SetUp, c.setUp)
	var answered, connected <-chan struct{}
	for alerted := c.caller.Alerted(); ; {
		select {
		case <-alerted:
			alerted = nil
			enter(Ringing, c.ring)
		case c.callee = <-c.incoming:
			if c.incoming = nil; c.callee != nil {
				answered = c.callee.Connected()
			}
		case <-answered: // the caller may be connected before, for a video tone
			answered, connected = nil, c.caller.Connected()
		case <-connected:
			connected, c.talking = nil, time.Now()
			limit.Reset(c.talk)
			enter(Talking, c.talk)
		case <-limit.C:
			if c.talking.IsZero() {
				c.hangUp(failed, false)
			} else {
				c.hangUp(completed, c.calleeHangsUp)
			}
			return
		case <-cut:
			c.hangUp(abandoned, c.calleeHangsUp && c.callee != nil)
			return
		case <-ctx.Done():
			c.hangUp(abandoned, false)
			return
		case <-c.caller.Done():
			return
		}
	}
}

func (c *call) hangUp(as ending, byCallee bool) {
	c.hungUp, c.ending, c.byCallee = time.Now(), as, byCallee
	if byCallee {
		c.callee.HangUp()
	} else {
		c.caller.HangUp()
	}
}

// await reports whether a phone's side is cleared in time. If not, it hangs up.
func (c *call) await(l dialer.Leg) bool {
	if isOver(l) {
		return true
	}
	select {
	case <-l.Done():
		return true
	case <-time.After(c.timeout):
		c.caller.HangUp()
		if c.callee != nil {
			c.callee.HangUp()
		}
		return false
	}
}

func isOver(l dialer.Leg) bool {
	if l == nil {
		return true
	}
	select {
	case <-l.Done():
		return true
	default:
		return false
	}
}

func (c *call) judge(cleared bool) outcome {
	var callee imsphone.Report
	caller := c.caller.Report()
	if c.callee != nil {
		callee = c.callee.Report()
	}
	o := outcome{ending: failed, times: c.times(&caller, &callee)}
	stage := SetUp
	if !c.talking.IsZero() {
		stage = Talking
	} else if !caller.Alerted.IsZero() {
		stage = Ringing
	}
	switch {
	case c.hungUp.IsZero() || c.endedUnasked(&caller):
		o.failure = reasonOf(stage, &caller)
	case c.ending == failed:
		o.failure = Reason{Stage: stage, Problem: "not connected in time"}
	case c.endedUnasked(&callee):
		o.failure = reasonOf(stage, &callee)
	case !cleared:
		o.failure = Reason{Stage: Clearing, Problem: "not cleared in time"}
	case c.silent(&caller):
		o.failure = Reason{Stage: Talking, Problem: "no media reached the caller"}
	case c.silent(&callee):
		o.failure = Reason{Stage: Talking, Problem: "no media reached the callee"}
	default:
		o.ending = c.ending
	}
	return o
}

func (c *call) endedUnasked(r *imsphone.Report) bool {
	return !r.Ended.IsZero() && r.Ended.Before(c.hungUp)
}

// silent reports whether a phone got nothing in the last stretch of a conversation.
func (c *call) silent(r *imsphone.Report) bool {
	stretch := time.Second
	if c.video {
		stretch = 3 * time.Second // H.245 comes first
	}
	since := c.hungUp.Add(-stretch)
	return !c.talking.IsZero() && c.talking.Before(since) && r.LastFrame.Before(since)
}

func (c *call) times(caller, callee *imsphone.Report) (t [delays]time.Duration) {
	between := func(from, to time.Time) time.Duration {
		if from.IsZero() || to.IsZero() {
			return 0
		}
		return max(to.Sub(from), 0)
	}
	t[toRinging] = between(caller.Started, caller.Alerted)
	if callee.Answered.IsZero() || caller.FirstFrame.Before(callee.Answered) {
		t[toTone] = between(caller.Started, caller.FirstFrame)
	}
	t[toConnect] = between(callee.Answered, caller.Connected)
	if c.byCallee {
		t[toClear] = between(c.hungUp, caller.Ended)
	} else {
		t[toClear] = between(c.hungUp, callee.Ended)
	}
	return t
}

// Stage is how far a call had come.
type Stage string

// The stages.
const (
	Dialling Stage = "dialling"
	SetUp    Stage = "set-up"
	Ringing  Stage = "ringing"
	Talking  Stage = "talking"
	Clearing Stage = "clearing"
)

// Reason is why calls failed.
type Reason struct {
	Stage Stage `json:"stage"`
	// Cause is that of Q.850, and Status a SIP failure response.
	Cause   uint8  `json:"cause,omitempty"`
	Status  int    `json:"status,omitempty"`
	Problem string `json:"problem,omitempty"`
}

func reasonOf(stage Stage, r *imsphone.Report) Reason {
	why := Reason{Stage: stage, Cause: r.Cause}
	switch {
	case r.Status >= 300:
		why.Status = r.Status
	case r.Err != nil:
		why.Problem = r.Err.Error()
	case r.Cause == dtap.CauseNormalClearing:
		why.Problem = "nobody had hung up"
	}
	return why
}

func (r Reason) String() (text string) {
	add := func(part string) {
		if text != "" {
			text += ", "
		}
		text += part
	}
	if r.Cause != 0 {
		add(dialer.CauseText(r.Cause))
	}
	if r.Status != 0 {
		add(fmt.Sprint("status ", r.Status))
	}
	if r.Problem != "" {
		add(r.Problem)
	}
	return text
}
