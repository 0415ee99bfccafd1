package h223

import "math/bits"

// The extended Golay (24, 12, 8) code. A word has its data in the low 12 bits.

const (
	golayGenerator = 0xC75
	uncorrectable  = 1<<32 - 1
)

// golayParity maps data to its parity: 11 bits of the cyclic (23, 12) code,
// and one that makes the word's weight even.
var golayParity = func() (table [1 << 12]uint16) {
	for data := range table {
		check := data
		for range 12 {
			check = (check ^ check&1*golayGenerator) >> 1
		}
		odd := bits.OnesCount(uint(data|check<<12)) & 1
		table[data] = uint16(check | odd<<11)
	}
	return table
}()

// golayFault maps a syndrome to the three or fewer wrong bits that cause it.
var golayFault = func() (table [1 << 12]uint32) {
	for i := range table {
		table[i] = uncorrectable
	}
	// Bit 24 lies outside the word, and stands for no error.
	for a := range 25 {
		for b := a; b < 25; b++ {
			for c := b; c < 25; c++ {
				fault := uint32(1<<a|1<<b|1<<c) & 0xFFFFFF
				table[syndrome(fault)] = fault
			}
		}
	}
	return table
}()

func syndrome(word uint32) uint16 { return golayParity[word&0xFFF] ^ uint16(word>>12) }
