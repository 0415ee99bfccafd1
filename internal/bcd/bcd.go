// Package bcd packs digits two to an octet, the first in the low half, as SS7 and
// the radio interface do. Each protocol has its own symbols and filler.
package bcd

import (
	"fmt"
	"strings"
)

// Alphabet has the symbol of each value, from zero.
type Alphabet string

// The usual alphabets.
const (
	Decimal Alphabet = "0123456789"
	Keypad           = Decimal + "*#abc" // TS 24.008 10.5.4.7
	Hex              = Decimal + "abcdef"
)

// Filler completes the last octet in the protocols of 3GPP. Text shows it as "f".
const Filler = 0x0F

// Append packs digits, and completes an odd number of them with filler.
func (a Alphabet) Append(dst []byte, digits string, filler byte) ([]byte, error) {
	for i := range len(digits) {
		switch value := strings.IndexByte(string(a), digits[i]); {
		case value < 0:
			return nil, notADigit(digits[i])
		case i%2 == 0:
			dst = append(dst, filler<<4|byte(value))
		default:
			dst[len(dst)-1] = dst[len(dst)-1]&0x0F | byte(value)<<4
		}
	}
	return dst, nil
}

// Text returns both halves of each octet. A value that has no symbol is in Hex.
func (a Alphabet) Text(packed []byte) string {
	var text strings.Builder
	text.Grow(2 * len(packed))
	for _, octet := range packed {
		for _, value := range [2]int{int(octet & 0x0F), int(octet >> 4)} {
			if value < len(a) {
				text.WriteByte(a[value])
			} else {
				text.WriteByte(Hex[value])
			}
		}
	}
	return text.String()
}

// Digits takes a Filler off the end of what Text gave, and checks the rest.
func (a Alphabet) Digits(text string) (string, error) {
	digits := strings.TrimSuffix(text, "f")
	if err := a.Check(digits); err != nil {
		return "", err
	}
	return digits, nil
}

// Check fails if digits has a symbol that the alphabet lacks.
func (a Alphabet) Check(digits string) error {
	if rest := strings.TrimLeft(digits, string(a)); rest != "" {
		return notADigit(rest[0])
	}
	return nil
}

func notADigit(symbol byte) error { return fmt.Errorf("%q is not a digit", symbol) }
