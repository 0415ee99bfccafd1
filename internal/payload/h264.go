package payload

import (
	"fmt"
	"slices"

	pion "github.com/pion/rtp/codecs"

	"example.org/ringback/internal/media"
)

// A fragmentation unit (RFC 6184 5.8).
const (
	fuA          = 28
	fuHeaderSize = 2
	fuStart      = 0x80
	fuEnd        = 0x40
	nalTypeMask  = 0x1F
)

// PackH264 returns the payloads of an access unit (RFC 6184).
func (f Format) PackH264(picture []byte) (payloads [][]byte, err error) {
	_, err = f.packH264(nil, picture, func(payload []byte, _ bool) { payloads = append(payloads, slices.Clone(payload)) })
	return payloads, err
}

func (f Format) packH264(buf, picture []byte, emit func([]byte, bool)) ([]byte, error) {
	left := 0
	for unit := range media.NALUnits(picture) {
		if left++; f.SingleNAL && len(unit) > MaxSize {
			return buf, fmt.Errorf("%w: a NAL unit of %d octets in packetization mode 0", ErrUnsupported, len(unit))
		}
	}
	for unit := range media.NALUnits(picture) {
		if left--; len(unit) <= MaxSize {
			emit(unit, left == 0)
			continue
		}
		for rest, flags := unit[1:], byte(fuStart); len(rest) > 0; flags = 0 {
			n := min(len(rest), MaxSize-fuHeaderSize)
			if n == len(rest) {
				flags |= fuEnd
			}
			buf = append(append(buf[:0], unit[0]&^nalTypeMask|fuA, unit[0]&nalTypeMask|flags), rest[:n]...)
			rest = rest[n:]
			emit(buf, left == 0 && len(rest) == 0)
		}
	}
	return buf, nil
}

// h264State is what an Unpacker keeps of the access unit that is arriving.
type h264State struct {
	units     pion.H264Packet
	timestamp uint32
	octets    int
}

// unpackH264 adds a payload to the pending access unit, which ends at the
// marker or where the timestamp changes.
func (u *Unpacker) unpackH264(p Packet, gap bool) (lost error) {
	h := &u.h264
	if gap {
		lost = u.discard(ErrLost)
	} else if p.Timestamp != h.timestamp {
		u.endH264()
	}
	h.timestamp, u.pendingTime = p.Timestamp, u.now()
	if !u.discarding {
		h.octets += len(p.Payload)
		if h.octets > media.MaxPicture {
			lost = u.discard(fmt.Errorf("%w: %w: over %d octets", ErrLost, ErrMalformed, media.MaxPicture))
		} else if units, err := h.units.Unmarshal(p.Payload); err != nil {
			lost = u.discard(fmt.Errorf("%w: %w: %w", ErrLost, ErrMalformed, err))
		} else {
			u.pending = append(u.pending, units...)
		}
	}
	if p.Marker {
		u.endH264()
	}
	return lost
}

func (u *Unpacker) endH264() {
	config := media.H264Config(u.pending)
	if config != nil && len(config) <= maxConfig {
		u.config = config
	}
	if pictures := media.SplitH264(u.pending); len(pictures) > 0 {
		f := media.Frame{Time: u.pendingTime, Data: slices.Concat(pictures...)}
		if f.Key = media.IsKey(media.H264, f.Data); f.Key && config == nil {
			f.Data = slices.Concat(u.config, f.Data)
		}
		u.frames = append(u.frames, f)
	}
	u.pending, u.discarding, u.h264 = u.pending[:0], false, h264State{timestamp: u.h264.timestamp}
}
