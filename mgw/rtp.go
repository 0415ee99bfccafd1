package mgw

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/zaf/g711"

	"example.org/ringback/internal/iuup"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
)

const firstDynamicType = 96

// rtpStream is the socket side of a stream. A circuit is one whose addresses
// come from the configuration.
type rtpStream struct {
	session       *rtpio.Session
	local, remote mgprofile.RTP

	iu           iuBearer
	iuAside      map[netip.AddrPort]iuup.Link // until Remote is known
	unpacker     *payload.Unpacker
	unpackerType uint8
	talking      bool // the last frame sent was speech, so the next takes no marker
	scratch      []byte
}

func (r *rtpStream) connected() bool { return r.session != nil && reachable(r.remote.Addr) }

func (r *rtpStream) close() {
	if r.session != nil {
		r.session.Close()
	}
}

func (r *rtpStream) newSource() {
	r.session.NewSource()
	r.talking = false
}

func (r *rtpStream) sendFormat(codec media.Codec) (mgprofile.Format, bool) {
	for _, f := range r.remote.Formats {
		if f.Codec == codec {
			return f, true
		}
	}
	return mgprofile.Format{}, false
}

// formatFor returns the first of Remote's formats that can carry a frame.
func (r *rtpStream) formatFor(codec media.Codec, frame []byte) (mgprofile.Format, bool) {
	for _, f := range r.remote.Formats {
		if f.Codec == codec && (codec != media.AMR || f.AllowsMode(media.AMRTypeOf(frame[0]))) {
			return f, true
		}
	}
	return mgprofile.Format{}, false
}

// receiveFormat looks a payload type up in Local. It also takes the number that
// Remote gives one of Local's codecs, as some peers send with their own.
func (r *rtpStream) receiveFormat(payloadType uint8) (mgprofile.Format, bool) {
	for _, f := range r.local.Formats {
		if f.Type == payloadType || (f.Codec == mgprofile.Clearmode || f.Codec == mgprofile.IuUP) && payloadType >= firstDynamicType {
			return f, true
		}
	}
	for _, f := range r.remote.Formats {
		if f.Type == payloadType && hasCodec(r.local.Formats, f.Codec) {
			return f, true
		}
	}
	return mgprofile.Format{}, false
}

func hasCodec(formats []mgprofile.Format, codec media.Codec) bool {
	return slices.ContainsFunc(formats, func(f mgprofile.Format) bool { return f.Codec == codec })
}

// callbacks returns what a session of the stream calls.
func (s *stream) callbacks() rtpio.Options {
	return rtpio.Options{
		OnPacket: func(p rtpio.Packet) {
			if c := s.owner.lock(); c != nil {
				s.receive(p)
				c.mu.Unlock()
			}
		},
		OnEarlyPacket: func(p rtpio.Packet, from netip.AddrPort) bool {
			c := s.owner.lock()
			if c == nil {
				return false
			}
			defer c.mu.Unlock()
			if !s.rtp.isIu() || s.rtp.connected() {
				return false
			}
			s.receiveIu(p, from)
			return true
		},
		OnKeyFrameRequest: func() {
			if c := s.owner.lock(); c != nil {
				s.wantKey()
				c.mu.Unlock()
			}
		},
	}
}

func (s *stream) receive(p rtpio.Packet) {
	s.owner.noteMedia()
	format, ok := s.rtp.receiveFormat(p.PayloadType)
	switch {
	case !ok:
		s.owner.node.probe.Dropped("rtp", "payload_type", nil)
	case s.owner.carries != nil:
		s.owner.carries.receive(p)
	case format.Codec == mgprofile.IuUP:
		s.receiveIu(p, s.rtp.remote.Addr)
	case format.IsEvents():
		s.receiveEvent(p)
	case format.Codec == media.AMR || format.Codec.IsVideo():
		s.receiveFrames(format, p)
	default:
		s.listenForTones(format.Codec, p.Payload)
		for _, sink := range s.sinks {
			sink.relay(format.Codec, p)
		}
		s.splice(format.Codec, p.PayloadType)
	}
}

