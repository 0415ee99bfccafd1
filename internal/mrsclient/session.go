package mrsclient

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// maxUpdates bounds the offers that wait for their turn.
const maxUpdates = 8

type state uint8

const (
	inviting state = iota // one server after another
	offered               // the server waits for Answer
	settled
	closed
)

// Session is one tone at one server.
//
//	INVITE, offer or none   ->
//	<- 200, answer or offer      Ready
//	ACK, nothing or answer  ->
//	INFO play               ->   Playing
//	<- INFO response, keys       Pressed
//	BYE                     ->
//
// Its methods are allowed in any state and on nil. They neither block nor call
// the handler, which gets one event at a time with no lock held.
type Session struct {
	pool    *Pool
	request Request
	handler func(Event)

	mu      sync.Mutex
	state   state
	untried []sip.Hop
	server  sip.Hop
	attempt int
	timer   *time.Timer
	call    *sip.Call
	dialog  *sip.Dialog
	updates []*sdp.Session // the first is under way, once settled
	prompt

	events     []Event
	delivering bool
}

// Open asks the servers, one after another, until one takes the session.
func (p *Pool) Open(request Request, handler func(Event)) *Session {
	s := &Session{pool: p, request: request, handler: handler, untried: p.Order()}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.untried) == 0 {
		s.later(func() { s.fail(NoServer, nil) })
	} else {
		s.invite()
	}
	return s
}

// Answer gives the listener's answer to the server's offer.
func (s *Session) Answer(answer *sdp.Session) {
	s.locked(func() {
		switch {
		case s.state != offered:
		case answer == nil:
			s.later(func() { s.fail(BadAnswer, nil) })
		default:
			s.chooseTone(answer)
			s.settle(sip.SDP(answer))
		}
	})
}

// Update gives the server a new offer of the listener's.
func (s *Session) Update(offer *sdp.Session) {
	s.locked(func() {
		if offer == nil || len(s.updates) == maxUpdates {
			s.later(func() { s.emit(Event{Kind: UpdateFailed, Err: errors.New("no offer, or too many at once")}) })
		} else if s.updates = append(s.updates, offer.Clone()); len(s.updates) == 1 && s.state == settled {
			s.reinvite()
		}
	})
}

// Close ends the session. An event that is being delivered may still arrive.
func (s *Session) Close() {
	s.locked(func() {
		s.release()
		s.state, s.events = closed, nil
	})
}

func (s *Session) invite() {
	s.server, s.untried = s.untried[0], s.untried[1:]
	s.attempt++
	attempt := s.attempt
	current := func(f func()) {
		s.react(func() {
			if s.attempt == attempt {
				f()
			}
		})
	}
	uri := serviceURI(s.server)
	uri.UriParams.Add("tone", escape(s.request.Tone))
	if s.request.AudioTone != "" {
		uri.UriParams.Add("audio-tone", escape(s.request.AudioTone))
	}
	var content sip.Content
	if s.request.Offer != nil {
		content = sip.SDP(s.request.Offer)
	}
	s.pool.with(s.server, func(at *server) {
		at.sessions[s] = nil
		at.schedule()
	})
	invite := sip.NewRequest(sip.INVITE, uri, s.pool.ownURI(), content)
	clue.Tell(s.request.Leg, clue.Starts(clue.Dialog(invite.CallID().Value())))
	var err error
	s.call, err = s.pool.sip.Invite(invite, s.server, func(ev sip.Event) {
		if ev.Kind == sip.Requested {
			s.requested(ev.Tx)
		} else {
			current(func() { s.receive(ev) })
		}
	})
	wait, reason := s.pool.cfg.AnswerTimeout, NoAnswer
	if err != nil {
		wait, reason = 0, Unreachable
	}
	s.timer = time.AfterFunc(wait, func() {
		current(func() {
			if s.state == inviting {
				s.tryNext(reason, err, err == nil)
			}
		})
	})
}

func escape(name string) string { return strings.ReplaceAll(url.QueryEscape(name), "+", "%20") }

func (s *Session) receive(ev sip.Event) {
	switch {
	case ev.Kind == sip.Answered:
		s.answered(ev)
	case ev.Kind != sip.Ended:
	case s.state != inviting && ev.Cause == sip.PeerHungUp:
		s.fail(Ended, nil)
	case s.state != inviting:
		s.fail(Died, fmt.Errorf("SIP call %s", ev.Cause))
	case ev.Cause == sip.Rejected:
		status := ev.Response.StatusCode
		s.tryNext(reasonOf(status), fmt.Errorf("SIP %d", status), Unwilling(status))
	default:
		s.tryNext(Unreachable, nil, true)
	}
}

