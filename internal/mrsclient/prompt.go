package mrsclient

import (
	"cmp"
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

	speech []Prompt // what is left of an announcement; the first plays
	stale  bool     // what runs is no longer what is wanted
}

// Prompt is one part of an announcement: recordings, one after another.
type Prompt struct {
	Names []string
	// Repeat is how often they play; 0 is once.
	Repeat int
}

// Forever repeats a Prompt until something else is asked for.
const Forever = int(mscml.Forever)

// Announce plays prompts in turn, in place of whatever plays. Playing tells
// their start, and Finished their end.
func (s *Session) Announce(prompts []Prompt) {
	s.locked(func() {
		s.speech, s.wanted, s.resumed, s.offset, s.stale = prompts, len(prompts) > 0, false, 0, true
		s.steer()
	})
}

// Play starts the tone, in a loop, as soon as offer and answer are settled.
func (s *Session) Play() { s.want(true) }

// Stop silences the tone and keeps the session.
func (s *Session) Stop() { s.want(false) }

func (s *Session) want(playing bool) {
	s.locked(func() {
		if s.wanted != playing || s.speech != nil {
			s.wanted, s.resumed, s.offset, s.speech, s.stale = playing, false, 0, nil, true
		}
		s.steer()
	})
}

// steer sends what brings the server to the wanted state.
func (s *Session) steer() {
	if s.state != settled || s.sending || s.wanted == (s.running != "") && (!s.wanted || !s.stale) {
		return
	}
	s.stale = false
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
				s.running, s.stale = before, true
			case !res.IsSuccess():
				s.fail(PlayFailed, fmt.Errorf("SIP %d", res.StatusCode))
			default:
				if s.retries = 0; begins && !s.stale {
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
	if len(s.speech) > 0 {
		prompt := &mscml.Prompt{Repeat: new(mscml.Count(cmp.Or(s.speech[0].Repeat, 1)))}
		for _, name := range s.speech[0].Names {
			prompt.Audio = append(prompt.Audio, mscml.Audio{URL: s.pool.cfg.URLPrefix + name})
		}
		return &mscml.Request{Play: &mscml.Play{Command: command, Prompt: prompt}}
	}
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
	case s.stale: // its successor is due
	case r.Code == sip.StatusNotFound:
		s.fail(NoTone, nil)
	case r.Code != sip.StatusOK:
		s.fail(PlayFailed, fmt.Errorf("MSCML %d %.80q", r.Code, r.Text))
	case len(s.speech) > 1:
		s.speech, s.resumed = s.speech[1:], true
	case len(s.speech) == 1:
		s.speech, s.wanted = nil, false
		s.emit(Event{Kind: Finished})
	case keys == "":
		s.fail(Ended, nil)
	default:
		s.resumed, s.offset = true, mscml.Time(r.PlayOffset.Or(0))
		s.emit(Event{Kind: Pressed, Key: keys[0]})
	}
}
