// Package srp carries H.245 reliably over the control channel of an H.223
// multiplex: the simple retransmission protocol of H.324 Annex A in its plain
// (SRP), numbered (NSRP) and windowed (WNSRP) forms, under the segmentation
// layer of Annex C (CCSRL).
//
// It does no I/O and reads no clock.
package srp

import (
	"encoding/binary"
	"errors"
	"fmt"

	"example.org/ringback/internal/crc"
)

// Kind is a frame's header octet.
type Kind uint8

// The kinds of frame.
const (
	Command          Kind = 0xF9 // of both SRP and NSRP
	Response         Kind = 0xFB // SRP; it has no sequence number
	NumberedResponse Kind = 0xF7 // NSRP
	WindowedCommand  Kind = 0xF1 // WNSRP
	WindowedResponse Kind = 0xF3 // WNSRP
)

// The values of the CCSRL octet.
const (
	lastSegment  = 0xFF
	moreSegments = 0x00
)

const crcSize = 2

// ErrMalformed is wrapped by the error for a frame that cannot be read.
var ErrMalformed = errors.New("srp: malformed frame")

func (k Kind) String() string {
	switch k {
	case Command:
		return "command"
	case Response:
		return "SRP response"
	case NumberedResponse:
		return "NSRP response"
	case WindowedCommand:
		return "WNSRP command"
	case WindowedResponse:
		return "WNSRP response"
	}
	return fmt.Sprintf("header %#02x", uint8(k))
}

// Windowed reports whether the frame belongs to WNSRP, and so travels under
// multiplex table entry 15 in place of entry 0.
func (k Kind) Windowed() bool { return k == WindowedCommand || k == WindowedResponse }

func (k Kind) isCommand() bool { return k == Command || k == WindowedCommand }

// headerSize counts the octets before the segment; it is 0 for an unknown kind.
func (k Kind) headerSize() int {
	switch k {
	case Response:
		return 1
	case NumberedResponse, WindowedResponse:
		return 2
	case Command, WindowedCommand:
		return 3
	}
	return 0
}

// Frame is one SDU of the control channel.
type Frame struct {
	Kind     Kind
	Sequence uint8
	Last     bool   // commands only: the segment ends a unit
	Segment  []byte // commands only
}

// Parse checks a frame's CRC and reads it. Segment points into b.
func Parse(b []byte) (Frame, error) {
	if len(b) <= crcSize {
		return Frame{}, fmt.Errorf("%w: %d octets", ErrMalformed, len(b))
	}
	body := b[:len(b)-crcSize]
	if crc.X25(body) != binary.LittleEndian.Uint16(b[len(body):]) {
		return Frame{}, fmt.Errorf("%w: wrong CRC", ErrMalformed)
	}
	f := Frame{Kind: Kind(body[0])}
	size := f.Kind.headerSize()
	if len(body) < size || len(body) > size && !f.Kind.isCommand() {
		return Frame{}, fmt.Errorf("%w: %s of %d octets", ErrMalformed, f.Kind, len(b))
	}
	if f.Kind != Response {
		f.Sequence = body[1]
	}
	if f.Kind.isCommand() {
		if body[2] != lastSegment && body[2] != moreSegments {
			return Frame{}, fmt.Errorf("%w: CCSRL octet %#02x", ErrMalformed, body[2])
		}
		f.Last, f.Segment = body[2] == lastSegment, body[size:]
	}
	return f, nil
}

// Append adds the frame and its CRC to dst.
func (f Frame) Append(dst []byte) ([]byte, error) {
	size := f.Kind.headerSize()
	if size == 0 {
		return dst, fmt.Errorf("srp: unknown %s", f.Kind)
	}
	start := len(dst)
	header := [...]byte{byte(f.Kind), f.Sequence, moreSegments}
	if f.Last {
		header[2] = lastSegment
	}
	dst = append(dst, header[:size]...)
	if f.Kind.isCommand() {
		dst = append(dst, f.Segment...)
	}
	return binary.LittleEndian.AppendUint16(dst, crc.X25(dst[start:])), nil
}
