package as

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/cw"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// Waiting holds the settings of communication waiting (TS 24.615).
type Waiting struct {
	// TASCW is how long a call waits, from its 180 or from the end of what the
	// subscriber chose to play; default 30s.
	TASCW time.Duration `yaml:"t_as_cw"`
	// Limit is how long messages can keep a call waiting in all. The default, 170s,
	// is within a proxy's Timer C.
	Limit time.Duration `yaml:"limit"`
	// KeyGap is how long a first key waits for the second; default 3s.
	KeyGap time.Duration `yaml:"key_gap"`
	// HideFromCaller takes the waiting mark out of the 180.
	HideFromCaller bool `yaml:"hide_from_caller"`
}

func (w Waiting) withDefaults() Waiting {
	w.TASCW = cmp.Or(w.TASCW, 30*time.Second)
	w.Limit = cmp.Or(w.Limit, max(170*time.Second, w.TASCW))
	w.KeyGap = cmp.Or(w.KeyGap, 3*time.Second)
	return w
}

func (w Waiting) check() error {
	switch {
	case w.TASCW < 0:
		return fmt.Errorf("t_as_cw: %v is negative", w.TASCW)
	case w.Limit < w.TASCW:
		return fmt.Errorf("limit: %v is less than t_as_cw, %v", w.Limit, w.TASCW)
	case w.KeyGap < 0:
		return fmt.Errorf("key_gap: %v is negative", w.KeyGap)
	}
	return nil
}

// engagement counts a call toward a subscriber's being busy.
type engagement struct {
	passive
	release func()
}

func (e engagement) ended() { e.release() }

func (c *call) engage(number string) { c.add(engagement{release: c.node.cfg.Board.Engage(number)}) }

// countsCaller reports whether this pass is the one to count the call for its caller.
func (c *call) countsCaller() bool {
	return c.originating && c.from != "" && c.serves(string(subscriber.ServiceWaiting))
}

// waiting lets a subscriber choose what the caller hears while the call rings on.
//
//	caller              AS                    callee     MRS
//	  |--INVITE-------->|--INVITE, cw+xml------>|         |
//	  |<-180------------|<-180, Alert-Info------|         |   T-AS-CW starts
//	  |                 |<-INFO key-------------|         |   or a decision on the board
//	  |<-183------------|--INVITE, INFO play------------->|   T-AS-CW covers the message
//	  |                 |<-200------------------|         |
//	  |<-UPDATE, 200----|--BYE--------------------------->|
//	or
//	  |<-480, cause 19--|--CANCEL, cause 408--->|         |   T-AS-CW has run out
type waiting struct {
	passive
	call *call
	cfg  Waiting
	keys keyMap
	// busy says that the callee has another call, by our count or by its phone's word.
	busy      bool
	always    bool // a message may be chosen even if it has none
	indicates bool // the INVITE tells the phone so
	over      bool // the call no longer rings

	pressed   string // the start of a sequence
	choices   int    // so far; only the latest may play
	stopGap   func()
	stopTimer func() // nil until T-AS-CW first runs
}

func (c *call) addWaiting(f calleeFacts) {
	w := &waiting{
		call: c, cfg: c.node.cfg.Waiting, keys: f.record.Keys(), busy: f.busy, always: f.record.Waiting == subscriber.WaitingAny,
		indicates: f.busy && f.record.Domain == subscriber.IMS,
	}
	c.add(w)
	c.engage(c.to)
	c.live.post.Busy, c.live.post.Waiting, c.live.onWaiting = w.busy, w.open(), w.judge
	if w.busy {
		w.count("waited")
	}
}

// open reports whether a message may be chosen.
func (w *waiting) open() bool { return (w.busy || w.always) && !w.over }

func (w *waiting) invite(m *message) {
	if w.indicates {
		m.Content = cw.Indicate(m.Content)
	}
	if w.open() && m.get("Recv-Info") != "" { // RFC 6086
		m.addToken("Recv-Info", "infoDtmf")
	}
}

func (w *waiting) progress(p *progress) {
	if p.status != sip.StatusRinging {
		return
	}
	if !w.busy && p.has(alertInfoHeader, cw.Alert) {
		w.busy = true
		w.count("waited")
		w.call.live.entry.Update(func(c *board.Call) { c.Busy, c.Waiting = true, true })
	}
	if !w.busy {
		return
	}
	if w.cfg.HideFromCaller {
		p.removeToken(alertInfoHeader, cw.Alert)
	} else if !p.has(alertInfoHeader, cw.Alert) {
		p.add(alertInfoHeader, cw.Alert)
	}
	if w.stopTimer == nil {
		w.stopTimer = w.call.after(w.cfg.TASCW, w.expire)
	}
}

func (w *waiting) request(r *request) {
	if r.fromCaller || r.method != sip.INFO || !w.open() {
		return
	}
	if key, ok := keyOf(r.message); ok {
		r.reply(sip.StatusOK, nil)
		w.press(key)
	} else if name, ok := cw.ChoiceOf(r.Content); ok {
		choice, err := w.keys.named(name)
		if err != nil {
			w.count("unknown")
			r.reply(sip.StatusNotAcceptableHere, nil) // 404 would end the dialog (RFC 5057 5.1)
			return
		}
		r.reply(sip.StatusOK, nil)
		w.choose(choice, nil)
	}
}

