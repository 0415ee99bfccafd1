package as

import (
	"errors"

	"example.org/ringback/internal/mrsclient"
)

// announcementHeader marks early media that are meant for this caller. A server
// nearer to the caller stops its tone for them.
const announcementHeader = "Ringback-Announcement"

// speech is something that a service has to tell the caller before any answer.
type speech struct {
	prompts []mrsclient.Prompt
	started func()          // may be nil
	done    func(err error) // may be nil; not run if it is replaced, or the callee answers
}

// needVoice lets the services that are added after it speak to the caller. They
// use the ring-back tone's path to the caller, or else one that lies idle till then.
func (c *call) needVoice() {
	if c.voice == nil {
		c.voice = c.newTone(toneOrder{waiting: true})
		c.add(c.voice)
	}
}

// say plays s in place of whatever the caller hears.
func (c *call) say(s speech) {
	t := c.voice
	if c.answering {
		return
	}
	t.speech = &s
	if t.model == nil || !t.takeStage() {
		t.endSpeech(errors.New("the caller cannot take early media"))
		return
	}
	switch t.state {
	case tonePlaying:
		t.session.Announce(s.prompts)
	case toneReady:
		t.model.offerLate()
		t.play()
	case toneOver:
		t.rewind()
		fallthrough
	case toneIdle:
		t.order = toneOrder{name: s.prompts[0].Names[0]}
		t.begin()
	}
}

// hush gives the caller back its ring-back tone, or ordinary ring-back.
func (c *call) hush() {
	t := c.voice
	t.speech = nil
	switch {
	case !t.order.isTone() && t.state != toneIdle:
		t.stop()
	case t.playing():
		t.session.Play()
	}
}

// keepVoice prepares for the end of the callee's leg: the dialog on which the
// caller would hear an announcement stays open.
func (c *call) keepVoice() {
	c.hurry()
	if t := c.voice; t.first != nil && t.kind != Forking {
		t.first.kept = true
	}
}

// isTone is false for an order that only carries speech.
func (o toneOrder) isTone() bool { return o.owner != "" }

// takeStage makes up for a callee that has not alerted, or never will.
func (t *tone) takeStage() bool {
	if t.first == nil && t.kind == Forking {
		t.first = &branch{gone: true} // it brings a dialog of its own
	} else if t.first == nil {
		t.first = t.call.branchFor(nil)
	}
	if t.alerting == nil {
		t.alerting = t.first
	}
	return t.first != nil
}

// rewind makes a tone that is over fit for another session at a media server.
func (t *tone) rewind() {
	t.state, t.accepted, t.moving = toneIdle, false, 0
	g, isGateway := t.model.(*gateway)
	if !isGateway { // not every phone takes a second early session
		t.kind, t.model, t.theirs = Forking, &forking{tone: t}, relayed(t.call.invite).session()
		return
	}
	if g.refused, t.theirs = false, g.callers; g.shown == theTone {
		g.shown = aPreview
	}
}

func (t *tone) endSpeech(err error) {
	s := t.speech
	if t.speech = nil; s != nil && s.done != nil {
		s.done(err)
	}
}

// giveWay stops the tone for an announcement from further on.
func (t *tone) giveWay(m *message) {
	if m.get(announcementHeader) != "" && authorises(m) && t.state != toneOver && t.order.isTone() && t.speech == nil {
		t.stop()
	}
}
