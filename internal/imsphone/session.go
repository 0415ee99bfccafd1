package imsphone

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"
	"strings"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
)

// The types of media.
const (
	audio = "audio"
	video = "video"
)

var errNoCodec = errors.New("no stream has a codec in common")

// session is one thread of offers and answers (RFC 3264): a dialog's own, or an
// early session (RFC 3959). The sessions of a call's forks share their ports.
type session struct {
	call   *Call
	ports  ports
	early  bool
	kinds  []string // the types of media that the phone accepts in it
	keeper sdp.Keeper
	local  *sdp.Session
	remote *sdp.Session
	flows  []*flow // as last agreed
}

// flow is one agreed stream.
type flow struct {
	kind               string
	line               int // its place among the m-lines
	stream             *stream
	remote, remoteRTCP netip.AddrPort
	sends, receives    bool
	outgoing           payload.Binding
	incoming           map[uint8]payload.Format // by payload type
	events             sdp.Format               // the other end's telephone-event; no name if it has none
	eventTypes         []uint8                  // the phone's own
}

func (f *flow) clockRate() int { return payload.ClockRate(f.outgoing.Codec) }

func (f *flow) isEvent(payloadType uint8) bool { return slices.Contains(f.eventTypes, payloadType) }

// carriesSame reports whether a decoder for f can carry on with g.
func (f *flow) carriesSame(g *flow) bool {
	return f == g || f.remote == g.remote && f.outgoing.SDP() == g.outgoing.SDP()
}

// flowOf is safe on a nil session.
func (s *session) flowOf(st *stream) *flow {
	if s != nil {
		for _, f := range s.flows {
			if f.stream == st {
				return f
			}
		}
	}
	return nil
}

// port opens a stream when it is first needed.
func (s *session) port(kind string) (int, error) {
	if s.ports[kind] == nil {
		st, err := s.call.openStream(kind)
		if err != nil {
			return 0, err
		}
		s.ports[kind] = st
	}
	return int(s.ports[kind].rtp.LocalAddr().Port()), nil
}

// firstOffer lists every codec of the phone.
func (s *session) firstOffer(preconditions bool) (*sdp.Session, error) {
	h := s.call.handset
	offer := sdp.New(h.node.cfg.MediaIP)
	for _, kind := range s.kinds {
		port, err := s.port(kind)
		if err != nil {
			return nil, err
		}
		m := sdp.NewMedia(kind, port, h.formats(kind)...)
		if kind == video {
			m.Attributes.Add("rtcp-fb", "* nack pli")
			m.Attributes.Add("rtcp-fb", "* ccm fir")
		}
		if preconditions {
			m.SetPreconditions(sdp.OfferPreconditions(s.call.reserved))
		}
		m.SetDirection(sdp.SendRecv)
		offer.Media = append(offer.Media, m)
	}
	return s.commit(offer), nil
}

// nextOffer is the last description with the present hold and resources.
func (s *session) nextOffer() *sdp.Session {
	offer := s.local.Clone()
	for i, m := range offer.Media {
		if i >= len(s.remote.Media) || s.remote.Media[i].Port == 0 || m.Port == 0 {
			offer.Media[i] = m.Declined()
			continue
		}
		m.SetDirection(sdp.DirectionOf(true, !s.call.holding))
		if theirs, ok := s.remote.Media[i].Preconditions(); ok && s.local.HasPreconditions() {
			m.SetPreconditions(theirs.Answer(s.call.reserved))
		}
	}
	if !s.remote.HasPreconditions() {
		offer.RemovePreconditions()
	}
	return s.commit(offer)
}

func (s *session) commit(description *sdp.Session) *sdp.Session {
	s.local = s.keeper.Stamp(description)
	return s.local
}

