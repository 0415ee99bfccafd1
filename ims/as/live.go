package as

import (
	"context"
	"slices"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// calleeFacts is what the store knows of a call whose callee decides while it rings.
type calleeFacts struct {
	record           *subscriber.Subscriber
	screening, waits bool // the services that this pass gives
	barred, busy     bool
	notice           subscriber.Notice
}

func (c *call) servesCallee() bool {
	return c.terminating && c.to != "" &&
		(c.serves(string(subscriber.ServiceScreening)) || c.serves(string(subscriber.ServiceWaiting)))
}

// askAboutCallee may wait for the store. A callee with neither service costs no look-up.
func (c *call) askAboutCallee(ctx context.Context, record *subscriber.Subscriber) calleeFacts {
	f := calleeFacts{
		record:    record,
		screening: c.terminating && record.HasScreening() && c.serves(string(subscriber.ServiceScreening)),
		waits:     c.terminating && record.HasWaiting() && c.serves(string(subscriber.ServiceWaiting)),
	}
	directory := c.node.cfg.Directory
	f.barred = f.screening && directory.IsBarred(ctx, c.to, c.from, c.withheld)
	f.busy = f.waits && !f.barred && c.node.cfg.Board.Busy(ctx, c.to) > 0
	if (f.screening || f.waits) && c.from != "" {
		f.notice, _ = directory.Notice(ctx, c.from, c.to)
	}
	return f
}

// addCalleeServices adds those that let the callee decide.
func (c *call) addCalleeServices(f calleeFacts) {
	if !f.screening && !f.waits {
		return
	}
	c.needVoice()
	c.live = newLive(c, f.notice)
	c.add(c.live)
	if f.screening {
		c.addScreening(f)
	}
	if f.waits && !f.barred {
		c.addWaiting(f)
	}
}

// live is the service that shows a call to its callee, on the board and then in
// the history, and takes the callee's decisions. The call's lock puts a decision,
// the answer and the caller's hang-up in one order, and the first of them wins.
type live struct {
	passive
	call   *call
	post   board.Call // services may change it until the INVITE goes on, and entry after that
	entry  *board.Entry
	notice subscriber.Notice
	past   subscriber.PastCall
	// settled says that the call no longer rings, and is in the history.
	settled bool

	// onWaiting and onScreening judge a decision. Each must call Accept or Refuse.
	onWaiting, onScreening func(*board.Request)
}

func newLive(c *call, notice subscriber.Notice) *live {
	offer := c.outgoing.session()
	post := board.Call{
		To: c.to, Withheld: c.withheld || c.from == "", Notice: notice.Text, Video: offer != nil && offer.First("video") != nil,
	}
	if !post.Withheld {
		post.From = c.from
	}
	return &live{call: c, post: post, notice: notice, past: subscriber.PastCall{
		ID: subscriber.NewID(), Time: c.record.Setup, From: post.From, Withheld: post.Withheld, Video: post.Video, Notice: post.Notice,
	}}
}

func (l *live) invite(*message) {
	if l.settled {
		return
	}
	c := l.call
	l.entry = c.node.cfg.Board.Post(l.post, func(r *board.Request) {
		time.AfterFunc(0, func() { c.do(func() { l.judge(r) }) }) // the board must not wait for the call's lock
	})
	if l.notice.Text != "" {
		c.after(time.Until(l.notice.Expires), l.hideNotice)
	}
}

func (l *live) judge(r *board.Request) {
	judge := l.onScreening
	if r.Decision.Action == board.Wait {
		judge = l.onWaiting
	}
	if judge == nil {
		r.Refuse("that service is off for this call")
		return
	}
	judge(r)
}

func (l *live) hideNotice() { l.entry.Update(func(c *board.Call) { c.Notice = "" }) }

func (l *live) answer(*progress) {
	if l.settled { // such as when voicemail answers
		return
	}
	if l.notice.Text != "" {
		l.hideNotice()
		l.call.node.cfg.Directory.ClearNotice(l.notice.From, l.notice.To)
	}
	l.entry.Answered()
	l.settle(subscriber.Answered)
}

func (l *live) ended() {
	outcome, action := board.Failed, subscriber.Missed
	switch r := l.call.record; {
	case r.Status == sip.StatusTerminated:
		outcome = board.CallerGone
	case r.Cause == causeNoAnswer, r.Status == sip.StatusRequestTimeout:
		outcome = board.NoAnswer
	case r.Cause == causeBusy, r.Cause == causeRejected:
		if outcome = board.Declined; !r.Alerting.IsZero() {
			action = subscriber.Rejected
		}
	}
	l.entry.End(outcome)
	l.settle(action)
}

// settle puts the call in the history, once, with what ended its ringing.
func (l *live) settle(actions ...subscriber.Action) {
	if !l.settled {
		l.settled = true
		l.past.Actions = append(l.past.Actions, actions...)
		l.remember()
	}
}

// retract takes an action that has failed out of the history, even after the call's end.
func (l *live) retract(action subscriber.Action) {
	l.past.Actions = slices.DeleteFunc(l.past.Actions, func(a subscriber.Action) bool { return a == action })
	if action == subscriber.Texted {
		l.past.Text = ""
	}
	l.remember()
}

func (l *live) remember() {
	past := l.past
	past.Actions = slices.Clone(past.Actions)
	l.call.node.cfg.Directory.Remember(l.call.to, past)
}
