package msc

import (
	"fmt"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// toneRequest is what the media server is told about a call.
type toneRequest struct {
	caller, called string
	withheld       bool
	video          h245.Codec // empty asks for sound alone
	since          time.Time  // when the callee began to ring
}

// toneLeg is the SIP call to the media server, with its RTP termination. Nothing
// in it ends the call: whatever fails, the caller gets ordinary ring-back.
type toneLeg struct {
	task     *task
	media    *mediaContext
	listener string // the termination that the tone is for
	began    time.Time

	termination string
	call        *sip.Call
	timer       timer
	over        bool // stopped, or replaced by ring-back
	ringback    bool

	report    catalogue.Report
	connected time.Time // zero if the tone never reached the caller
}

// playTone sets the tone up in the background, step by step as the answers come:
// reserve, invite, connect.
func playTone(m *mediaContext, listener string, request toneRequest) *toneLeg {
	l := &toneLeg{task: m.task, media: m, listener: listener, began: request.since}
	l.reserve(request)
	return l
}

func (l *toneLeg) reserve(request toneRequest) {
	formats := []payload.Format{{Codec: media.AMR, OctetAlign: true}}
	if video := request.video; video != "" {
		formats = append(formats, payload.Format{Codec: media.Codec(video)})
	}
	l.media.enqueue(transaction{
		build: func() []h248.Action { return l.media.in(mgprofile.AddRTP(h248.ReceiveOnly, formats...)) },
		done: func(reply []h248.Action, err error) {
			if err != nil || len(reply) == 0 || len(reply[0].Commands) == 0 {
				l.fail("gateway", err)
				return
			}
			added := reply[0].Commands[0]
			l.termination = added.Termination
			if offer, err := mgprofile.Offer(added); err != nil {
				l.fail("gateway", err)
			} else if !l.over {
				l.invite(request, offer)
			}
			if l.over {
				l.removeTermination()
			}
		},
	})
}

func (l *toneLeg) invite(request toneRequest, offer *sdp.Session) {
	node := l.task.node
	hop := sip.Hop{Addr: node.cfg.Tones.Server}
	if node.cfg.Tones.TCP {
		hop.Transport = sip.TCP
	}
	// A withheld number is still asserted, for the caller's own rules (RFC 3325 7).
	from := sip.AnonymousURI()
	var identity []sip.Header
	if request.caller != "" {
		asserted := sip.PhoneURI(request.caller, node.sip.Addr())
		if identity = append(identity, sip.AssertedIdentity(asserted)); request.withheld {
			identity = append(identity, sip.NewHeader("Privacy", "id"))
		} else {
			from = asserted
		}
	}
	invite := sip.NewRequest(sip.INVITE, sip.PhoneURI(request.called, hop.Addr), from, sip.SDP(offer, identity...))
	var err error
	l.call, err = node.sip.Invite(invite, hop, func(event sip.Event) {
		switch event.Kind {
		case sip.Requested:
			_ = event.Tx.Reply(sip.StatusNotAcceptableHere, sip.Content{}) // fails only if the dialog is gone
		case sip.Answered, sip.Ended:
			l.task.post(func() { l.receive(event) })
		}
	})
	if err != nil {
		l.fail("unreachable", err)
		return
	}
	l.task.startTimer(&l.timer, node.cfg.Timers.ToneAnswer, func() { l.fail("no_answer", nil) })
}

func (l *toneLeg) receive(event sip.Event) {
	switch {
	case l.over:
	case event.Kind == sip.Answered:
		l.task.stopTimer(&l.timer)
		l.connect(event)
	case event.Cause == sip.Rejected:
		l.fail("refused", fmt.Errorf("SIP %d", event.Response.StatusCode))
	case event.Cause == sip.Unreachable:
		l.fail("unreachable", nil)
	default:
		l.fail("ended", fmt.Errorf("SIP call %s", event.Cause))
	}
}

// connect gives the gateway the server's address, and only then sends the ACK
// on which the server starts, so that the first key frame is not lost.
func (l *toneLeg) connect(answered sip.Event) {
	answer, err := sip.SessionOf(answered.Response)
	if answer == nil || answer.First("audio") == nil && answer.First("video") == nil {
		l.fail("bad_answer", err)
		return
	}
	l.report = catalogue.ReportOf(answered.Response)
	kind := "audio"
	if answer.First("video") != nil {
		kind = "video"
	}
	l.media.enqueue(transaction{
		build: func() []h248.Action {
			if l.over {
				return nil
			}
			watch := mgprofile.WatchMedia(l.termination, l.task.node.cfg.Timers.ToneSilence)
			return append(l.media.in(mgprofile.ConnectRTP(l.termination, answer), watch),
				mgprofile.Flow(l.media.id, l.termination, l.listener, h248.Oneway))
		},
		done: func(_ []h248.Action, err error) {
			if err == nil && !l.over {
				err = answered.Dialog.Ack(sip.Content{})
			}
			if err != nil || l.over {
				l.fail("bad_answer", err)
				return
			}
			l.playing(kind)
		},
	})
}

func (l *toneLeg) playing(kind string) {
	l.connected = time.Now()
	l.task.log.Info("tone playing", "tone", l.report.Tone, "kind", kind, "sip_call", l.call.ID())
	l.task.node.metrics.tones.WithLabelValues(kind).Inc()
	l.task.node.metrics.toTone.WithLabelValues().Observe(time.Since(l.began).Seconds())
	l.media.watch(l.termination, func(event mgprofile.Event) {
		if event.Name == mgprofile.EventMediaStopped {
			l.fail("silent", nil)
		}
	})
}

// fail replaces the tone by ordinary ring-back, unless it is over already.
func (l *toneLeg) fail(reason string, err error) {
	if l.over || l.task.ending != nil {
		return
	}
	log := l.task.log
	if err != nil {
		log = log.With("error", err)
	}
	log.Warn("tone failed; playing ordinary ring-back", "reason", reason)
	l.task.node.metrics.fallbacks.WithLabelValues(reason).Inc()
	l.stop()
	l.ringback = true
	l.media.start(mgprofile.PlayRingback(l.listener))
}

// stop ends the tone, or the ring-back that replaced it.
func (l *toneLeg) stop() {
	l.hangUp()
	l.removeTermination()
	if l.ringback {
		l.ringback = false
		l.media.start(mgprofile.StopSignals(l.listener))
	}
}

// hangUp ends only the SIP call, which the SIP layer then sees through.
func (l *toneLeg) hangUp() {
	l.over = true
	l.task.stopTimer(&l.timer)
	if l.call != nil {
		l.call.HangUp()
	}
}

func (l *toneLeg) removeTermination() {
	if l.termination != "" && l.task.ending == nil {
		l.media.moveOut(l.termination)
		l.termination = ""
	}
}