// answer accepts the first stream of each type that the phone can take. With
// errNoCodec the session stays as it was, and the answer declines everything.
func (s *session) answer(offer *sdp.Session) (*sdp.Session, error) {
	s.checkSuccessor(offer)
	answer := sdp.New(s.call.handset.node.cfg.MediaIP)
	for _, theirs := range offer.Media {
		ours := theirs.Declined()
		if b, ok := s.pick(offer, theirs); ok && answer.First(theirs.Type) == nil {
			port, err := s.port(theirs.Type)
			if err != nil {
				return nil, err
			}
			ours = s.accept(offer, theirs, b, port)
		}
		answer.Media = append(answer.Media, ours)
	}
	if !s.early && answer.First(audio) == nil && answer.First(video) == nil {
		return answer, errNoCodec
	}
	s.remote = offer
	s.commit(answer)
	s.agree()
	return s.local, nil
}

func (s *session) pick(from *sdp.Session, m *sdp.Media) (payload.Binding, bool) {
	_, reachable := from.RTPAddr(m)
	if !reachable || !slices.Contains(s.kinds, m.Type) || m.Proto != "RTP/AVP" && m.Proto != "RTP/AVPF" {
		return payload.Binding{}, false
	}
	return payload.Pick(m, s.call.handset.codecs(m.Type)...)
}

func (s *session) accept(offer *sdp.Session, theirs *sdp.Media, b payload.Binding, port int) *sdp.Media {
	c := s.call
	if track := b.Track(c.handset.clip); track != nil && !s.early {
		b = b.Sending(track)
	}
	m := sdp.NewMedia(theirs.Type, port, b.SDP())
	m.Proto = theirs.Proto
	if events, ok := payload.EventsOf(theirs, payload.ClockRate(b.Codec)); ok && m.Type == audio {
		m.AddFormat(events)
	}
	if p, ok := theirs.Preconditions(); ok && c.usesPreconditions {
		m.SetPreconditions(p.Answer(c.reserved || s.early))
	}
	d := offer.Direction(theirs)
	m.SetDirection(sdp.DirectionOf(d.Receives(), d.Sends() && !c.holding))
	return m
}

// takeAnswer completes the phone's offer.
func (s *session) takeAnswer(answer *sdp.Session) {
	s.checkSuccessor(answer)
	s.checkAnswer(answer)
	s.remote = answer
	s.agree()
}

// agree works out the flows from the two descriptions.
func (s *session) agree() {
	s.flows = nil
	for i, ours := range s.local.Media[:min(len(s.local.Media), len(s.remote.Media))] {
		theirs := s.remote.Media[i]
		b, ok := s.pick(s.remote, theirs)
		if !ok || ours.Port == 0 || ours.Type != theirs.Type {
			continue
		}
		near, far := s.local.Direction(ours), s.remote.Direction(theirs)
		f := &flow{kind: ours.Type, line: i, stream: s.ports[ours.Type], outgoing: b, incoming: map[uint8]payload.Format{}}
		f.remote, _ = s.remote.RTPAddr(theirs)
		f.remoteRTCP, _ = s.remote.RTCPAddr(theirs)
		f.sends = near.Sends() && far.Receives() && !f.remote.Addr().IsUnspecified()
		f.receives = near.Receives() && far.Sends()
		f.events, _ = payload.EventsOf(theirs, f.clockRate())
		f.listen(ours, theirs)
		s.flows = append(s.flows, f)
	}
}

// listen expects the payload types of the phone's own description (RFC 3264 5.1).
// The sender's description may add what a decoder needs.
func (f *flow) listen(ours, theirs *sdp.Media) {
	for _, b := range payload.Bindings(ours) {
		b.Config = nil
		f.incoming[b.Type] = b.Format
	}
	for _, b := range payload.Bindings(theirs) {
		if own, ok := f.incoming[b.Type]; ok && own.Codec == b.Codec {
			own.Config = b.Config
			f.incoming[b.Type] = own
		}
	}
	for _, format := range ours.RTPFormats() {
		if format.Is("telephone-event") {
			f.eventTypes = append(f.eventTypes, format.PayloadType)
		}
	}
}

