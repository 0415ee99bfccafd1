package rtpio

import (
	"time"

	"github.com/pion/rtcp"
)

// incoming counts what a session receives.
type incoming struct {
	packets, octets uint64
	late            uint64 // overtaken by a later packet
	lostBefore      uint64 // by earlier sources
	source          source
}

// lost counts over all the sources that there have been.
func (in *incoming) lost() uint64 { return in.lostBefore + uint64(max(in.source.lost(), 0)) }

// source tracks the loss and jitter of one sender (RFC 3550 A.3 and A.8).
type source struct {
	ssrc           uint32
	began          time.Time
	first, highest uint32 // sequence numbers, extended by their wraps
	received       int64
	transit        uint32
	jitter16       uint64 // sixteenths of a timestamp unit

	expectedBefore, receivedBefore int64 // at the last report
}

func (in *incoming) count(p Packet, now time.Time, clockRate int) {
	in.packets++
	in.octets += uint64(len(p.Payload))

	s := &in.source
	step := int16(p.Sequence - uint16(s.highest))
	if s.received == 0 || p.SSRC != s.ssrc || step > maxDropout || step < -maxMisorder {
		in.lostBefore = in.lost()
		sequence := uint32(p.Sequence)
		*s = source{ssrc: p.SSRC, began: now, first: sequence, highest: sequence, received: 1, transit: -p.Timestamp}
		return
	}
	if step < 0 {
		in.late++
	}
	s.received++
	s.highest += uint32(max(step, 0))

	transit := Ticks(now.Sub(s.began), clockRate) - p.Timestamp
	change := int64(int32(transit - s.transit))
	s.transit = transit
	s.jitter16 += uint64(max(change, -change)) - (s.jitter16+8)/16
}

func (s *source) expected() int64 {
	if s.received == 0 {
		return 0
	}
	return int64(s.highest-s.first) + 1
}

// lost is negative when duplicates outnumber losses.
func (s *source) lost() int64 { return s.expected() - s.received }

func (s *source) jitter() uint32 { return uint32(s.jitter16 / 16) }

// report describes the time since the last report, if the source was heard in it.
func (s *source) report() (rtcp.ReceptionReport, bool) {
	expected, received := s.expected()-s.expectedBefore, s.received-s.receivedBefore
	if received == 0 {
		return rtcp.ReceptionReport{}, false
	}
	s.expectedBefore, s.receivedBefore = s.expected(), s.received
	r := rtcp.ReceptionReport{
		SSRC: s.ssrc, LastSequenceNumber: s.highest, Jitter: s.jitter(),
		TotalLost: uint32(min(max(s.lost(), 0), 1<<23-1)),
	}
	if expected > received {
		r.FractionLost = uint8((expected - received) * 256 / expected)
	}
	return r, true
}
