package msc

import (
	"slices"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/charging"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// sipLeg is the IMS side of an MGCF's call, with its RTP termination. This file
// has offers and answers, which are alike in both directions. sip_caller.go and
// sip_callee.go have the rest.
type sipLeg struct {
	task *task
	call *sip.Call

	media       *mediaContext
	termination string
	video       bool          // the CS side is 3G-324M
	codecs      []media.Codec // those that the gateway can join to the CS side
	own         *sdp.Session  // the termination with all of them
	mode        h248.Mode     // what the flow lets through

	// current is the dialog whose media the termination has.
	current  *sipDialog
	answered bool
	holding  bool // the CS party holds the call
	reoffer  timer
	// onHold tells the CS party that the peer has stopped or resumed taking sound.
	onHold func(held bool)

	sipCaller
	sipCallee
}

// sipDialog is one dialog's state of offer and answer. A forked call has several.
type sipDialog struct {
	*sip.Dialog
	sent    sdp.Keeper
	offer   *sdp.Session // ours, until it is answered
	agreed  mgprofile.Agreement
	granted earlyMedia
}

func (d *sipDialog) connected() bool { return d.agreed.Codec(mgprofile.Audio) != "" }

// handle is the SIP layer's way into the call's queue. Only provisional
// responses may be dropped: the layer bounds the others.
func (l *sipLeg) handle(event sip.Event) {
	if event.Kind == sip.Progress && !event.Reliable {
		l.task.deliver("sip", func() { l.receive(event) })
	} else {
		l.task.post(func() { l.receive(event) })
	}
}

func (l *sipLeg) receive(event sip.Event) {
	if l.task.ending != nil {
		return
	}
	if !l.incoming && event.Response != nil && charging.IsMarked(event.Response) {
		l.task.recordedInIMS = true
	}
	switch event.Kind {
	case sip.Ended:
		_ = l.task.end(sipClearing(event))
	case sip.Progress:
		l.receiveProgress(event)
	case sip.Answered:
		l.receiveAnswer(event)
	case sip.DialogEnded:
		l.forget(event.Dialog)
	case sip.Acked:
		if d := l.current; d.offer != nil && event.Role == sip.Answer || !d.connected() {
			l.acceptOrEnd(d, event.Request)
		}
	case sip.Pracked, sip.Requested:
		l.receiveRequest(event)
	}
}

// chooseCodecs leaves out what the gateway would have to convert, and cannot.
func (l *sipLeg) chooseCodecs(m *mediaContext) error {
	cfg, has := &l.task.node.cfg, m.converters()
	l.media = m
	l.codecs = slices.DeleteFunc(slices.Clone(cfg.SIP.Codecs), func(codec media.Codec) bool {
		if codec.IsVideo() {
			return !l.video || !has.Video && !slices.Contains(cfg.VideoCodecs, h245.Codec(codec))
		}
		return !has.AMR && (codec == media.AMR) != l.video
	})
	if !slices.ContainsFunc(l.codecs, func(codec media.Codec) bool { return !codec.IsVideo() }) {
		return failure(causeBearerUnavailable, "gateway %s cannot convert AMR, which sip.codecs needs", m.gateway.cfg.Name)
	}
	return nil
}

func (l *sipLeg) added(reply h248.Command) (err error) {
	l.termination = reply.Termination
	if l.own, err = mgprofile.Offer(reply); err != nil {
		return err
	}
	if video := l.own.First("video"); video != nil {
		video.Attributes.Add("rtcp-fb", "* nack pli")
		video.Attributes.Add("rtcp-fb", "* ccm fir")
	}
	return nil
}

func (l *sipLeg) codec(stream uint16) media.Codec { return l.current.agreed.Codec(stream) }

// open is the command that lets media through, as far as the peer agrees.
func (l *sipLeg) open(mode h248.Mode) h248.Command {
	l.mode = mode
	return l.current.agreed.Apply(l.termination, mode, l.own.First("video") != nil)
}

// reconnect tells the gateway of a new agreement, if that is the current dialog's.
func (l *sipLeg) reconnect(d *sipDialog, done func(error)) {
	l.media.enqueue(transaction{
		build: func() []h248.Action {
			if d != l.current {
				return nil
			}
			return l.media.in(l.open(l.mode))
		},
		done: func(_ []h248.Action, err error) { done(err) },
	})
}

// direction is the most that we offer or answer.
func (l *sipLeg) direction() sdp.Direction {
	if l.holding {
		return sdp.SendOnly
	}
	return sdp.SendRecv
}

// respond makes the answer to a peer's offer. Our own resources are always ready.
func (l *sipLeg) respond(offer *sdp.Session) (*sdp.Session, mgprofile.Agreement, error) {
	answer, agreed, err := mgprofile.Respond(l.own, offer, l.direction())
	if err != nil {
		return nil, agreed, err
	}
	for i, line := range answer.Media {
		if theirs, ok := offer.Media[i].Preconditions(); ok && line.Port != 0 {
			line.SetPreconditions(theirs.Answer(true))
		}
	}
	return answer, agreed, nil
}

// nextOffer keeps the lines and payload numbers that a dialog has (RFC 3264 8).
func (l *sipLeg) nextOffer(d *sipDialog) sip.Content {
	offer := d.sent.Last()
	if offer == nil {
		offer = l.own.Clone()
	}
	offer.RemovePreconditions()
	for _, line := range offer.Media {
		if line.Port != 0 {
			line.SetDirection(l.direction())
		}
	}
	d.offer = d.sent.Stamp(offer)
	return sip.SDP(d.offer)
}

// accept takes the answer to our offer.
func (l *sipLeg) accept(d *sipDialog, msg sip.Message) error {
	answer, err := sip.SessionOf(msg)
	if answer == nil || d.offer == nil {
		return refusal(sip.StatusNotAcceptableHere, "no answer to our offer: %v", err)
	}
	agreed, err := mgprofile.Accept(d.offer, answer)
	if err != nil {
		return refusal(sip.StatusNotAcceptableHere, "the peer's answer: %v", err)
	}
	d.agreed = agreed
	return nil
}

func (l *sipLeg) acceptOrEnd(d *sipDialog, msg sip.Message) {
	if err := l.accept(d, msg); err != nil {
		_ = l.task.end(clearingOf(err))
		return
	}
	d.offer = nil
	l.reconnect(d, func(err error) {
		if err != nil {
			_ = l.task.end(gatewayFailure(err))
		}
	})
}

// receiveRequest replies to a PRACK, an UPDATE or a re-INVITE. A reply fails only
// if the dialog has gone, which an event of its own tells.
func (l *sipLeg) receiveRequest(event sip.Event) {
	d := l.dialogOf(event.Dialog)
	switch {
	case l.own == nil: // an UPDATE before there is anything to change
		_ = event.Tx.Reply(sip.StatusServerError, sip.With(sip.RetryAfter(1)))
	case event.Role == sip.Offer:
		l.receiveOffer(d, event)
	case event.Request.IsInvite():
		_ = event.Tx.Reply(sip.StatusOK, l.nextOffer(d))
	default:
		if event.Role == sip.Answer {
			l.acceptOrEnd(d, event.Request)
		}
		l.noteEarlyMedia(d, event.Request)
		_ = event.Tx.Reply(sip.StatusOK, sip.Content{})
	}
}

// receiveOffer answers once the gateway is ready, so that the first key frame is
// not lost. A refused offer changes nothing.
func (l *sipLeg) receiveOffer(d *sipDialog, event sip.Event) {
	refuse := func(why error) {
		l.task.log.Warn("SIP offer refused", "error", why)
		_ = event.Tx.Reply(sip.StatusNotAcceptableHere, sip.Content{})
	}
	offer, err := sip.SessionOf(event.Request)
	if offer == nil {
		refuse(err)
		return
	}
	answer, agreed, err := l.respond(offer)
	if err != nil {
		refuse(err)
		return
	}
	before := d.agreed
	d.agreed = agreed
	l.reconnect(d, func(err error) {
		if err != nil {
			d.agreed = before
			refuse(err)
			return
		}
		d.offer = nil
		_ = event.Tx.Reply(sip.StatusOK, sip.SDP(d.sent.Stamp(answer)))
		l.noteEarlyMedia(d, event.Request)
		if l.answered && !l.holding && agreed.Held() != before.Held() {
			l.onHold(agreed.Held())
		}
	})
}

// release ends the SIP call in whatever way its state needs.
func (l *sipLeg) release(why *clearing) {
	if l.call == nil {
		return
	}
	if l.incoming && !l.answered {
		_ = l.call.Reject(why.sipStatus(), why.sipReason()) // fails if the caller has given up
	}
	l.call.HangUp(why.sipReason())
}
