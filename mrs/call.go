package mrs

import (
	"log/slog"
	"sync/atomic"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// refusal is a reason to play nothing.
type refusal struct {
	status int
	reason string // a metric's label
}

var (
	noTone  = &refusal{sip.StatusNotFound, "no_tone"}
	badSDP  = &refusal{sip.StatusBadRequest, "bad_sdp"}
	noCodec = &refusal{sip.StatusNotAcceptableHere, "no_codec"}
	noPorts = &refusal{sip.StatusOverloaded, "no_ports"}
)

func (r *refusal) headers() []sip.Header {
	if r == noPorts {
		return []sip.Header{sip.RetryAfter(1)}
	}
	return nil
}

// call is one tone. The SIP layer's callback goroutine owns it.
//
//	INVITE, offer   ->           INVITE         ->
//	<- 200, answer               <- 200, offer
//	ACK             ->           ACK, answer    ->
//	<= RTP, RTCP                 <= RTP, RTCP
//	BYE             ->           BYE            ->
type call struct {
	n   *Node
	sip *sip.Call
	log *slog.Logger

	candidates []candidate // once a tone plays, only that one
	fallback   string      // why the plan is not the first choice
	negotiation

	media   *outlet
	started bool
	expired atomic.Bool // set by the pacer at MaxPlay
}

// negotiation is the state of offer and answer.
type negotiation struct {
	plan        plan
	local       *sdp.Session // the description last sent
	wantsAnswer bool         // it was an offer
}

func (n *Node) takeCall(incoming *sip.Call) sip.Handler {
	c := &call{n: n, sip: incoming, log: n.probe.Log().With("call", incoming.ID())}
	c.media = &outlet{n: n}
	caller, called := n.cfg.parties(incoming.Request())
	if called != "" {
		c.candidates = n.cfg.candidates(n.cfg.Tones.Choose(caller, called))
	}
	description, refused := c.respondTo(incoming.Request())
	if refused != nil {
		c.log.Info("no tone", "caller", caller, "called", called, "reason", refused.reason)
		n.refusals.WithLabelValues(refused.reason).Inc()
		c.media.close()
		_ = incoming.Reject(refused.status, refused.headers()...) // fails only if it was cancelled
		return nil
	}
	if incoming.Dialog().Answer(sip.SDP(description)) != nil {
		c.media.close()
		return nil
	}
	return c.handle
}

func (c *call) handle(ev sip.Event) {
	switch ev.Kind {
	case sip.Acked:
		c.acked(ev.Request)
	case sip.Requested:
		c.reinvited(ev.Tx)
	case sip.Ended:
		c.ended(ev.Cause)
	}
}

// respondTo returns the description for the 200 to an INVITE or re-INVITE.
// A refusal leaves the call as it was.
func (c *call) respondTo(invite *sip.Request) (*sdp.Session, *refusal) {
	if len(c.candidates) == 0 {
		return nil, noTone
	}
	offer, err := sip.SessionOf(invite)
	if err != nil {
		c.n.probe.Dropped("sdp", "malformed", err)
		return nil, badSDP
	}
	if offer == nil {
		return c.offer()
	}
	p, ok := settle(c.candidates, offer, c.n.cfg.MediaIP)
	if !ok {
		return nil, noCodec
	}
	ports, err := c.media.reserve(p.streams[audio] != nil, p.streams[video] != nil)
	if err != nil {
		return nil, noPorts
	}
	c.adopt(p, offer)
	return c.describe(p.answer(offer, ports), false), nil
}

// offer is for an INVITE that has none. Within a call it repeats the last
// description, off hold.
func (c *call) offer() (*sdp.Session, *refusal) {
	if c.local != nil {
		lines := c.local.Clone().Media
		for _, line := range lines {
			if line.Port != 0 && c.local.Direction(line) == sdp.Inactive {
				line.SetDirection(sdp.SendOnly)
			}
		}
		return c.describe(lines, true), nil
	}
	best := c.candidates[0]
	ports, err := c.media.reserve(true, best.pictures)
	if err != nil {
		return nil, noPorts
	}
	return c.describe(best.offer(ports), true), nil
}

// describe raises the version only if the description changes (RFC 3264 8).
func (c *call) describe(lines []*sdp.Media, isOffer bool) *sdp.Session {
	next := sdp.New(c.n.cfg.MediaIP, lines...)
	if c.local != nil {
		if next.Origin = c.local.Origin; next.String() != c.local.String() {
			next.Origin.NextVersion()
		}
	}
	c.local, c.wantsAnswer = next, isOffer
	return next
}

func (c *call) adopt(p plan, peer *sdp.Session) {
	if p.fallback != "" && !c.started {
		c.fallback = fallbackReason(c.candidates[0], peer)
	}
	c.plan = p
}

func (c *call) acked(ack *sip.Request) {
	if c.wantsAnswer && !c.takeAnswer(ack) {
		c.log.Info("no tone", "reason", "bad_answer")
		c.n.refusals.WithLabelValues("bad_answer").Inc()
		c.sip.HangUp(sip.NewHeader("Reason", `SIP;cause=488;text="No usable answer"`))
		return
	}
	c.media.direct(c.plan)
	if !c.started {
		c.start()
	}
}

func (c *call) takeAnswer(ack *sip.Request) bool {
	answer, err := sip.SessionOf(ack)
	if err != nil || answer == nil || len(answer.Media) > len(c.local.Media) {
		return false
	}
	for i, line := range answer.Media {
		if offered := c.local.Media[i]; offered.Port == 0 || offered.Type != line.Type {
			line.Port = 0 // an answer cannot add a stream
		}
	}
	p, ok := settle(c.candidates, answer, c.n.cfg.MediaIP)
	if ok {
		c.adopt(p, answer)
	}
	return ok
}

func (c *call) start() {
	c.started = true
	clip := c.plan.clip
	c.candidates = []candidate{{clip: clip, pictures: hasPictures(clip)}, {clip: clip}}
	played := mediaTypes[audio]
	if c.plan.pictures {
		played = mediaTypes[video]
	}
	c.n.played.WithLabelValues(played).Inc()
	if c.fallback != "" {
		c.n.fallbacks.WithLabelValues(c.fallback, c.plan.fallback).Inc()
		c.log.Info("tone falls back", "reason", c.fallback, "to", c.plan.fallback)
	}
	c.log.Info("tone plays", "tone", clip.Name, "kind", played)
	c.media.play(func() {
		c.expired.Store(true)
		c.sip.HangUp()
	})
}

// reinvited moves, holds or resumes the tone, which goes on where it is. The
// change takes effect with the ACK.
func (c *call) reinvited(tx *sip.ServerTx) {
	before := c.negotiation
	description, refused := c.respondTo(tx.Request)
	if refused != nil {
		_ = tx.Reply(refused.status, sip.With(refused.headers()...)) // fails only if it was cancelled
	} else if tx.Reply(sip.StatusOK, sip.SDP(description)) != nil {
		c.negotiation = before
	}
}

func (c *call) ended(cause sip.Cause) {
	label := string(cause)
	if c.expired.Load() {
		label = "max_play"
	}
	c.n.endings.WithLabelValues(label).Inc()
	c.log.Info("tone ends", "cause", label)
	c.media.close()
}
