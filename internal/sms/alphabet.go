package sms

import (
	"slices"
	"strings"
	"unicode/utf16"
)

// The GSM 7-bit default alphabet and its extension table (TS 23.038 6.2.1).
var (
	alphabet = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
		"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")
	extension      = []rune("\f^{}\\[~]|€")
	extensionCodes = []byte{0x0A, 0x14, 0x28, 0x29, 0x2F, 0x3C, 0x3D, 0x3E, 0x40, 0x65}
)

const escape = 0x1B

// septetsOf returns nil for a character that the alphabet lacks.
func septetsOf(r rune) []byte {
	if i := slices.Index(alphabet, r); i >= 0 && i != escape {
		return []byte{byte(i)}
	}
	if i := slices.Index(extension, r); i >= 0 {
		return []byte{escape, extensionCodes[i]}
	}
	return nil
}

func inAlphabet(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return septetsOf(r) == nil })
}

// fromSeptets shows an unknown extension as the character of the main table.
func fromSeptets(septets []byte) string {
	var text strings.Builder
	for i, code := range septets {
		switch at := slices.Index(extensionCodes, code); {
		case code == escape:
		case at >= 0 && i > 0 && septets[i-1] == escape:
			text.WriteRune(extension[at])
		default:
			text.WriteRune(alphabet[code])
		}
	}
	return text.String()
}

// ucs2Of is UTF-16, as phones read it.
func ucs2Of(r rune) (b []byte) {
	for _, unit := range utf16.AppendRune(nil, r) {
		b = append(b, byte(unit>>8), byte(unit))
	}
	return b
}

func fromUCS2(b []byte) string {
	units := make([]uint16, len(b)/2)
	for i := range units {
		units[i] = uint16(b[2*i])<<8 | uint16(b[2*i+1])
	}
	return string(utf16.Decode(units))
}

// pack puts seven bits of each septet in a row, the lowest bit first.
func pack(septets []byte) []byte {
	b := make([]byte, (len(septets)*7+7)/8)
	for bit := range len(septets) * 7 {
		b[bit/8] |= septets[bit/7] >> (bit % 7) & 1 << (bit % 8)
	}
	return b
}

// unpack returns as many whole septets as b holds, up to count.
func unpack(b []byte, count int) []byte {
	septets := make([]byte, min(count, len(b)*8/7))
	for bit := range len(septets) * 7 {
		septets[bit/7] |= b[bit/8] >> (bit % 8) & 1 << (bit % 7)
	}
	return septets
}

// septetsIn is how many septets cover so many octets.
func septetsIn(octets int) int { return (octets*8 + 6) / 7 }
