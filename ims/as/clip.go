package as

import (
	"slices"

	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
)

const (
	alertInfoHeader = "Alert-Info"
	clipURN         = "<urn:alert:service:crs>"
	// maxShowings bounds the phones of one callee that get the clip.
	maxShowings = 4
)

// addClip gives the callee the caller's clip while it rings (MCID).
func (c *call) addClip(name string, form subscriber.ClipForm) {
	switch {
	case form == subscriber.ClipDownload:
		c.linkClip(name)
	case !c.phone.reliable && c.outgoing.session() == nil:
		// The callee's reliable response would hold an offer that only the caller can answer.
		c.noClip("unsupported", nil)
	default:
		c.add(&clip{call: c, name: name})
	}
}

func (c *call) linkClip(name string) {
	server, err := c.node.shared.clipServer()
	if err != nil {
		c.noClip("no_download", err)
		return
	}
	c.outgoing.add(alertInfoHeader, "<"+server.URL(name)+">, "+clipURN)
	c.node.shared.clips.WithLabelValues("linked").Inc()
}

func (c *call) noClip(reason string, err error) {
	c.node.shared.clips.WithLabelValues(reason).Inc()
	attrs := []any{"reason", reason}
	if err != nil {
		attrs = append(attrs, "error", err)
	}
	c.log.Info("no clip; ordinary ringing", attrs...)
}

// discountClipRequest keeps the Require of an earlier server's clip from being
// taken for something that the caller can do.
func (c *call) discountClipRequest() {
	if m := c.outgoing; c.phone.earlySession && m.has(alertInfoHeader, clipURN) {
		c.phone.earlySession = m.has("Supported", sip.EarlySession)
	}
}

// clip plays the caller's clip to the callee as an early session. The caller
// sees nothing of it.
//
//	caller         AS                             callee        MRS
//	  |--INVITE--->|--INVITE, Require-------------->|            |
//	  |            |--INVITE, no SDP---------------------------->|
//	  |            |<-200, clip offer----------------------------|
//	  |<-183-------|<-183---------------------------|            |
//	  |--PRACK---->|--PRACK, clip offer------------>|            |
//	  |<-200-------|<-200, clip answer--------------|            |
//	  |            |--ACK, clip answer-------------------------->|
//	  |<-180-------|<-180---------------------------|            |
//	  |            |--INFO play--------------------------------->|
//	  |<-200-------|<-200---------------------------|            |
//	  |            |--BYE--------------------------------------->|
type clip struct {
	passive
	call     *call
	name     string
	plain    *message // the INVITE as it was, for a callee that refuses
	showings []*showing
	alerting []*branch
	over     bool
}

// showing is the clip for one of the callee's phones.
type showing struct {
	session *mrsclient.Session
	branch  *branch      // nil while it is spare
	offer   *sdp.Session // nil until the media server is ready, and after it has failed
	answer  *sdp.Session // the callee's
	origin  sdp.Keeper
	release func() // of the response that waits for the offer
	playing bool
}

func (k *clip) invite(m *message) {
	k.plain = new(*m)
	m.addToken("Require", sip.EarlySession)
	m.addToken("Supported", sip.Reliable) // this server acknowledges for a caller that cannot
	m.add(alertInfoHeader, clipURN)
	k.open()
}

func (k *clip) open() *showing {
	s := &showing{}
	s.session = k.call.node.mrs.Open(mrsclient.Request{Tone: k.name, Leg: k.call.traced()}, func(ev mrsclient.Event) {
		k.call.do(func() { k.fromServer(s, ev) })
	})
	k.showings = append(k.showings, s)
	return s
}

func (k *clip) fromServer(s *showing, ev mrsclient.Event) {
	if s.session == nil {
		return
	}
	switch ev.Kind {
	case mrsclient.Ready:
		s.offer = ev.SDP.Clone()
		toneind.MarkClip(s.offer)
		s.letGo()
	case mrsclient.Playing:
		k.call.node.shared.clips.WithLabelValues("played").Inc()
		k.call.log.Info("clip playing", "clip", k.name)
	case mrsclient.Failed:
		k.call.noClip(ev.Reason, ev.Err)
		s.close()
	}
}

