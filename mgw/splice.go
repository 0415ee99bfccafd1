package mgw

import "example.org/ringback/internal/media"

// splice lets further packets like the one just relayed bypass the context, if
// there is nothing to do but pass them to one sink. Whatever could change that
// must unsplice first; the next packet then decides anew.
func (s *stream) splice(codec media.Codec, payloadType uint8) {
	if len(s.sinks) != 1 || s.listensForTones(codec) {
		return
	}
	sink := s.sinks[0]
	if format, ok := sink.rtp.sendFormat(codec); ok && !sink.ringing() {
		s.rtp.session.Splice(payloadType, sink.rtp.session, format.Type)
	}
}

// unsplice takes a nil stream too.
func (s *stream) unsplice() {
	if s != nil && s.rtp.session != nil {
		s.rtp.session.Unsplice()
	}
}

func (t *termination) unsplice() {
	for i := range t.streams {
		t.streams[i].unsplice()
	}
}

func (c *callContext) unsplice() {
	for _, t := range c.members {
		t.unsplice()
	}
}
