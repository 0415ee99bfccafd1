package mrs

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// lookupLimit bounds the wait for the catalogue.
const lookupLimit = 5 * time.Second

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

	order
	stopLookup context.CancelFunc

	mu         sync.Mutex
	answered   bool
	candidates []candidate // once a tone plays, only that one
	fallback   string      // why the plan is not the first choice
	negotiation

	media   *outlet
	started bool        // a tone has begun
	limit   *time.Timer // MaxPlay, from the first ACK
	ending  string      // why we hung up, as a metric's label
	ivr
	message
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
	if !n.cfg.Peers.Allows(incoming.Sender()) {
		c.log.Warn("call refused: its sender is not among the server's peers", "sender", incoming.Sender(), "key", "peers")
		c.refuse(notPeer)
		return nil
	}
	var refused *refusal
	if c.order, refused = n.cfg.readOrder(incoming.Request()); refused != nil {
		c.refuse(refused)
		return nil
	}
	if c.service == interactive {
		c.media.onKey = c.pressed
	}
	ctx, stop := context.WithTimeout(n.running, lookupLimit)
	c.stopLookup = stop
	n.lookups.Go(func() {
		defer stop()
		c.serve(ctx)
	})
	return c.handle
}

func (c *call) serve(ctx context.Context) {
	candidates, rule, err := c.n.cfg.candidatesOf(clue.With(ctx, clue.OfDialog(c.n.probe, c.sip.ID())), c.order)
	if errors.Is(ctx.Err(), context.Canceled) {
		return // the call or the node has ended
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case errors.Is(err, errNoMailbox):
		c.refuse(noMailbox)
		return
	case err != nil:
		c.log.Warn("the tone cannot be had", "error", err)
		c.refuse(noStore)
		return
	case c.service == recording && !c.takeTape():
		c.refuse(noTape)
		return
	}
	c.candidates = candidates
	description, refused := c.respondTo(c.sip.Request())
	if refused != nil {
		c.refuse(refused)
		return
	}
	content := sip.SDP(description)
	if clip := cmp.Or(c.plan.clip, candidates[0].clip); clip != anyTone && c.service != recording { // an offer of ours is for the first candidate
		content.Headers = []sip.Header{catalogue.Report{Tone: clip.Name, Rule: rule}.Header()}
	}
	if c.answered = c.sip.Dialog().Answer(content) == nil; !c.answered {
		c.media.close()
		c.returnTape()
	}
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
		switch ev.Request.Method {
		case sip.INFO:
			c.info(ev.Tx)
		case sip.UPDATE:
			c.updated(ev.Tx)
		default:
			c.reinvited(ev.Tx)
		}
	case sip.Ended:
		c.ended(ev.Cause)
	}
}

// respondTo returns the description for the 200 to an INVITE, re-INVITE or UPDATE.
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
	return c.describe(p.answer(offer, ports, c.service), false), nil
}

// offer is for an INVITE that has none. Within a call it repeats the last
// description, off hold.
func (c *call) offer() (*sdp.Session, *refusal) {
	if c.local != nil {
		lines := c.local.Clone().Media
		for _, line := range lines {
			if line.Port != 0 {
				line.SetDirection(sdp.DirectionOf(true, c.service.listens() && line.Type == mediaTypes[audio]))
			}
		}
		return c.describe(lines, true), nil
	}
	best := c.candidates[0]
	ports, err := c.media.reserve(true, best.pictures)
	if err != nil {
		return nil, noPorts
	}
	return c.describe(best.offer(ports, c.service), true), nil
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
		c.count(badAnswer)
		c.sip.HangUp(sip.NewHeader("Reason", `SIP;cause=488;text="No usable answer"`))
		return
	}
	c.wantsAnswer = false
	c.direct()
	if c.limit != nil {
		return
	}
	c.limit = time.AfterFunc(c.n.cfg.MaxPlay, func() { c.hangUp("max_play") })
	if c.service == interactive {
		c.prompt()
		return
	}
	c.announceStart(c.plan.clip)
	played := func() { c.hangUp("played") }
	if c.service == recording {
		played = c.record
	}
	c.media.play(programme{[]*media.Clip{c.plan.clip}, c.schedule}, false, played)
}

// direct puts what offer and answer have settled into effect.
func (c *call) direct() {
	c.media.direct(c.plan, keyTypes(c.local))
	if c.tape != nil {
		c.tape.accept(c.local)
	}
}

func (c *call) hangUp(why string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ending = cmp.Or(c.ending, why)
	c.media.stop()
	c.sip.HangUp()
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

// announceStart counts a call's first tone, and keeps later offers to what was chosen.
func (c *call) announceStart(clip *media.Clip) {
	if c.started {
		return
	}
	c.started = true
	c.candidates = []candidate{{clip: c.plan.clip, pictures: hasPictures(c.plan.clip)}, {clip: c.plan.clip}}
	played := mediaTypes[audio]
	if c.plan.pictures && c.plan.streams[video].trackOf(clip) != nil {
		played = mediaTypes[video]
	}
	c.n.played.WithLabelValues(played).Inc()
	if c.fallback != "" {
		c.n.fallbacks.WithLabelValues(c.fallback, c.plan.fallback).Inc()
		c.log.Info("tone falls back", "reason", c.fallback, "to", c.plan.fallback)
	}
	c.log.Info("tone plays", "tone", clip.Name, "kind", played)
}

// reinvited moves, holds or resumes the tone, which goes on where it is. The
// change takes effect with the ACK.
func (c *call) reinvited(tx *sip.ServerTx) {
	before := c.negotiation
	description, refused := c.respondTo(tx.Request)
	if refused != nil {
		_ = tx.Reply(refused.status, refused.content()) // fails only if it was cancelled
	} else if tx.Reply(sip.StatusOK, sip.SDP(description)) != nil {
		c.negotiation = before
	}
}

// updated is the same for UPDATE, which takes effect at once (RFC 3311).
func (c *call) updated(tx *sip.ServerTx) {
	switch offer, err := sip.SessionOf(tx.Request); {
	case offer == nil && err == nil:
		_ = tx.Reply(sip.StatusOK, sip.Content{}) // fails only if the dialog is gone
	case c.wantsAnswer:
		_ = tx.Reply(sip.StatusRequestPending, sip.Content{})
	default:
		c.reinvited(tx)
		c.direct()
	}
}

func (c *call) ended(cause sip.Cause) {
	if c.limit != nil {
		c.limit.Stop()
	}
	c.dropJob()
	c.keepMessage()
	label := cmp.Or(c.ending, string(cause))
	c.n.endings.WithLabelValues(label).Inc()
	c.log.Info("tone ends", "cause", label)
	c.media.close()
}