// checkSuccessor holds a description against the one before it (RFC 3264 8).
func (s *session) checkSuccessor(next *sdp.Session) {
	last := s.remote
	if last == nil || sameDescription(last, next) {
		return
	}
	was, is := last.Origin, next.Origin
	switch {
	case !sameOrigin(last, next):
		s.call.fault("the o= line changed within a session")
	case len(is.Version) < len(was.Version), len(is.Version) == len(was.Version) && is.Version <= was.Version:
		s.call.fault("SDP changed without a higher version")
	}
	if len(next.Media) < len(last.Media) {
		s.call.fault("an m-line was dropped")
	}
}

// checkAnswer holds an answer against the phone's offer (RFC 3264 6).
func (s *session) checkAnswer(answer *sdp.Session) {
	if !slices.EqualFunc(s.local.Media, answer.Media, func(a, b *sdp.Media) bool { return a.Type == b.Type }) {
		s.call.fault("an answer's m-lines are not those of the offer")
		return
	}
	for i, theirs := range answer.Media {
		ours := s.local.Media[i]
		near, far := s.local.Direction(ours), answer.Direction(theirs)
		switch {
		case theirs.Port == 0:
		case ours.Port == 0:
			s.call.fault("an answer accepts a stream that the offer had closed")
		case !sharesEncoding(ours, theirs):
			s.call.fault("an answer has none of the offered codecs")
		case far.Sends() && !near.Receives(), far.Receives() && !near.Sends():
			s.call.fault("an answer's direction does not fit the offer")
		}
	}
}

func sharesEncoding(a, b *sdp.Media) bool {
	for _, f := range a.RTPFormats() {
		if !f.Is("telephone-event") && slices.ContainsFunc(b.RTPFormats(), func(g sdp.Format) bool { return strings.EqualFold(f.Name, g.Name) }) {
			return true
		}
	}
	return false
}

func sameDescription(a, b *sdp.Session) bool { return bytes.Equal(a.Marshal(), b.Marshal()) }

func sameOrigin(a, b *sdp.Session) bool {
	x, y := a.Origin, b.Origin
	x.Version, y.Version = "", ""
	return x == y
}

// preconditionsMet reports whether both ends have the resources that they need.
func (s *session) preconditionsMet() bool {
	if s.remote == nil || !s.local.HasPreconditions() {
		return true
	}
	for _, f := range s.flows {
		if theirs, ok := s.remote.Media[f.line].Preconditions(); ok && !theirs.Answer(s.call.reserved).Met() {
			return false
		}
	}
	return true
}

// awaitsConfirmation reports whether the other end, last told that the phone's
// resources were not ready, waits to hear that they are.
func (s *session) awaitsConfirmation() bool {
	for _, f := range s.flows {
		ours, _ := s.local.Media[f.line].Preconditions()
		theirs, ok := s.remote.Media[f.line].Preconditions()
		asked := theirs.Remote.Confirm != "" || s.call.report.Outgoing
		if ok && asked && ours.Local.Desired != "" && ours.Local.Current != ours.Local.Desired {
			return true
		}
	}
	return false
}

// held reports whether the other end takes no media.
func (s *session) held() bool {
	return !slices.ContainsFunc(s.flows, func(f *flow) bool { return f.sends })
}

func (h *Handset) codecs(kind string) []media.Codec {
	if kind == video {
		return h.cfg.Video
	}
	return h.cfg.Audio
}

func (h *Handset) formats(kind string) []sdp.Format {
	var formats []payload.Format
	for _, codec := range h.codecs(kind) {
		f := payload.Format{Codec: codec, OctetAlign: h.cfg.OctetAlign && (codec == media.AMR || codec == media.AMRWB)}
		if codec == media.MPEG4 {
			f.Config = h.clip.Track(codec).Config
		}
		formats = append(formats, f)
	}
	if kind == audio {
		return payload.WithEvents(payload.Offer(formats...))
	}
	return payload.Offer(formats...)
}
