package phone

import (
	"time"

	"example.org/ringback/internal/iuup"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
)

// speechFormat is how AMR crosses a bearer.
type speechFormat interface {
	clockRate() int
	ready() bool
	// pack returns the packet for a frame. It is valid until the next call.
	pack(frame []byte, at time.Duration) (rtpio.Packet, error)
	// receive gives the frames of a packet to the bearer's hear.
	receive(b *bearer, p rtpio.Packet)
}

// iuSpeech is the Iu user plane in support mode (TS 25.415).
type iuSpeech struct {
	link    iuup.Link
	offer   []byte // our initialisation
	onReady func()
	buffer  []byte
}

func newIuSpeech(modes []media.AMRType) *iuSpeech {
	s := &iuSpeech{}
	s.offer = s.link.Initialise(modes...)
	return s
}

func (*iuSpeech) clockRate() int { return iuup.ClockRate }

func (s *iuSpeech) ready() bool { return s.link.Ready() }

func (s *iuSpeech) pack(frame []byte, at time.Duration) (p rtpio.Packet, err error) {
	s.buffer, err = s.link.Append(s.buffer[:0], frame, at)
	return rtpio.Packet{PayloadType: iuup.PayloadType, Timestamp: rtpio.Ticks(at, iuup.ClockRate), Payload: s.buffer}, err
}

func (s *iuSpeech) receive(b *bearer, p rtpio.Packet) {
	frame, reply, err := s.link.Receive(p.Payload)
	if err != nil {
		b.handset.radio.probe.Dropped("iuup", "malformed", err)
	}
	if reply != nil {
		b.sendControl(reply)
	}
	if onReady := s.onReady; onReady != nil && s.ready() {
		s.onReady = nil
		onReady()
	}
	if frame != nil {
		b.hear(frame)
	}
}

// sendControl sends a frame of an IuUP procedure.
func (b *bearer) sendControl(pdu []byte) {
	b.send(rtpio.Packet{PayloadType: iuup.PayloadType, Timestamp: b.timestamp, Payload: pdu})
}

// aoipType is the RTP payload type of AMR on the A interface (TS 48.103 5.4.2).
const aoipType = 112

var aoipFormat = payload.Format{Codec: media.AMR, OctetAlign: true}

// aSpeech is octet-aligned AMR on plain RTP.
type aSpeech struct {
	unpacker *payload.Unpacker
	buffer   []byte
}

func newASpeech() *aSpeech { return &aSpeech{unpacker: aoipFormat.NewUnpacker()} }

func (*aSpeech) clockRate() int { return payload.ClockRate(media.AMR) }

func (*aSpeech) ready() bool { return true }

func (s *aSpeech) pack(frame []byte, at time.Duration) (p rtpio.Packet, err error) {
	s.buffer, _, err = aoipFormat.Pack(s.buffer[:0], frame)
	return rtpio.Packet{PayloadType: aoipType, Marker: at == 0, Timestamp: payload.Ticks(media.AMR, at), Payload: s.buffer}, err
}

func (s *aSpeech) receive(b *bearer, p rtpio.Packet) {
	if p.PayloadType != aoipType {
		b.handset.radio.probe.Dropped("rtp", "payload_type", nil)
		return
	}
	frames, err := s.unpacker.Unpack(payload.Packet{SSRC: p.SSRC, Sequence: p.Sequence, Timestamp: p.Timestamp, Marker: p.Marker, Payload: p.Payload})
	if err != nil {
		b.handset.radio.probe.Dropped("rtp", "malformed", err)
	}
	for _, f := range frames {
		b.hear(f.Data)
	}
}
