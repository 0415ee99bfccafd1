package rtpio

import (
	"math/rand/v2"
	"time"
)

// A sequence number this far from the highest means that its source restarted
// (RFC 3550 A.1).
const (
	maxDropout  = 3000
	maxMisorder = 100
)

// outgoing numbers one stream so that it runs on across changes of source.
type outgoing struct {
	ssrc      uint32
	sequence  uint16    // highest sent
	timestamp uint32    // of that packet
	sentAt    time.Time // when that timestamp was first sent

	anchored        bool // the offsets fit the present source
	relayed         bool
	relayedSSRC     uint32
	sequenceOffset  uint16
	timestampOffset uint32

	packets, octets uint64
}

func newOutgoing() outgoing {
	// Both start low, which keeps the first wrap out of short captures.
	return outgoing{ssrc: rand.Uint32(), sequence: rand.N[uint16](1 << 14), timestamp: rand.Uint32() >> 2}
}

func (o *outgoing) stampOwn(p Packet, now time.Time, clockRate int) Packet {
	if !o.anchored || o.relayed || int32(p.Timestamp+o.timestampOffset-o.timestamp) < 0 {
		o.anchor(p, now, clockRate)
		o.relayed = false
	}
	p.Sequence = o.sequence + 1
	return o.finish(p, now)
}

func (o *outgoing) stampRelayed(p Packet, now time.Time, clockRate int) Packet {
	step := int16(p.Sequence + o.sequenceOffset - o.sequence)
	if !o.anchored || !o.relayed || p.SSRC != o.relayedSSRC || step > maxDropout || step < -maxMisorder {
		o.anchor(p, now, clockRate)
		o.relayed, o.relayedSSRC = true, p.SSRC
		o.sequenceOffset = o.sequence + 1 - p.Sequence
	}
	p.Sequence += o.sequenceOffset
	return o.finish(p, now)
}

// anchor maps p's timestamp to the present moment. It moves by whole 20 ms
// frames, at least one, so that sound stays on its frame grid.
func (o *outgoing) anchor(p Packet, now time.Time, clockRate int) {
	pause := Interval
	if !o.sentAt.IsZero() {
		pause = max(now.Sub(o.sentAt).Round(Interval), Interval)
	}
	o.timestampOffset = o.timestamp + Ticks(pause, clockRate) - p.Timestamp
	o.anchored = true
}

func (o *outgoing) finish(p Packet, now time.Time) Packet {
	p.SSRC = o.ssrc
	p.Timestamp += o.timestampOffset
	if int16(p.Sequence-o.sequence) > 0 {
		o.sequence = p.Sequence
		if int32(p.Timestamp-o.timestamp) > 0 {
			o.timestamp, o.sentAt = p.Timestamp, now
		}
	}
	o.packets++
	o.octets += uint64(len(p.Payload))
	return p
}

// Ticks returns d in RTP timestamp units, rounded, and wrapping as they do.
func Ticks(d time.Duration, clockRate int) uint32 {
	rate := time.Duration(clockRate)
	return uint32(d/time.Second*rate + (d%time.Second*rate+time.Second/2)/time.Second)
}

func ticksToDuration(ticks uint32, clockRate int) time.Duration {
	return time.Duration(ticks) * time.Second / time.Duration(clockRate)
}