func reasonOf(status int) string {
	switch status {
	case sip.StatusNotFound:
		return NoTone
	case sip.StatusNotAcceptableHere:
		return NoCodec
	}
	return Refused
}

func (s *Session) tryNext(reason string, err error, down bool) {
	if down {
		s.pool.Report(s.server, false)
	}
	if len(s.untried) == 0 {
		s.fail(reason, err)
		return
	}
	s.pool.FailedOver(s.server, reason)
	s.release()
	s.invite()
}

func (s *Session) answered(ev sip.Event) {
	remote, err := sip.SessionOf(ev.Response)
	if remote == nil || remote.First("audio") == nil && remote.First("video") == nil {
		s.tryNext(BadAnswer, err, false)
		return
	}
	s.timer.Stop()
	s.pool.Report(s.server, true)
	s.server = s.pool.follow(s, s.server, ev.Response)
	s.dialog, s.state, s.tone = ev.Dialog, offered, s.request.Tone
	if chosen := catalogue.ReportOf(ev.Response).Tone; chosen != "" {
		s.tone = chosen
		s.chosen = s.request.Offer != nil || remote.First("video") == nil
	}
	if s.request.Offer != nil {
		s.chooseTone(remote)
		s.settle(sip.Content{})
	}
	s.emit(Event{Kind: Ready, SDP: s.forListener(remote), Tone: s.tone})
}

// forListener keeps the listener's microphone shut unless its keys are wanted.
func (s *Session) forListener(description *sdp.Session) *sdp.Session {
	for _, m := range description.Media {
		switch way := description.Direction(m); {
		case s.request.Keys && m.Type == "audio":
		case way == sdp.SendRecv && m.Port != 0:
			m.SetDirection(sdp.SendOnly)
		case way == sdp.RecvOnly:
			m.SetDirection(sdp.Inactive)
		}
	}
	return description
}

// chooseTone falls back to the audio tone, unless the server has chosen.
func (s *Session) chooseTone(answer *sdp.Session) {
	if !s.chosen && s.request.AudioTone != "" && answer.First("video") == nil {
		s.tone = s.request.AudioTone
	}
}

func (s *Session) settle(ack sip.Content) {
	if err := s.dialog.Ack(ack); err != nil {
		s.later(func() { s.fail(Died, err) })
		return
	}
	s.state = settled
	s.pool.with(s.server, func(at *server) { at.sessions[s] = &witness{s.dialog, time.Now()} })
	if len(s.updates) > 0 {
		s.reinvite()
	}
	s.steer()
}

func (s *Session) reinvite() {
	content, dialog := sip.SDP(s.updates[0]), s.dialog
	dialog.Reinvite(func() sip.Content { return content }, func(res *sip.Response, err error) {
		var answer *sdp.Session
		if err == nil && res.IsSuccess() {
			_ = dialog.Ack(sip.Content{}) // fails only if the dialog is gone, which has its own event
			answer, err = sip.SessionOf(res)
		} else if err == nil {
			err = fmt.Errorf("SIP %d", res.StatusCode)
		}
		s.react(func() {
			if answer != nil {
				s.emit(Event{Kind: Updated, SDP: s.forListener(answer)})
			} else {
				s.emit(Event{Kind: UpdateFailed, Err: err})
			}
			if s.updates = s.updates[1:]; len(s.updates) > 0 {
				s.reinvite()
			}
		})
	})
}

func (s *Session) serverDied(hop sip.Hop, err error) {
	s.react(func() {
		if s.server == hop && s.state != inviting { // an INVITE has its own timer
			s.fail(Died, err)
		}
	})
}

func (s *Session) fail(reason string, err error) {
	s.release()
	s.state = closed
	s.emit(Event{Kind: Failed, Reason: reason, Err: err})
}

// release leaves the present server.
func (s *Session) release() {
	if s.timer != nil {
		s.timer.Stop()
	}
	if s.call != nil {
		s.call.HangUp()
	}
	s.pool.leave(s, s.server)
}

func (s *Session) emit(ev Event) { s.events = append(s.events, ev) }

// locked runs a method's work, which must not emit.
func (s *Session) locked(f func()) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state != closed {
		f()
	}
}

// later reacts on another goroutine than the user's.
func (s *Session) later(f func()) { time.AfterFunc(0, func() { s.react(f) }) }

// react runs f with the lock, and then delivers what it emitted.
func (s *Session) react(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state == closed {
		return
	}
	if f(); s.delivering {
		return
	}
	s.delivering = true
	for len(s.events) > 0 {
		ev := s.events[0]
		s.events = s.events[1:]
		s.mu.Unlock()
		s.handler(ev)
		s.mu.Lock()
	}
	s.delivering = false
	s.steer() // only now, so that a key which stops the tone does not first resume it
}