// relay forwards a packet of G.711 or CLEARMODE as it is, whatever its length,
// unless the stream takes only AMR.
func (s *stream) relay(codec media.Codec, p rtpio.Packet) {
	if s.ringing() {
		return
	}
	format, ok := s.rtp.sendFormat(codec)
	if !ok && codec != mgprofile.Clearmode {
		other, convert := media.PCMU, g711.Alaw2UlawFrame
		if codec == media.PCMU {
			other, convert = media.PCMA, g711.Ulaw2AlawFrame
		}
		if format, ok = s.rtp.sendFormat(other); ok {
			s.rtp.scratch = s.rtp.scratch[:0]
			for _, sample := range p.Payload {
				s.rtp.scratch = append(s.rtp.scratch, convert(sample))
			}
			p.Payload = s.rtp.scratch
		} else {
			s.encodeG711(codec, p)
			return
		}
	}
	if !ok {
		s.owner.node.probe.Dropped("rtp", "no_converter", nil)
		return
	}
	p.PayloadType = format.Type
	_ = s.rtp.session.Forward(p) // the session counts its failures
}

// receiveFrames unpacks even when nothing listens, so that a sink that comes
// later starts with a whole picture.
func (s *stream) receiveFrames(format mgprofile.Format, p rtpio.Packet) {
	r := &s.rtp
	if r.unpacker == nil || r.unpackerType != p.PayloadType {
		if sender, ok := r.sendFormat(format.Codec); ok && sender.Config != nil {
			format.Config = sender.Config // only the sender knows its configuration
		}
		r.unpacker, r.unpackerType = format.NewUnpacker(), p.PayloadType
		s.restart()
	}
	for _, f := range s.unpack(r.unpacker, p) {
		s.distribute(format.Codec, f)
	}
}

// unpack counts what goes wrong, and has a lost picture made good.
func (s *stream) unpack(u *payload.Unpacker, p rtpio.Packet) []media.Frame {
	frames, err := u.Unpack(payload.Packet{
		SSRC: p.SSRC, Sequence: p.Sequence, Timestamp: p.Timestamp, Marker: p.Marker, Payload: p.Payload,
	})
	switch probe := s.owner.node.probe; {
	case err == nil:
	case errors.Is(err, payload.ErrLate):
		probe.Dropped("rtp", "late", nil)
	case errors.Is(err, payload.ErrMalformed):
		probe.Dropped("rtp", "malformed", err)
	default:
		probe.Dropped("rtp", "picture_lost", nil)
	}
	if errors.Is(err, payload.ErrLost) && len(s.sinks) > 0 {
		s.keyWanted = true
	}
	return frames
}

func (s *stream) sendFrame(codec media.Codec, f media.Frame) bool {
	r := &s.rtp
	if len(f.Data) == 0 {
		return false
	}
	if format, ok := r.sendFormat(mgprofile.IuUP); ok && codec == media.AMR {
		return r.sendIu(format, f)
	}
	format, ok := r.formatFor(codec, f.Data)
	if !ok {
		s.owner.node.probe.Dropped("rtp", "unpackable", nil)
		return false
	}
	p := rtpio.Packet{PayloadType: format.Type, Timestamp: payload.Ticks(codec, f.Time)}
	if codec == media.H264 {
		return s.sendH264(format, p, f.Data)
	}
	speech := !codec.IsVideo()
	if codec == media.AMR {
		frameType := media.AMRTypeOf(f.Data[0])
		if speech = frameType.IsSpeech(); frameType == media.AMRNoData {
			r.talking = false
			return true // RFC 4867 4.3.2: not worth a packet
		}
	}
	for rest := f.Data; len(rest) > 0; {
		var err error
		if p.Payload, rest, err = format.Pack(r.scratch[:0], rest); err != nil {
			s.owner.node.probe.Dropped("rtp", "unpackable", err)
			return false
		}
		r.scratch = p.Payload
		p.Marker = codec.IsVideo() && len(rest) == 0 || speech && !r.talking
		r.talking = speech
		if r.session.Send(p) != nil {
			return false
		}
	}
	return true
}

func (s *stream) sendH264(format mgprofile.Format, p rtpio.Packet, picture []byte) bool {
	r, sent := &s.rtp, true
	var err error
	r.scratch, err = format.PackAll(r.scratch, picture, func(part []byte, last bool) {
		p.Payload, p.Marker = part, last
		sent = sent && r.session.Send(p) == nil
	})
	if err != nil {
		s.owner.node.probe.Dropped("rtp", "unpackable", err)
	}
	return sent && err == nil
}

// sendOctets sends 64 kbit/s data that was made here, at a time from its start.
func (r *rtpStream) sendOctets(octets []byte, at time.Duration) {
	if format, ok := r.sendFormat(mgprofile.Clearmode); ok {
		p := rtpio.Packet{PayloadType: format.Type, Timestamp: rtpio.Ticks(at, format.ClockRate()), Payload: octets}
		_ = r.session.Send(p) // the session counts its failures
	}
}
