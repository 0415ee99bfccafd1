package rtpio

import (
	"encoding/binary"
	"errors"
)

// The fixed header (RFC 3550 5.1).
const (
	headerSize = 12

	versionMask  = 0xC0
	version2     = 0x80
	paddingBit   = 0x20
	extensionBit = 0x10
	csrcMask     = 0x0F
	markerBit    = 0x80
)

// MaxPayload is the largest payload that a session sends or receives.
const MaxPayload = maxDatagram - headerSize

var errMalformed = errors.New("not RTP version 2, or shorter than its header says")

// Packet is one RTP packet.
type Packet struct {
	PayloadType uint8
	Marker      bool
	Sequence    uint16
	Timestamp   uint32
	SSRC        uint32
	Payload     []byte
}

func (p Packet) append(dst []byte) []byte {
	kind := p.PayloadType &^ markerBit
	if p.Marker {
		kind |= markerBit
	}
	dst = binary.BigEndian.AppendUint16(append(dst, version2, kind), p.Sequence)
	dst = binary.BigEndian.AppendUint32(dst, p.Timestamp)
	dst = binary.BigEndian.AppendUint32(dst, p.SSRC)
	return append(dst, p.Payload...)
}

// parsePacket passes over contributing sources and the extension, which a
// library would decode into memory of its own for each packet.
func parsePacket(b []byte) (Packet, error) {
	if len(b) < headerSize || b[0]&versionMask != version2 {
		return Packet{}, errMalformed
	}
	start, end := headerSize+4*int(b[0]&csrcMask), len(b)
	if b[0]&extensionBit != 0 {
		if start += 4; start <= end {
			start += 4 * int(binary.BigEndian.Uint16(b[start-2:]))
		}
	}
	if b[0]&paddingBit != 0 {
		end -= int(b[end-1])
	}
	if start > end {
		return Packet{}, errMalformed
	}
	return Packet{
		PayloadType: b[1] &^ markerBit, Marker: b[1]&markerBit != 0, Sequence: binary.BigEndian.Uint16(b[2:]),
		Timestamp: binary.BigEndian.Uint32(b[4:]), SSRC: binary.BigEndian.Uint32(b[8:]), Payload: b[start:end],
	}, nil
}

// looksLikeRTCP recognises RTCP that was sent to the RTP port (RFC 5761 4).
func looksLikeRTCP(p Packet) bool { return p.Marker && p.PayloadType >= 72 && p.PayloadType <= 79 }
