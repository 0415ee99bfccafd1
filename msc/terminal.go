package msc

import (
	"errors"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/tones"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/dtap"
)

const (
	// networkTerminalType outranks a handset's 128, so that the MSC is master.
	networkTerminalType = 240
	// endSessionGrace is how long a phone that has ended H.245 gets to clear the call.
	endSessionGrace = 2 * time.Second
)

// codecs is what one H.245 session carries. Either may be empty.
type codecs struct{ audio, video h245.Codec }

// terminal is our H.245 session with one phone. Its PDUs cross the gateway's
// multiplex termination in H.248.
type terminal struct {
	task        *task
	media       *mediaContext
	termination string
	path        probe.Path
	session     *h245.Session // nil until start
	tick, grace timer

	change  mgprofile.MuxChange
	queued  bool // a transaction will take change
	unsent  int  // the PDUs in change
	able    *h245.Capabilities
	offered codecs
	settled *codecs // nil until the last offer has settled

	found    bool // the party's multiplex has been heard
	onFound  func()
	proposed bool // by suggest
}

// newTerminal listens for H.245 from the party behind a multiplex termination.
func newTerminal(m *mediaContext, termination, party string) *terminal {
	t := &terminal{task: m.task, media: m, termination: termination, path: probe.Path{Party: party, Call: m.task.id}}
	m.watch(termination, t.report)
	return t
}

// start begins the session and its timer: when the party first speaks, or when
// the call cannot go on without it.
func (t *terminal) start() {
	if t.session == nil {
		cfg := h245.Config{TerminalType: networkTerminalType, Timers: t.task.node.cfg.H245Timers, MPEG4Config: toneMPEG4Config()}
		t.session = h245.NewSession(cfg, time.Now())
		t.apply(nil)
	}
}

// toneMPEG4Config is the decoder configuration that every tone shares. Another
// phone's pictures bring their own, in band.
func toneMPEG4Config() []byte {
	clip, _ := tones.Builtin("demo-video")
	return clip.Track(media.MPEG4).Config
}

// capabilities waits for the phone's capability set, under the session's timer.
func (t *terminal) capabilities() (h245.Capabilities, error) {
	t.start()
	if err := t.task.await(func() bool { return t.able != nil }); err != nil {
		return h245.Capabilities{}, err
	}
	return *t.able, nil
}

// settle offers the phone just these codecs, so that it sends what it receives,
// and waits until the gateway has the channels toward it.
func (t *terminal) settle(offer codecs) error {
	if offer == (codecs{}) {
		return failure(dtap.CauseIncompatibleDestination, "no common codec with %s", t.path.Party)
	}
	if offer != t.offered {
		t.offered, t.settled = offer, nil
		t.apply(t.session.Offer(time.Now(), offer.audio, offer.video))
	}
	return t.task.await(func() bool { return t.settled != nil })
}

// propose offers several codecs to a party that has not said what it can do.
func (t *terminal) propose(all []h245.Codec) error {
	t.apply(t.session.Offer(time.Now(), all...))
	err := t.task.await(func() bool { return t.settled != nil })
	if err == nil {
		t.offered = *t.settled
	}
	return err
}

// suggest is propose for a call that need not know the outcome.
func (t *terminal) suggest(all []h245.Codec) {
	t.start()
	t.proposed = true
	t.apply(t.session.Offer(time.Now(), all...))
}

// whenFound runs f once the party is known to hear us: an exchange on the way may
// pass nothing until the answer.
func (t *terminal) whenFound(f func()) {
	if t.onFound = f; t.found {
		f()
	}
}

func (t *terminal) report(event mgprofile.Event) {
	if t.task.ending != nil {
		return
	}
	switch event.Name {
	case mgprofile.EventH245:
		t.start()
		t.task.node.probe.Received("h245", t.path, event.PDU)
		t.apply(t.session.Receive(time.Now(), event.PDU))
	case mgprofile.EventLevel:
		if t.found = true; t.onFound != nil {
			t.onFound()
		}
	case mgprofile.EventKeyFrame:
		t.start()
		t.apply(t.session.RequestFastUpdate())
	case mgprofile.EventSRPFailed:
		_ = t.task.end(failure(causeInterworking, "%s does not acknowledge H.245", t.path.Party))
	}
}

func (t *terminal) apply(outputs []h245.Output) {
	t.change.Apply(outputs...)
	for _, output := range outputs {
		t.note(output)
	}
	if deadline, ok := t.session.Deadline(); ok {
		t.task.startTimer(&t.tick, time.Until(deadline), func() { t.apply(t.session.Tick(time.Now())) })
	}
	if !t.change.Empty() && !t.queued {
		t.queued = true
		t.media.enqueue(transaction{build: t.takeChange, done: func(_ []h248.Action, err error) {
			if err != nil {
				_ = t.task.end(gatewayFailure(err))
			}
		}})
	}
}

// note takes what the session tells the call.
func (t *terminal) note(output h245.Output) {
	switch o := output.(type) {
	case h245.Send:
		t.task.node.probe.Sent("h245", t.path, o.PDU)
		if t.unsent++; t.unsent > maxBehind {
			_ = t.task.end(errBehind)
		}
	case h245.PeerCapabilities:
		t.able = &o.Capabilities
	case h245.Settled:
		t.settled = &codecs{o.Audio, o.Video}
		t.task.log.Debug("H.245 settled", "party", t.path.Party, "audio", o.Audio, "video", o.Video)
	case h245.Dropped:
		t.task.node.probe.Dropped("h245", "malformed", o.Err)
	case h245.Ended:
		t.task.startTimer(&t.grace, endSessionGrace, func() {
			_ = t.task.end(failure(dtap.CauseNormalClearing, "%s ended H.245", t.path.Party))
		})
	case h245.Failed:
		cause := uint8(dtap.CauseIncompatibleDestination)
		if errors.Is(o.Err, h245.ErrTimeout) {
			t.task.node.probe.TimedOut("h245", "session")
			cause = dtap.CauseTimerExpiry
		}
		_ = t.task.end(failure(cause, "H.245 with %s: %v", t.path.Party, o.Err))
	}
}

func (t *terminal) takeChange() []h248.Action {
	t.queued, t.unsent = false, 0
	command, err := t.change.Take(t.termination)
	if err != nil {
		_ = t.task.end(gatewayFailure(err))
	}
	if t.task.ending != nil {
		return nil
	}
	return t.media.in(command)
}
