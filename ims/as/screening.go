package as

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

var blockingAnnouncement = catalogue.Message("blocked")

// playOut lets the last words leave the caller's jitter buffer.
const playOut = 200 * time.Millisecond

// screening keeps barred callers from the callee, and carries out the callee's
// decision on any other. The ringing leg goes first, so that the callee is free.
//
//	caller                AS                 callee     MRS or platform
//	  |--INVITE---------->|--INVITE---------->|           |
//	  |<-180--------------|<-180--------------|           |
//	  |                   |<=decision         |           |
//	  |                   |--CANCEL---------->|           |
//	  |<-486--------------|                               |   reject
//	  |<-183, later 486---|--INVITE, INFO play----------->|   announce; block ends in 603
//	  |<-200--------------|--INVITE prefix and number---->|   voicemail, dictate
type screening struct {
	passive
	call *call
	live *live
	// deflected says to which platform the call has gone, if any.
	deflected subscriber.Action
}

func (c *call) addScreening(f calleeFacts) {
	s := &screening{call: c, live: c.live}
	c.add(s)
	if f.barred {
		c.dial = func() { s.turnAway(f.record.BarredGet) }
		s.live.settle(subscriber.WasBarred)
		return
	}
	s.live.post.Screening, s.live.onScreening = true, s.prepare
	c.anonymous = c.withheld
	if breakout := c.node.cfg.Prefixes.Breakout; breakout != "" && f.record.Domain != subscriber.IMS {
		c.target = withNumber(c.target, breakout.Add(c.to))
	}
}

func (s *screening) turnAway(treatment subscriber.Treatment) {
	s.count(subscriber.WasBarred)
	if treatment == subscriber.TreatAnnounce {
		s.announce(blockingAnnouncement, sip.StatusUnavailable)
		return
	}
	s.call.abort(sip.StatusUnavailable, "barred")
}

// plan is a decision with what it names.
type plan struct {
	board.Decision
	recording, words string
}

// prepare fetches what a decision names while the call rings on, so that one
// that cannot be carried out changes nothing.
func (s *screening) prepare(r *board.Request) {
	c, p := s.call, plan{Decision: r.Decision}
	switch {
	case (p.Action == board.Voicemail || p.Action == board.Dictate) && s.platform(p.Action) == "":
		r.Refuse("this network has no prefix for " + string(p.Action))
	case p.Text != "" && c.from == "":
		r.Refuse("the caller has no number to send a text to")
	case p.Text == "" && p.Announcement == "":
		s.decide(r, p)
	default:
		started := c.node.inBackground(func(ctx context.Context) {
			if err := p.fetch(ctx, c.node.cfg.Directory, c.to); err != nil {
				r.Refuse(err.Error())
				return
			}
			c.do(func() { s.decide(r, p) })
		})
		if !started {
			r.Refuse(errStoreBusy.Error())
		}
	}
}

func (p *plan) fetch(ctx context.Context, directory Directory, owner string) (err error) {
	what := "announcement"
	if p.Announcement != "" {
		p.recording, err = directory.Announcement(ctx, owner, p.Announcement)
	}
	if p.Text != "" && err == nil {
		what = "text"
		p.words, err = directory.Text(ctx, owner, p.Text)
	}
	switch {
	case errors.Is(err, catalogue.ErrNotKept):
		return errors.New("you have no such " + what)
	case err != nil:
		return errors.New("the " + what + " cannot be read just now")
	}
	return nil
}

func (s *screening) platform(action board.Action) prefix.Prefix {
	if action == board.Dictate {
		return s.call.node.cfg.Prefixes.Dictation
	}
	return s.call.node.cfg.Prefixes.Voicemail
}

func (s *screening) decide(r *board.Request, p plan) {
	c := s.call
	if c.answering { // though a service nearer to the callee may still hold the 200
		s.live.answer(nil)
	}
	if !r.Accept() {
		return
	}
	actions := p.actions()
	s.count(actions...)
	s.live.past.Announcement, s.live.past.Text = p.Announcement, p.words
	s.live.settle(actions...)
	c.keepVoice()
	c.cancelCallee(sip.Reason("SIP", sip.StatusDecline, "Declined"))
	c.dropServicesAfter(s)
	if p.Bar {
		s.bar()
	}
	switch p.Action {
	case board.Voicemail, board.Dictate:
		s.deflected = subscriber.Action(p.Action)
		c.voice.close()
		c.deflect(s.platform(p.Action).Add(c.to))
	case board.Block:
		s.announce(blockingAnnouncement, sip.StatusDecline)
	case board.Announce:
		s.announce(p.recording, sip.StatusBusyHere)
	default:
		c.abort(sip.StatusBusyHere, "screened")
	}
	if p.words != "" {
		c.sendText(p.words, func(err error) { s.report(subscriber.Texted, err) })
	}
}

// failure counts a platform's refusal, which goes on to the caller.
func (s *screening) failure(f *progress) {
	if s.deflected != "" {
		s.fail(s.deflected, fmt.Errorf("SIP %d", f.status))
	}
}

// actions names a plan's parts as the history does.
func (p plan) actions() []subscriber.Action {
	actions := []subscriber.Action{subscriber.Action(p.Action)}
	if p.Bar {
		actions = append(actions, subscriber.Blacklisted)
	}
	if p.Text != "" {
		actions = append(actions, subscriber.Texted)
	}
	return actions
}

// announce plays a recording, and ends the call with status whether or not that works.
func (s *screening) announce(name string, status int) {
	c := s.call
	c.after(c.node.cfg.Timers.Announcement, func() { c.abort(status, "announcement_late") })
	c.say(speech{prompts: []mrsclient.Prompt{{Names: []string{name}}}, done: func(err error) {
		if err != nil {
			s.fail(subscriber.Announced, err)
		}
		c.after(playOut, func() { c.abort(status, "screened") })
	}})
}

func (s *screening) bar() {
	c := s.call
	started := c.node.inBackground(func(ctx context.Context) {
		err := c.node.cfg.Directory.Bar(ctx, c.to, c.from, c.withheld)
		c.mu.Lock()
		defer c.mu.Unlock()
		s.report(subscriber.Blacklisted, err)
	})
	if !started {
		s.report(subscriber.Blacklisted, errStoreBusy)
	}
}

// report takes the result of an action that may outlast the call.
func (s *screening) report(action subscriber.Action, err error) {
	if err != nil {
		s.fail(action, err)
		s.live.retract(action)
	}
}

func (s *screening) fail(action subscriber.Action, err error) {
	s.call.node.shared.screeningFailures.WithLabelValues(string(action)).Inc()
	s.call.log.Warn("a part of screening failed", "action", action, "error", err)
}

func (s *screening) count(actions ...subscriber.Action) {
	s.call.log.Info("call screened", "actions", actions)
	for _, action := range actions {
		s.call.node.shared.screened.WithLabelValues(string(action)).Inc()
	}
}

// dropServicesAfter ends those nearer to the callee, who has left the call.
func (c *call) dropServicesAfter(last service) {
	kept := slices.Index(c.services, last) + 1
	for _, s := range c.services[kept:] {
		s.ended()
	}
	c.services = c.services[:kept]
}
