package imsphone

import (
	"net/netip"
	"slices"
	"time"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
)

const (
	// mediaPause is how long a stream may be quiet before it counts as gone.
	mediaPause = 400 * time.Millisecond
	// The pause is counted in steps, so that a stall of the phone itself is not
	// taken for one.
	pauseSteps = 4

	maxEarlySessions = 4 // of one call
)

// claim is the right of a session to be played before the answer. The strongest
// wins, and among equals the latest (RFC 3960, RFC 5009 8).
type claim int

const (
	noClaim      claim = iota
	byArrival          // nothing was said, so it is played if packets come
	byHeader           // P-Early-Media authorises it
	byOwnSession       // it is an early session that the phone accepted
)

func (c *Call) claimOf(l *leg, s *session) claim {
	switch {
	case l == nil || l.ended || !slices.ContainsFunc(s.flows, func(f *flow) bool { return c.mayPlay(l, s, f) }):
		return noClaim
	case s.early:
		return byOwnSession
	case l.gated:
		return byHeader
	}
	return byArrival
}

// mayPlay reports whether signalling and the phone's own rules let it render a
// flow before the answer.
func (c *Call) mayPlay(l *leg, s *session, f *flow) bool {
	switch {
	case !f.receives:
		return false
	case !c.report.Outgoing:
		return s.early && c.ringing
	case c.choice == subscriber.Filter && (s.early || toneind.IsTone(s.remote)) && (f.kind == video || c.handset.cfg.Filter != DeclineVideo):
		return false
	}
	return s.early || !l.gated || l.authorisation.Of(f.line).Sends()
}

// heard is the session that the phone plays before the answer.
type heard struct {
	leg     *leg
	session *session
}

// reconsider picks the early media anew, after news of a leg.
func (c *Call) reconsider(news *leg) {
	best := c.claimOf(c.heard.leg, c.heard.session)
	if best == noClaim {
		c.hear(heard{})
	}
	for _, l := range c.legs {
		for _, s := range l.sessions() {
			if cl := c.claimOf(l, s); cl > byArrival && (cl > best || cl == best && l == news) {
				best = cl
				c.hear(heard{l, s})
			}
		}
	}
}

// noticeMedia turns to a sender that may be played, if it has the stronger
// claim or what the phone was playing has gone quiet.
func (c *Call) noticeMedia(st *stream, from netip.AddrPort) {
	if c.talking != nil {
		return
	}
	present := c.claimOf(c.heard.leg, c.heard.session)
	for _, l := range slices.Backward(c.legs) {
		for _, s := range l.sessions() {
			f := s.flowOf(st)
			if f != nil && f.remote == from && c.mayPlay(l, s, f) && !l.ended && (c.claimOf(l, s) > present || c.quiet >= pauseSteps) {
				c.hear(heard{l, s})
				c.route()
				return
			}
		}
	}
}

func (c *Call) hear(h heard) {
	if h != c.heard && h.session != nil {
		c.quiet = 0
	}
	c.heard = h
}

// rendered notes that a frame was played.
func (c *Call) rendered(kind string, at time.Time) {
	if c.talking != nil || !c.report.Outgoing {
		return
	}
	if kind == audio {
		c.quiet = 0
		setOnce(&c.report.FirstEarlyPacket, at)
	}
	signal(c.alerted)
	c.watchEarlyMedia()
}

// watchEarlyMedia has the phone ring by itself whenever the callee is ringing
// and no sound comes (RFC 3960 3.2).
func (c *Call) watchEarlyMedia() {
	if c.watch.Running() {
		return
	}
	c.watch.Start(&c.handset.mu, mediaPause/pauseSteps, func() {
		if c.quiet++; c.ringing && c.quiet >= pauseSteps {
			c.ringLocally()
		}
		c.watchEarlyMedia()
	})
}

func (c *Call) ringLocally() {
	c.report.LocalRingback, c.report.LocalClip = true, c.handset.cfg.LocalClip
}

// endEarlyMedia is called at the answer and at the end.
func (c *Call) endEarlyMedia() {
	c.watch.Stop()
	if c.report.Outgoing && c.ringing && c.report.FirstEarlyPacket.IsZero() {
		c.ringLocally()
	}
	c.ringing, c.heard, c.showing = false, heard{}, nil
}

// answerEarlySessions returns an answer for each early-session offer of a
// message, in the same order. Of new offers it accepts one at most.
func (c *Call) answerEarlySessions(l *leg, msg sip.Message) []sip.Part {
	offers, err := sip.EarlySessionsOf(msg)
	if err != nil {
		c.fault("an early-session body cannot be read")
	}
	if len(offers) > 0 && !c.handset.has(EarlySession) {
		c.fault("an early session was offered to a phone that did not support it")
		return nil
	}
	var parts []sip.Part
	wanted := c.wantedOffer(offers)
	for _, offer := range offers {
		answer, err := c.earlySession(l, offer, offer == wanted).answer(offer)
		if err != nil { // out of ports
			answer, _ = (&session{call: c, early: true}).answer(offer)
		}
		parts = append(parts, sip.EarlySessionPart(answer))
	}
	return parts
}

// earlySession returns the session that an offer continues, or a new one.
func (c *Call) earlySession(l *leg, offer *sdp.Session, wanted bool) *session {
	for _, s := range l.early {
		if s.remote != nil && sameOrigin(s.remote, offer) {
			return s
		}
	}
	s := &session{call: c, early: true, ports: ports{}}
	if c.earlySessions == maxEarlySessions {
		return s
	}
	c.earlySessions++
	l.early = append(l.early, s)
	switch filter := c.handset.cfg.Filter; {
	case !wanted || c.talking != nil:
	case c.choice != subscriber.Filter || filter == Mute:
		s.kinds = c.kinds()
	case filter == DeclineVideo:
		s.kinds = []string{audio}
	}
	return s
}

// wantedOffer picks by the owner that the phone's rule names.
func (c *Call) wantedOffer(offers []*sdp.Session) *sdp.Session {
	owner := toneind.Callee
	if c.choice == subscriber.ChooseCaller {
		owner = toneind.Caller
	}
	i := slices.IndexFunc(offers, func(s *sdp.Session) bool { return c.choice == "" || toneind.Owner(s) == owner })
	if len(offers) == 0 || i < 0 && c.choice == subscriber.ChooseCallee {
		return nil
	}
	return offers[max(i, 0)]
}
