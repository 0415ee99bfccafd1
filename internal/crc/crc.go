// Package crc computes the checks of H.223 and H.324. Both take the low bit
// of each octet first.
package crc

var (
	x25Table = table[uint16](0x8408) // x^16 + x^12 + x^5 + 1
	al2Table = table[uint8](0xE0)    // x^8 + x^2 + x + 1
)

// X25 returns the 16-bit check of SRP frames and of AL3. It is sent low octet first.
func X25(data []byte) uint16 {
	sum := uint16(0xFFFF)
	for _, b := range data {
		sum = sum>>8 ^ x25Table[byte(sum)^b]
	}
	return ^sum
}

// AL2 returns the 8-bit check of H.223's second adaptation layer.
func AL2(data []byte) uint8 {
	var sum uint8
	for _, b := range data {
		sum = al2Table[sum^b]
	}
	return sum
}

func table[T uint8 | uint16](polynomial T) *[256]T {
	var t [256]T
	for i := range t {
		sum := T(i)
		for range 8 {
			sum = sum>>1 ^ sum&1*polynomial
		}
		t[i] = sum
	}
	return &t
}
