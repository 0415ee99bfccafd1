package msc

import (
	"slices"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/dtap"
)

// earlyMedia is how far an early dialog's media may be played to the caller.
type earlyMedia uint8

const (
	unsaid     earlyMedia = iota // no P-Early-Media: played if it comes
	forbidden                    // RFC 5009
	authorised                   // the same
)

// sipCallee is what a leg knows of a callee in IMS, which may be several forks.
type sipCallee struct {
	first   sipDialog    // what each dialog starts from
	dialogs []*sipDialog // the one last authorised, or else last heard of, at the end
	alerted bool
	// news counts the messages after which the early media may be different.
	news int
}

// invite maps an IAM. A withheld number is still asserted (RFC 3325 7).
func (l *sipLeg) invite(to, from string, withheld bool) (err error) {
	cfg := &l.task.node.cfg.SIP
	offer := l.own.Clone()
	for _, line := range offer.Media {
		if cfg.Preconditions {
			line.SetPreconditions(sdp.OfferPreconditions(true))
		}
	}
	l.first.offer = l.first.sent.Stamp(offer)
	content := sip.SDP(l.first.offer, sip.EarlyMediaSupported())
	shown := sip.URI{Scheme: "sip", User: "unavailable", Host: "unknown.invalid"}
	if from != "" {
		shown = cfg.uri(from)
		content = content.Plus(sip.AssertedIdentity(shown))
	}
	if withheld {
		shown, content = sip.AnonymousURI(), content.Plus(sip.NewHeader("Privacy", "id"))
	}
	invite := sip.NewRequest(sip.INVITE, cfg.uri(to), shown, content)
	clue.Tell(l.task.leg(), clue.Starts(clue.Dialog(invite.CallID().Value())))
	if l.call, err = l.task.node.ims.Invite(invite, cfg.NextHop, l.handle); err != nil {
		return failure(dtap.CauseTemporaryFailure, "INVITE: %v", err)
	}
	return nil
}

// dialogOf finds a dialog's state, or begins it. The SIP layer bounds their number.
func (l *sipLeg) dialogOf(dialog *sip.Dialog) *sipDialog {
	if l.incoming {
		return l.current
	}
	for _, d := range l.dialogs {
		if d.Dialog == dialog {
			return d
		}
	}
	d := l.first
	d.Dialog, l.dialogs = dialog, append(l.dialogs, &d)
	return &d
}

// forget drops an early dialog that has ended (RFC 6228).
func (l *sipLeg) forget(dialog *sip.Dialog) {
	l.dialogs = slices.DeleteFunc(l.dialogs, func(d *sipDialog) bool { return d.Dialog == dialog })
	l.news++
}

func (l *sipLeg) receiveProgress(event sip.Event) {
	l.alerted = l.alerted || event.Response.StatusCode == sip.StatusRinging
	if l.news++; event.Dialog == nil {
		return
	}
	d := l.dialogOf(event.Dialog)
	if event.Role == sip.Answer || event.Role == sip.Preview {
		if err := l.accept(d, event.Response); err != nil { // another fork may yet do
			l.task.log.Warn("an early dialog's media cannot be played", "error", err)
		} else if event.Role == sip.Answer {
			d.offer = nil
		}
	}
	l.noteEarlyMedia(d, event.Response)
	if event.Reliable {
		_ = d.Prack(event.Response, sip.Content{}, nil) // fails only if the dialog has gone
	}
}

// noteEarlyMedia takes a callee's word on early media, which holds until the next.
func (l *sipLeg) noteEarlyMedia(d *sipDialog, msg sip.Message) {
	if l.incoming || l.answered {
		return
	}
	l.news++
	said, _ := sip.EarlyMediaOf(msg)
	switch direction := said.Of(0); {
	case direction == "":
	case !direction.Sends():
		d.granted = forbidden
	default:
		d.granted = authorised
		l.dialogs = append(slices.DeleteFunc(l.dialogs, func(o *sipDialog) bool { return o == d }), d)
	}
}

// playing returns the early dialog whose media the caller should get, or nil.
func (l *sipLeg) playing() (best *sipDialog) {
	for _, d := range l.dialogs {
		switch {
		case !d.connected() || !d.agreed.Receives(mgprofile.Audio):
		case d.granted == authorised:
			best = d
		case d.granted == unsaid && (best == nil || best.granted == unsaid):
			best = d
		}
	}
	return best
}

func (l *sipLeg) receiveAnswer(event sip.Event) {
	d := l.dialogOf(event.Dialog)
	_ = d.Ack(sip.Content{}) // fails only if Ended is on its way
	if event.Role == sip.Answer || !d.connected() {
		if err := l.accept(d, event.Response); err != nil {
			_ = l.task.end(clearingOf(err))
			return
		}
	}
	d.offer, l.current, l.answered = nil, d, true
}
