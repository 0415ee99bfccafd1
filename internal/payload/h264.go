package payload

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"example.org/ringback/internal/media"
)

// The packets of the non-interleaved mode that are not one whole NAL unit: an
// aggregate (RFC 6184 5.7.1) and a fragment (5.8).
const (
	stapA        = 24
	fuA          = 28
	fuHeaderSize = 2
	fuStart      = 0x80
	fuEnd        = 0x40
	nalTypeMask  = 0x1F
)

const nalStartCode = "\x00\x00\x00\x01"

var errFragment = errors.New("a NAL unit lacks its first or last fragment")

// packH264 emits the payloads of an access unit (RFC 6184).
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
	timestamp  uint32
	octets     int
	fragmented bool // the last pending NAL unit has more to come
}

// unpackH264 adds a payload to the pending access unit, which ends at the
// marker or where the timestamp changes.
func (u *Unpacker) unpackH264(p Packet, gap bool) (lost error) {
	h := &u.h264
	if gap {
		lost = u.discard(ErrLost)
	} else if p.Timestamp != h.timestamp {
		lost = u.endH264()
	}
	h.timestamp, u.pendingTime = p.Timestamp, u.now()
	if !u.discarding {
		if err := u.addH264(p.Payload); err != nil {
			lost = u.discard(fmt.Errorf("%w: %w", ErrLost, err))
		}
	}
	if p.Marker {
		lost = cmp.Or(u.endH264(), lost)
	}
	return lost
}

// addH264 puts what a payload holds behind the pending NAL units.
func (u *Unpacker) addH264(payload []byte) error {
	h := &u.h264
	if h.octets += len(payload); h.octets > media.MaxPicture {
		return fmt.Errorf("%w: over %d octets", ErrMalformed, media.MaxPicture)
	}
	if len(payload) == 0 {
		return fmt.Errorf("%w: empty H.264 payload", ErrMalformed)
	}
	switch kind := payload[0] & nalTypeMask; {
	case kind == fuA && len(payload) >= fuHeaderSize:
		return u.addFragment(payload[0], payload[1], payload[fuHeaderSize:])
	case kind == 0 || kind > stapA:
		return fmt.Errorf("%w: H.264 payload of type %d and %d octets", ErrMalformed, kind, len(payload))
	case h.fragmented:
		return errFragment
	case kind == stapA:
		return u.addAggregate(payload[1:])
	}
	u.pending = append(append(u.pending, nalStartCode...), payload...)
	return nil
}

func (u *Unpacker) addFragment(indicator, header byte, part []byte) error {
	starts := header&fuStart != 0
	if starts == u.h264.fragmented {
		return errFragment
	}
	if starts {
		u.pending = append(append(u.pending, nalStartCode...), indicator&^nalTypeMask|header&nalTypeMask)
	}
	u.pending, u.h264.fragmented = append(u.pending, part...), header&fuEnd == 0
	return nil
}

// addAggregate takes NAL units that each follow their size.
func (u *Unpacker) addAggregate(units []byte) error {
	const sizeOctets = 2
	for len(units) >= sizeOctets {
		end := sizeOctets + int(binary.BigEndian.Uint16(units))
		if end > len(units) {
			return fmt.Errorf("%w: an H.264 aggregate is cut short", ErrMalformed)
		}
		u.pending, units = append(append(u.pending, nalStartCode...), units[sizeOctets:end]...), units[end:]
	}
	return nil
}

// endH264 makes a frame of the pending access unit, if that has a picture.
func (u *Unpacker) endH264() (lost error) {
	if u.h264.fragmented && !u.discarding {
		lost = u.discard(fmt.Errorf("%w: %w", ErrLost, errFragment))
	}
	start := len(u.data)
	u.data = media.AppendH264Config(u.data, u.pending) // only to look at
	ownConfig := len(u.data) > start
	if ownConfig && len(u.data)-start <= maxConfig {
		u.config = append(u.config[:0], u.data[start:]...)
	}
	if u.data = media.AppendH264(u.data[:start], u.pending); len(u.data) > start {
		key := media.IsKey(media.H264, u.data[start:])
		if key && !ownConfig {
			u.data = slices.Insert(u.data, start, u.config...)
		}
		u.frames = append(u.frames, media.Frame{Time: u.pendingTime, Key: key, Data: slices.Clip(u.data[start:])})
	}
	u.pending, u.discarding, u.h264 = u.pending[:0], false, h264State{timestamp: u.h264.timestamp}
	return lost
}
