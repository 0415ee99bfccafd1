package payload

import (
	"fmt"

	"example.org/ringback/internal/media"
)

// unpackVideo adds a payload to the pending picture. A picture ends at the
// marker or, for senders that set none, where the next one starts.
func (u *Unpacker) unpackVideo(p Packet, gap bool) error {
	codec := u.format.Codec
	var lost error
	if gap {
		lost = u.discard(ErrLost)
	}
	before := len(u.pending)
	if before+len(p.Payload) > media.MaxPicture {
		return u.discard(fmt.Errorf("%w: %w: over %d octets", ErrLost, ErrMalformed, media.MaxPicture))
	}
	if codec == media.H263 {
		var err error
		if u.pending, err = appendH263(u.pending, p.Payload); err != nil {
			return u.discard(fmt.Errorf("%w: %w", ErrLost, err))
		}
	} else {
		u.pending = append(u.pending, p.Payload...)
	}

	switch {
	case media.StartsPicture(codec, u.pending[before:]):
		if media.HasPicture(codec, u.pending[:before]) {
			u.emit(before)
		}
		u.pendingTime, u.discarding = u.now(), false
	case before == 0 && len(u.pending) > 0: // the start of this picture never came
		if !u.discarding {
			lost = ErrLost
		}
		return u.discard(lost)
	}
	if p.Marker {
		u.emit(len(u.pending))
	}
	return lost
}

// discard drops the pending picture and what is still to come of it, and returns why.
func (u *Unpacker) discard(why error) error {
	u.pending, u.discarding = u.pending[:0], true
	return why
}

// emit makes frames of the first n pending octets. RFC 6416 lets one packet
// hold several pictures; they share its time.
func (u *Unpacker) emit(n int) {
	codec := u.format.Codec
	for rest := u.pending[:n]; len(rest) > 0; {
		var picture []byte
		picture, rest = media.CutPicture(codec, rest)
		start, key := len(u.data), media.IsKey(codec, picture)
		if codec == media.MPEG4 {
			if config := media.MPEG4Config(picture); config != nil && len(config) <= maxConfig {
				u.config = append(u.config[:0], config...)
			} else if key && config == nil && start < media.MaxPicture {
				u.data = append(u.data, u.config...)
			}
		}
		if media.HasPicture(codec, picture) {
			u.data = append(u.data, picture...)
			end := len(u.data)
			u.frames = append(u.frames, media.Frame{Time: u.pendingTime, Key: key, Data: u.data[start:end:end]})
		}
	}
	u.pending = u.pending[:copy(u.pending, u.pending[n:])]
}
