package msc

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// toneRequest is what a tone is asked for with.
type toneRequest struct {
	servers        []sip.Hop // those not yet given up, best first
	caller, called string
	withheld       bool
	audio          []media.Codec // best first
	video          []h245.Codec  // none asks for sound alone
	since          time.Time     // when the callee began to ring
	onPlaying      func(catalogue.Report)
}

// toneLeg is the SIP call to the media server, with its RTP termination. Nothing
// in it ends the call: whatever fails, the caller gets ordinary ring-back. It
// works in the background, step by step as the answers come:
//
//	early offer: Add, INVITE with offer, 200 with answer | Modify, ACK
//	late offer:  INVITE, 200 with offer                  | Add, Modify, ACK with answer
//
// What follows the bar waits for admit.
type toneLeg struct {
	task     *task
	media    *mediaContext
	listener string // the termination that the tone is for
	request  toneRequest

	termination string
	offer       *sdp.Session // nil for a late offer
	call        *sip.Call
	timer       timer
	dialog      *sip.Dialog
	remote      *sdp.Session // from the server's 200
	report      catalogue.Report

	admitted  bool
	video     h245.Codec // what the listener takes, once admitted
	connected bool
	over      bool // stopped, or replaced by ring-back
	ringback  bool
}

func newToneLeg(m *mediaContext, listener string, request toneRequest) *toneLeg {
	l := &toneLeg{task: m.task, media: m, listener: listener, request: request}
	if l.late() {
		l.invite(nil)
		return l
	}
	formats := []payload.Format{{Codec: request.audio[0], OctetAlign: request.audio[0] == media.AMR}}
	for _, video := range request.video {
		formats = append(formats, payload.Format{Codec: media.Codec(video)})
	}
	for _, audio := range request.audio[1:] {
		formats = append(formats, payload.Format{Codec: audio})
	}
	l.reserve(mgprofile.AddRTP(h248.ReceiveOnly, formats...), func(added h248.Command) error {
		offer, err := mgprofile.Offer(added)
		if err == nil {
			l.invite(offer)
		}
		return err
	})
	return l
}

// playRingback returns a leg that has ordinary ring-back from the start.
func playRingback(m *mediaContext, listener string) *toneLeg {
	m.start(mgprofile.PlayRingback(listener))
	return &toneLeg{task: m.task, media: m, listener: listener, over: true, ringback: true}
}

func (l *toneLeg) late() bool { return l.task.node.cfg.Tones.LateOffer }

// described reports whether the server has said what it can play, or never will.
func (l *toneLeg) described() bool { return l.remote != nil || l.over }

func (l *toneLeg) playing() bool { return l.connected && !l.over }

// videoCodecs lists those that the server has named, of those asked for.
func (l *toneLeg) videoCodecs() (codecs []h245.Codec) {
	for _, codec := range mgprofile.Codecs(l.remote) {
		if slices.Contains(l.request.video, h245.Codec(codec)) {
			codecs = append(codecs, h245.Codec(codec))
		}
	}
	return codecs
}

// suits reports whether what is settled with the server so far can be played to
// a listener with that video codec. An offer leaves the choice to us.
func (l *toneLeg) suits(video h245.Codec) bool {
	if l.over || l.late() {
		return true
	}
	named := l.videoCodecs()
	return len(named) == 0 || named[0] == video
}

// admit says that the listener is ready, and which video it takes, if any.
func (l *toneLeg) admit(video h245.Codec) {
	l.admitted, l.video = true, video
	l.proceed()
}

func (l *toneLeg) reserve(add h248.Command, next func(added h248.Command) error) {
	l.media.enqueue(transaction{
		build: func() []h248.Action { return l.media.in(add) },
		done: func(reply []h248.Action, err error) {
			if err != nil || len(reply) == 0 || len(reply[0].Commands) == 0 {
				l.fail("gateway", err)
				return
			}
			added := reply[0].Commands[0]
			if l.termination = added.Termination; l.over {
				l.removeTermination()
			} else if err := next(added); err != nil {
				l.fail("gateway", err)
			}
		},
	})
}

func (l *toneLeg) invite(offer *sdp.Session) {
	node, request := l.task.node, l.request
	hop, left := request.servers[0], len(request.servers)
	l.offer = offer
	// A withheld number is still asserted, for the caller's own rules (RFC 3325 7).
	from := sip.AnonymousURI()
	var identity []sip.Header
	if request.caller != "" {
		asserted := sip.PhoneURI(request.caller, node.toneSIP.Addr())
		if identity = append(identity, sip.AssertedIdentity(asserted)); request.withheld {
			identity = append(identity, sip.NewHeader("Privacy", "id"))
		} else {
			from = asserted
		}
	}
	content := sip.With(identity...)
	if offer != nil {
		content = sip.SDP(offer, identity...)
	}
	invite := sip.NewRequest(sip.INVITE, sip.PhoneURI(request.called, hop.Addr), from, content)
	clue.Tell(l.task.leg(), clue.Starts(clue.Dialog(invite.CallID().Value())))
	var err error
	l.call, err = node.toneSIP.Invite(invite, hop, func(event sip.Event) {
		switch event.Kind {
		case sip.Requested:
			_ = event.Tx.Reply(sip.StatusNotAcceptableHere, sip.Content{}) // fails only if the dialog is gone
		case sip.Answered, sip.Ended:
			l.task.post(func() {
				if len(l.request.servers) == left {
					l.receive(event)
				}
			})
		}
	})
	if err != nil {
		l.failOver("unreachable", err)
		return
	}
	l.task.startTimer(&l.timer, node.cfg.Timers.ToneAnswer, func() { l.failOver("no_answer", nil) })
}