func (w *waiting) press(key byte) {
	keys := w.pressed + string(key)
	if w.forgetKeys(); !w.keys.awaitsMore(keys) {
		w.chooseByKeys(keys)
		return
	}
	w.pressed = keys
	w.stopGap = w.call.after(w.cfg.KeyGap, func() {
		w.forgetKeys()
		w.chooseByKeys(keys)
	})
}

func (w *waiting) forgetKeys() {
	if w.pressed != "" {
		w.pressed = ""
		w.stopGap()
	}
}

func (w *waiting) chooseByKeys(keys string) {
	if choice, err := w.keys.pressed(keys); err == nil {
		w.choose(choice, nil)
	} else {
		w.count("unknown")
	}
}

func (w *waiting) judge(r *board.Request) {
	choice, err := w.keys.named(r.Decision.Message)
	if r.Decision.Key != "" {
		choice, err = w.keys.pressed(r.Decision.Key)
	}
	switch {
	case !w.open():
		r.Refuse("this call is not waiting: you have no other")
	case err != nil:
		r.Refuse(err.Error())
	default:
		w.choose(choice, r)
	}
}

// choose plays a choice as soon as its message is found. r is nil for the phone's own.
func (w *waiting) choose(choice subscriber.WaitingKey, r *board.Request) {
	c := w.call
	w.forgetKeys()
	w.choices++
	turn := w.choices
	found := func(message recording, err error) {
		switch {
		case w.over:
		case err != nil:
			w.refuse(r, err)
		case turn != w.choices:
			w.refuse(r, errors.New("another message was chosen meanwhile"))
		case c.voice.model == nil:
			w.refuse(r, errors.New("the caller's phone cannot play a message before the answer"))
		case r == nil || r.Accept():
			w.play(choice, message)
		}
	}
	if !subscriber.IsID(choice.Message) {
		found(builtinRecording(choice.Message))
		return
	}
	started := c.node.inBackground(func(ctx context.Context) {
		message, err := ownRecording(ctx, c.node.cfg.Directory, c.to, choice.Message)
		c.do(func() { found(message, err) })
	})
	if !started {
		w.refuse(r, errStoreBusy)
	}
}

func (w *waiting) refuse(r *board.Request, err error) {
	w.count("failed")
	w.call.log.Info("no waiting message", "error", err)
	if r != nil {
		r.Refuse(err.Error())
	}
}

func (w *waiting) play(choice subscriber.WaitingKey, message recording) {
	c, l := w.call, w.call.live
	prompts, length := programme(choice, message)
	w.extend(length)
	l.entry.Update(func(c *board.Call) { c.Playing = choice.Message })
	c.say(speech{
		prompts: prompts,
		started: func() {
			w.count("played")
			c.log.Info("waiting message playing", "message", choice.Message)
			if l.past.Waiting = choice.Message; !slices.Contains(l.past.Actions, subscriber.AskedToWait) {
				l.past.Actions = append(l.past.Actions, subscriber.AskedToWait)
			}
		},
		done: func(err error) {
			l.entry.Update(func(c *board.Call) { c.Playing = "" })
			if err != nil {
				w.refuse(nil, err)
				w.extend(0)
			} else if !w.over {
				c.hush()
			}
		},
	})
}

// extend restarts T-AS-CW, to run from the end of what is about to play.
func (w *waiting) extend(length time.Duration) {
	if w.stopTimer != nil {
		w.stopTimer()
	}
	if !w.over {
		left := w.cfg.Limit - time.Since(w.call.record.Setup)
		w.stopTimer = w.call.after(min(length, left-w.cfg.TASCW)+w.cfg.TASCW, w.expire)
	}
}

func (w *waiting) expire() {
	c := w.call
	if c.answering || c.callee == nil {
		return
	}
	w.count("timed_out")
	c.callee.HangUp(sip.Reason("SIP", sip.StatusRequestTimeout, ""))
	c.refuse(sip.StatusUnavailable, &message{Content: sip.With(sip.Reason("Q.850", causeNoAnswer, ""))}, "waited_too_long")
}

func (w *waiting) answer(*progress) {
	if w.ended(); w.busy {
		w.count("answered")
	}
	w.call.live.entry.Update(func(c *board.Call) { c.Playing = "" })
}

// failure makes a phone that cannot take the indication a busy one.
func (w *waiting) failure(f *progress) {
	if w.indicates && f.status == sip.StatusUnsupportedMedia {
		f.status, f.message = sip.StatusBusyHere, &message{}
	}
}

func (w *waiting) ended() {
	w.over = true
	w.forgetKeys()
	if w.stopTimer != nil {
		w.stopTimer()
	}
}

func (w *waiting) count(event string) { w.call.node.shared.waiting.WithLabelValues(event).Inc() }
