package mrs

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// lookupLimit bounds the wait for the catalogue.
const lookupLimit = 5 * time.Second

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
	noStore = &refusal{sip.StatusServerError, "store"}
)

func (r *refusal) headers() []sip.Header {
	if r == noPorts {
		return []sip.Header{sip.RetryAfter(1)}
	}
	return nil
}

// call is one tone. Its lock passes it from the goroutine that looks the tone up
// to the SIP layer's callbacks.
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

	stopLookup context.CancelFunc

	mu         sync.Mutex
	answered   bool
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

// takeCall leaves the look-up to another goroutine, as all calls share this one.
func (n *Node) takeCall(incoming *sip.Call) sip.Handler {
	c := &call{n: n, sip: incoming, log: n.probe.Log().With("call", incoming.ID()), media: &outlet{n: n}}
	ctx, stop := context.WithTimeout(n.running, lookupLimit)
	c.stopLookup = stop
	n.lookups.Go(func() {
		defer stop()
		c.serve(ctx)
	})
	return c.handle
}

func (c *call) serve(ctx context.Context) {
	parties := c.n.cfg.parties(c.sip.Request())
	candidates, rule, err := c.n.cfg.lookUp(ctx, parties)
	if errors.Is(ctx.Err(), context.Canceled) {
		return // the call or the node has ended
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil {
		c.log.Warn("the tone cannot be had", "error", err)
		c.refuse(parties, noStore)
		return
	}
	c.candidates = candidates
	description, refused := c.respondTo(c.sip.Request())
	if refused != nil {
		c.refuse(parties, refused)
		return
	}
	// An offer of ours is for the first candidate.
	report := catalogue.Report{Tone: cmp.Or(c.plan.clip, candidates[0].clip).Name, Rule: rule}
	if c.answered = c.sip.Dialog().Answer(sip.SDP(description, report.Header())) == nil; !c.answered {
		c.media.close()
	}
}

func (c *call) refuse(parties catalogue.Call, why *refusal) {
	c.log.Info("no tone", "caller", parties.Caller, "called", parties.Called, "reason", why.reason)
	c.n.refusals.WithLabelValues(why.reason).Inc()
	c.media.close()
	_ = c.sip.Reject(why.status, why.headers()...) // fails only if it was cancelled
}

func (c *call) handle(ev sip.Event) {
	if ev.Kind == sip.Ended {
		c.stopLookup()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.answered {
		if ev.Kind == sip.Requested {
			_ = ev.Tx.Reply(sip.StatusServerError, sip.With(sip.RetryAfter(1))) // RFC 3261 14.2
		}
		return
	}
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
