package h223

import (
	"encoding/binary"
	"errors"
	"fmt"

	"example.org/ringback/internal/crc"
)

// ControlChannel is the logical channel of H.245. It is always open, and
// segmentable, on AL1.
const ControlChannel = 0

// MaxSDU is the size of the largest SDU that H.245 can declare.
const MaxSDU = 65535

const (
	maxChannels      = 16 // the control channel among them
	maxLayerOverhead = 4
)

// Layer is an adaptation layer with its options.
type Layer uint8

// The adaptation layers.
const (
	AL1          Layer = iota // framed; no check
	AL2                       // 8-bit CRC
	AL2Sequenced              // 8-bit sequence number and CRC
	AL3                       // 16-bit CRC, no control field
	AL3Control1               // one control octet: a 7-bit sequence number
	AL3Control2               // two control octets: a 15-bit sequence number
)

var layers = [...]struct {
	name          string
	header, check int    // octets before and after the SDU
	sequenceMask  uint16 // 0 without sequence numbers
}{
	AL1:          {"AL1", 0, 0, 0},
	AL2:          {"AL2", 0, 1, 0},
	AL2Sequenced: {"AL2 with sequence numbers", 1, 1, 0xFF},
	AL3:          {"AL3", 0, 2, 0},
	AL3Control1:  {"AL3 with one control octet", 1, 2, 0x7F},
	AL3Control2:  {"AL3 with two control octets", 2, 2, 0x7FFF},
}

func (l Layer) String() string {
	if int(l) >= len(layers) {
		return fmt.Sprintf("layer %d", uint8(l))
	}
	return layers[l].name
}

// Channel describes one direction of a logical channel.
type Channel struct {
	Number uint16
	Layer  Layer
	// Segmentable lets an SDU span MUX-PDUs.
	Segmentable bool
}

var controlChannel = Channel{Number: ControlChannel, Layer: AL1, Segmentable: true}

// check tells whether c may join others that are open.
func (c Channel) check(others int) error {
	switch {
	case c.Number == ControlChannel:
		return errors.New("h223: logical channel 0 is the control channel")
	case int(c.Layer) >= len(layers):
		return fmt.Errorf("h223: unknown adaptation %s", c.Layer)
	case others >= maxChannels:
		return errors.New("h223: too many logical channels")
	}
	return nil
}

// informationPDU is the type bit of an AL3 control field. Without it the PDU
// is about retransmission and has no SDU.
const informationPDU = 1

// wrap appends the AL-PDU that carries sdu.
func (l Layer) wrap(dst, sdu []byte, sequence uint16) []byte {
	start := len(dst)
	switch l {
	case AL2Sequenced:
		dst = append(dst, byte(sequence))
	case AL3Control1:
		dst = append(dst, byte(sequence<<1)|informationPDU)
	case AL3Control2:
		dst = append(dst, byte(sequence>>8<<1)|informationPDU, byte(sequence))
	default:
	}
	dst = append(dst, sdu...)
	switch layers[l].check {
	case 1:
		dst = append(dst, crc.AL2(dst[start:]))
	case 2:
		dst = binary.LittleEndian.AppendUint16(dst, crc.X25(dst[start:]))
	}
	return dst
}

// unwrap checks an AL-PDU. The SDU is nil for a sound PDU that has none.
func (l Layer) unwrap(pdu []byte) (sdu []byte, sequence uint16, ok bool) {
	format := layers[l]
	end := len(pdu) - format.check
	if end < format.header ||
		format.check == 1 && crc.AL2(pdu[:end]) != pdu[end] ||
		format.check == 2 && crc.X25(pdu[:end]) != binary.LittleEndian.Uint16(pdu[end:]) {
		return nil, 0, false
	}
	switch l {
	case AL2Sequenced:
		sequence = uint16(pdu[0])
	case AL3Control1:
		sequence = uint16(pdu[0] >> 1)
	case AL3Control2:
		sequence = uint16(pdu[0]>>1)<<8 | uint16(pdu[1])
	default:
	}
	if l >= AL3Control1 && pdu[0]&informationPDU == 0 {
		return nil, 0, true
	}
	return pdu[format.header:end], sequence, true
}