func (k *clip) progress(p *progress) {
	c := k.call
	if k.over {
		return
	}
	k.hideFromCaller(p)
	if p.status == sip.StatusRinging && !slices.Contains(k.alerting, p.branch) {
		k.alerting = append(k.alerting, p.branch)
		k.play()
	}
	if !p.reliable || c.answering || k.on(p.branch) != nil {
		return
	}
	s := k.on(nil)
	if s == nil && len(k.showings) < maxShowings {
		s = k.open()
	}
	if s == nil {
		return
	}
	k.offer(s, p)
	if s.offer == nil && s.session != nil {
		s.release = c.hold(c.node.cfg.Timers.ToneWait, nil)
	}
}

// hideFromCaller takes out what the called side sends only because of the tags that invite added.
func (k *clip) hideFromCaller(p *progress) {
	phone := k.call.phone
	if !phone.earlySession || !phone.reliable {
		declineEarlySessions(k.call, p)
	}
	// A plain phone takes any SDP for early media, and stops ringing.
	if s := p.session(); s != nil && p.reliable && !phone.reliable && !authorises(p.message) {
		p.branch.owed = s
		p.setSession(nil)
	}
}

func (k *clip) on(b *branch) *showing {
	if i := slices.IndexFunc(k.showings, func(s *showing) bool { return s.branch == b }); i >= 0 {
		return k.showings[i]
	}
	return nil
}

// offer uses the PRACK of a response. If its reply has no answer, as when a
// server on the way made the response, the next reliable one is tried.
func (k *clip) offer(s *showing, p *progress) {
	s.branch = p.branch
	offered := false
	p.onPrack(func(prack *message) {
		if offered = s.offer != nil; offered {
			prack.setEarlySessions(append(prack.earlySessions(), s.origin.Stamp(s.offer)))
		}
	})
	p.onPrackReply(func(reply *message) {
		if offered {
			s.answer = takeEarlySession(reply, func(*sdp.Session) bool { return true })
		}
		switch {
		case s.session == nil:
		case s.answer == nil:
			s.branch = nil
		case !hasStream(s.answer):
			k.call.noClip("declined", nil)
			s.close()
		default:
			s.session.Answer(forServer(s.answer))
			k.play()
		}
	})
}

func (k *clip) play() {
	for _, s := range k.showings {
		if !s.playing && s.answer != nil && slices.Contains(k.alerting, s.branch) {
			s.playing = true
			s.session.Play()
		}
	}
}

// request answers the callee's UPDATE of the early session, which its o= line tells from others.
func (k *clip) request(r *request) {
	s := k.on(r.branch)
	if r.fromCaller || r.method != sip.UPDATE || s == nil || s.answer == nil {
		return
	}
	offer := takeEarlySession(r.message, func(o *sdp.Session) bool {
		return o.Origin.ID == s.answer.Origin.ID && o.Origin.User == s.answer.Origin.User
	})
	if offer == nil {
		return
	}
	answer := narrow(s.origin.Last(), offer)
	if s.session != nil && hasStream(answer) {
		s.session.Update(forServer(offer))
	} else {
		answer = declining(answer, offer)
		s.close()
	}
	r.onReply(func(status int, m *message) {
		if status < 300 {
			m.setEarlySessions(append(m.earlySessions(), s.origin.Stamp(answer)))
		}
	})
	if len(r.Body) == 0 {
		r.reply(sip.StatusOK, nil)
	}
}

// failure tries again without the clip, once, if the callee does not know early sessions.
func (k *clip) failure(f *progress) {
	refused := f.status == sip.StatusBadExtension && (f.has("Unsupported", sip.EarlySession) || f.get("Unsupported") == "")
	if k.over || !refused || k.plain.has("Require", sip.EarlySession) {
		return
	}
	k.call.noClip("unsupported", nil)
	k.ended()
	f.drop()
	*k.call.outgoing = *k.plain
	k.call.redial()
}

func (k *clip) answer(a *progress) {
	a.removeToken("Require", sip.EarlySession)
	k.ended()
}

func (k *clip) ended() {
	k.over = true
	for _, s := range k.showings {
		s.close()
	}
}

func (s *showing) close() {
	s.session.Close()
	s.session, s.offer = nil, nil
	s.letGo()
}

func (s *showing) letGo() {
	if release := s.release; release != nil {
		s.release = nil
		release()
	}
}