// failOver asks the next server, if there is one.
func (l *toneLeg) failOver(reason string, err error) {
	pool, failed := l.task.node.toneServers, l.request.servers[0]
	pool.Report(failed, false)
	if len(l.request.servers) == 1 || l.over || l.task.ending != nil {
		l.fail(reason, err)
		return
	}
	pool.FailedOver(failed, reason)
	l.task.stopTimer(&l.timer)
	if l.call != nil {
		l.call.HangUp()
	}
	l.request.servers = l.request.servers[1:]
	l.invite(l.offer)
}

func (l *toneLeg) receive(event sip.Event) {
	switch {
	case l.over:
	case event.Kind == sip.Answered:
		l.task.stopTimer(&l.timer)
		l.task.node.toneServers.Report(l.request.servers[0], true)
		l.accept(event)
	case event.Cause == sip.Rejected && mrsclient.Unwilling(event.Response.StatusCode):
		l.failOver("refused", fmt.Errorf("SIP %d", event.Response.StatusCode))
	case event.Cause == sip.Rejected:
		l.fail("refused", fmt.Errorf("SIP %d", event.Response.StatusCode))
	case event.Cause == sip.Unreachable && l.dialog == nil:
		l.failOver("unreachable", nil)
	case event.Cause == sip.Unreachable:
		l.fail("unreachable", nil)
	default:
		l.fail("ended", fmt.Errorf("SIP call %s", event.Cause))
	}
}

func (l *toneLeg) accept(answered sip.Event) {
	remote, err := sip.SessionOf(answered.Response)
	if remote == nil || remote.First("audio") == nil && remote.First("video") == nil {
		l.fail("bad_answer", err)
		return
	}
	l.dialog, l.remote, l.report = answered.Dialog, remote, catalogue.ReportOf(answered.Response)
	l.proceed()
}

// proceed goes on once both the server and the listener are ready.
func (l *toneLeg) proceed() {
	switch {
	case l.over || l.remote == nil || !l.admitted:
	case l.late():
		l.answerOffer()
	default:
		l.connect(l.remote, sip.Content{})
	}
}

func (l *toneLeg) answerOffer() {
	offered := mgprofile.Codecs(l.remote)
	best := slices.IndexFunc(l.request.audio, func(codec media.Codec) bool { return slices.Contains(offered, codec) })
	wanted := []media.Codec{l.request.audio[max(best, 0)]}
	if slices.Contains(l.request.video, l.video) {
		wanted = append(wanted, media.Codec(l.video))
	}
	add, ok := mgprofile.AddRTPFor(l.remote, h248.ReceiveOnly, wanted...)
	if !ok {
		l.fail("bad_answer", errors.New("the offer has no codec that the caller takes"))
		return
	}
	l.reserve(add, func(added h248.Command) error {
		answer, taken, err := mgprofile.Answer(l.remote, added)
		if err == nil {
			l.connect(taken, sip.SDP(answer))
		}
		return err
	})
}

// connect gives the gateway the server's address, and only then sends the ACK
// on which the server starts, so that the first key frame is not lost.
func (l *toneLeg) connect(remote *sdp.Session, ack sip.Content) {
	kind := "audio"
	if remote.First("video") != nil {
		kind = "video"
	}
	l.media.enqueue(transaction{
		build: func() []h248.Action {
			if l.over {
				return nil
			}
			watch := mgprofile.WatchMedia(l.termination, l.task.node.cfg.Timers.ToneSilence)
			return append(l.media.in(mgprofile.ConnectRTP(l.termination, remote), watch),
				mgprofile.Flow(l.media.id, l.termination, l.listener, h248.Oneway))
		},
		done: func(_ []h248.Action, err error) {
			if err == nil && !l.over {
				err = l.dialog.Ack(ack)
			}
			if err != nil || l.over {
				l.fail("bad_answer", err)
				return
			}
			l.begin(kind)
		},
	})
}

func (l *toneLeg) begin(kind string) {
	l.connected = true
	l.request.onPlaying(l.report)
	l.task.log.Info("tone playing", "tone", l.report.Tone, "kind", kind, "sip_call", l.call.ID())
	l.task.node.metrics.tones.WithLabelValues(kind).Inc()
	l.task.node.metrics.toTone.WithLabelValues().Observe(time.Since(l.request.since).Seconds())
	l.media.watch(l.termination, func(event mgprofile.Event) {
		if event.Name == mgprofile.EventMediaStopped {
			l.fail("silent", nil)
		}
	})
}

// keepFrom stops a tone that is still in the context from reaching a termination.
func (l *toneLeg) keepFrom(termination string) {
	if tone := l.termination; tone != "" {
		l.media.enqueue(transaction{
			build: func() []h248.Action {
				return []h248.Action{mgprofile.Flow(l.media.id, tone, termination, h248.Isolate)}
			},
			done: l.media.logFailure,
		})
	}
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
	l.task.fallBack(reason)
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
