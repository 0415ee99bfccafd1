package mrsclient

import (
	"fmt"
	"strconv"

	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/sip"
)

// maxRetries is how often in a row a request may be refused as out of order.
const maxRetries = 3

// prompt is the state of a session's tone. One INFO is under way at a time,
// because UDP keeps no order.
type prompt struct {
	tone    string
	chosen  bool // the server has settled on the tone, from our hints
	wanted  bool
	running string // the identifier of the request that plays
	resumed bool   // it follows a key
	offset  mscml.Time
	sending bool
	serial  int
	retries int
}

// Play starts the tone, in a loop, as soon as offer and answer are settled.
func (s *Session) Play() { s.want(true) }

// Stop silences the tone and keeps the session.
func (s *Session) Stop() { s.want(false) }

func (s *Session) want(playing bool) {
	s.locked(func() {
		if s.wanted != playing {
			s.wanted, s.resumed, s.offset = playing, false, 0
		}
		s.steer()
	})
}

// steer sends what brings the server to the wanted state.
func (s *Session) steer() {
	if s.state != settled || s.sending || s.wanted == (s.running != "") {
		return
	}
	s.serial++
	command := mscml.Command{ID: strconv.Itoa(s.serial)}
	before, request := s.running, &mscml.Request{Stop: &command}
	if s.running = ""; s.wanted {
		s.running, request = command.ID, s.playRequest(command)
	}
	begins := s.wanted && !s.resumed
	done := func(res *sip.Response, err error) {
		s.react(func() {
			switch s.sending = false; {
			case err != nil:
				s.fail(Died, err)
			case res.StatusCode == sip.StatusServerError && s.retries < maxRetries: // overtaken (RFC 3261 12.2.2)
				s.retries++
				s.running = before
			case !res.IsSuccess():
				s.fail(PlayFailed, fmt.Errorf("SIP %d", res.StatusCode))
			default:
				if s.retries = 0; begins {
					s.emit(Event{Kind: Playing, Tone: s.tone})
				}
			}
		})
	}
	s.sending = true
	content := sip.Content{Type: mscml.ContentType, Body: mscml.Document{Request: request}.Marshal()}
	if err := s.dialog.Send(sip.INFO, content, done); err != nil {
		s.later(func() { s.fail(PlayFailed, err) })
	}
}

func (s *Session) playRequest(command mscml.Command) *mscml.Request {
	play := &mscml.Play{Command: command, Prompt: &mscml.Prompt{
		Offset: s.offset, Repeat: new(mscml.Forever), Audio: []mscml.Audio{{URL: s.pool.cfg.URLPrefix + s.tone}},
	}}
	if !s.request.Keys {
		return &mscml.Request{Play: play}
	}
	play.MaxDigits, play.FirstDigitTimer, play.ExtraDigitTimer = 1, new(mscml.Infinite), new(mscml.Time(0))
	if !s.resumed {
		play.ClearDigits = "yes"
	}
	return &mscml.Request{PlayCollect: play}
}

// requested takes the server's requests. A reply fails only if the dialog is gone.
func (s *Session) requested(tx *sip.ServerTx) {
	if tx.Request.Method != sip.INFO {
		status := sip.StatusNotAcceptableHere
		if tx.Request.Method == sip.UPDATE && len(tx.Request.Body()) == 0 {
			status = sip.StatusOK // a refresh
		}
		_ = tx.Reply(status, sip.Content{})
		return
	}
	document, err := mscml.Parse(tx.Request.Body())
	if err != nil || document.Response == nil {
		s.pool.probe.Dropped("mscml", "malformed", err)
		_ = tx.Reply(sip.StatusBadRequest, sip.Content{})
		return
	}
	_ = tx.Reply(sip.StatusOK, sip.Content{})
	s.react(func() { s.finished(document.Response) })
}

// finished takes the end of a request. A key ends a playcollect, so the tone is
// asked for again from where it was.
func (s *Session) finished(r *mscml.Response) {
	if s.running == "" || r.ID != s.running {
		return
	}
	s.running = ""
	keys := r.Digits
	switch r.Reason {
	case mscml.ReturnKey:
		keys += mscml.DefaultReturnKey
	case mscml.EscapeKey:
		keys += mscml.DefaultEscapeKey
	}
	switch {
	case r.Code == sip.StatusNotFound:
		s.fail(NoTone, nil)
	case r.Code != sip.StatusOK:
		s.fail(PlayFailed, fmt.Errorf("MSCML %d %.80q", r.Code, r.Text))
	case keys == "":
		s.fail(Ended, nil)
	default:
		s.resumed, s.offset = true, mscml.Time(r.PlayOffset.Or(0))
		s.emit(Event{Kind: Pressed, Key: keys[0]})
	}
}
