package mgw

import (
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
)

// stream is one medium of a termination. It is a source of what arrives from
// outside, and a sink for what the context has it send out.
type stream struct {
	owner *termination
	id    uint16
	mode  h248.Mode

	rtp                rtpStream    // of a circuit or an RTP termination
	incoming, outgoing h245.Channel // of a multiplex; number zero when closed

	source *stream
	sinks  []*stream

	conversion conversion
	digits     digits

	awaitsKey bool      // as a sink: no picture is of use before a key frame
	keyWanted bool      // as a source: a sink needs a key frame
	keyAsked  time.Time // as a source: when the far end was last asked
}

func (s *stream) canSend() bool {
	return s.outgoing.Number != 0 || s.rtp.connected() && s.owner.carries == nil
}

func (s *stream) canReceive() bool {
	return s.incoming.Number != 0 || s.rtp.connected() && s.owner.carries == nil
}

// isData reports whether the stream is a 64 kbit/s bearer, not sound or pictures.
func (s *stream) isData() bool {
	return len(s.rtp.local.Formats) > 0 && s.rtp.local.Formats[0].Codec == mgprofile.Clearmode
}

// resync prepares a sink for media that does not follow on from the last.
func (s *stream) resync() {
	s.awaitsKey = true
	s.source.unsplice()
	s.stopConverting()
	if s.rtp.session != nil && s.owner.carries == nil && !s.ringing() {
		s.rtp.newSource()
	}
}

// restart tells the sinks that a source begins anew.
func (s *stream) restart() {
	for _, sink := range s.sinks {
		sink.resync()
	}
}

// ringing reports whether ring-back takes the place of the stream's source.
func (s *stream) ringing() bool { return s.id == mgprofile.Audio && s.owner.ringback != nil }

// distribute passes a frame that has arrived to the sinks.
func (s *stream) distribute(codec media.Codec, f media.Frame) {
	if f.Key {
		s.keyWanted = false
	}
	for _, sink := range s.sinks {
		sink.take(codec, f)
	}
	if s.keyWanted {
		s.askForKey()
	}
}

// take sends a frame from the stream's source out. After a change of source, a
// key frame is asked for only if the first picture turns out not to be one.
func (s *stream) take(codec media.Codec, f media.Frame) {
	if codec.IsVideo() && s.rtp.session != nil && s.rtp.session.FailedSince() {
		s.awaitsKey = true
	}
	switch {
	case s.ringing():
	case !codec.IsVideo():
		s.sendSound(codec, f)
	case s.awaitsKey && !f.Key:
		// Asking is of no use while a converter that is missing or has failed waits.
		s.source.keyWanted = s.source.keyWanted || time.Now().After(s.conversion.retryAt)
	case !s.sends(codec):
		s.awaitsKey = !s.convertPicture(codec, f)
	default:
		if s.conversion.video != nil {
			s.stopConverting()
		}
		s.awaitsKey = !s.send(codec, f)
	}
}

// takePartial lets a multiplex begin on a picture that is still arriving. RTP
// sends a picture in no time, so it waits for the whole.
func (s *stream) takePartial(codec media.Codec, f media.Frame) {
	if m := s.owner.mux; m != nil && s.sends(codec) && (f.Key || !s.awaitsKey) {
		m.link.SendPartial(s.outgoing.Number, f)
	}
}

func (s *stream) sends(codec media.Codec) bool {
	_, ok := s.rtp.sendFormat(codec)
	return ok || media.Codec(s.outgoing.Codec) == codec
}

// send reports whether the frame is on its way.
func (s *stream) send(codec media.Codec, f media.Frame) bool {
	if m := s.owner.mux; m != nil {
		return m.link.SendFrame(s.outgoing.Number, f) == nil // the link counts its drops
	}
	return s.sendFrame(codec, f)
}

// wantKey passes on the far end's request for a key frame to the stream's source.
func (s *stream) wantKey() {
	if s.source != nil {
		s.source.askForKey()
	}
}

// askForKey asks the far end of a source for a key frame. If it is too soon to
// ask again, a later picture that is still no key frame will do so.
func (s *stream) askForKey() {
	now := time.Now()
	if s.keyWanted = now.Sub(s.keyAsked) < s.owner.node.config.KeyFrameInterval; s.keyWanted {
		return
	}
	s.keyAsked = now
	switch {
	case s.owner.mux != nil:
		s.owner.report(mgprofile.Event{Name: mgprofile.EventKeyFrame})
	case s.rtp.session == nil:
	case s.rtp.remote.FIR:
		s.rtp.session.RequestFullIntra()
	default:
		s.rtp.session.RequestKeyFrame()
	}
}
