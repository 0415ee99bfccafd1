package payload

import "fmt"

// The payload header of RFC 4629 5.1.
const (
	h263HeaderSize = 2
	h263P          = 0x04 // a start code follows, less its two zero octets
	h263V          = 0x02 // a redundancy coding octet follows the header
)

func isH263StartCode(b []byte) bool {
	return len(b) >= 3 && b[0] == 0 && b[1] == 0 && b[2]&0x80 != 0
}

// packH263 cuts at the last group of blocks that fits, if there is one, so
// that a decoder can use the next packet without this one.
func packH263(dst, picture []byte) (payload, rest []byte) {
	if isH263StartCode(picture) {
		dst, picture = append(dst, h263P, 0), picture[2:]
	} else {
		dst = append(dst, 0, 0)
	}
	n := min(len(picture), MaxSize-h263HeaderSize)
	if n < len(picture) {
		for i := n; i > 0; i-- {
			if isH263StartCode(picture[i:]) {
				n = i
				break
			}
		}
	}
	return append(dst, picture[:n]...), picture[n:]
}

// appendH263 appends the part of the bit stream that a payload holds.
func appendH263(dst, payload []byte) ([]byte, error) {
	if len(payload) < h263HeaderSize {
		return dst, fmt.Errorf("%w: no H.263 payload header", ErrMalformed)
	}
	extraPictureHeader := int(payload[0]&1)<<5 | int(payload[1]>>3)
	start := h263HeaderSize + extraPictureHeader
	if payload[0]&h263V != 0 {
		start++
	}
	if start > len(payload) {
		return dst, fmt.Errorf("%w: H.263 header of %d octets in a payload of %d", ErrMalformed, start, len(payload))
	}
	if payload[0]&h263P != 0 {
		dst = append(dst, 0, 0)
	}
	return append(dst, payload[start:]...), nil
}
