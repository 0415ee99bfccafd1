package payload

import (
	"errors"
	"fmt"

	"example.org/ringback/internal/media"
)

// MaxSize bounds the payloads that Pack makes, so that no usual path fragments them.
const MaxSize = 1200

// ErrMode is Pack's error for an AMR frame that the mode set forbids.
var ErrMode = errors.New("AMR mode is outside the mode set")

// PackAll gives emit each payload of a frame of any codec. They are built in
// buf, which is returned for the next frame. The last of a picture takes the
// RTP marker.
func (f Format) PackAll(buf, frame []byte, emit func(payload []byte, last bool)) (_ []byte, err error) {
	if f.Codec == media.H264 {
		return f.packH264(buf, frame, emit)
	}
	for last := false; !last; {
		if buf, frame, err = f.Pack(buf[:0], frame); err != nil {
			return buf, err
		}
		last = len(frame) == 0
		emit(buf, last)
	}
	return buf, nil
}

// Pack appends the first payload of a frame to dst. The caller passes rest in
// again until it is empty, and sends all those payloads with the frame's
// timestamp. The last payload of a picture takes the RTP marker.
//
// Sound needs one payload. To put several frames of sound in it, join them.
// H.264 needs PackAll.
func (f Format) Pack(dst, frame []byte) (payload, rest []byte, err error) {
	if len(frame) == 0 {
		return dst, nil, fmt.Errorf("%w: empty frame", ErrMalformed)
	}
	switch f.Codec {
	case media.AMR, media.AMRWB:
		payload, err = f.packAMR(dst, frame)
		return payload, nil, err
	case media.PCMA, media.PCMU, media.G722, media.Opus:
		if len(frame) > MaxSize {
			return dst, nil, fmt.Errorf("%w: %d octets of %s", ErrMalformed, len(frame), f.Codec)
		}
		return append(dst, frame...), nil, nil
	case media.H263:
		payload, rest = packH263(dst, frame)
		return payload, rest, nil
	case media.MPEG4:
		// Headers are far shorter than MaxSize, so none is split (RFC 6416 5.2).
		n := min(len(frame), MaxSize)
		return append(dst, frame[:n]...), frame[n:], nil
	}
	return dst, nil, fmt.Errorf("%w: codec %q", ErrUnsupported, f.Codec)
}
