package bcd

import (
	"encoding/hex"
	"testing"
)

func TestDigitsArePackedLowHalfFirst(t *testing.T) {
	for digits, want := range map[string]string{"": "", "1": "f1", "12": "21", "*12#a": "1ab2fc"} {
		packed, err := Keypad.Append(nil, digits, Filler)
		if hex.EncodeToString(packed) != want || err != nil {
			t.Errorf("%q packs as %x, %v", digits, packed, err)
		}
		if got, err := Keypad.Digits(Keypad.Text(packed)); got != digits || err != nil {
			t.Errorf("%x reads as %q, %v", packed, got, err)
		}
	}
	if packed, _ := Hex.Append([]byte{0x80}, "1f3", 0); hex.EncodeToString(packed) != "80f103" {
		t.Errorf("with a filler of zero: %x", packed)
	}
}

func TestWhatIsNoDigitIsRefused(t *testing.T) {
	if packed, err := Decimal.Append(nil, "1*2", Filler); err == nil {
		t.Errorf("packed as %x", packed)
	}
	for _, packed := range [][]byte{{0xA1}, {0xF1, 0x32}, {0x21, 0xFF}} {
		if digits, err := Decimal.Digits(Decimal.Text(packed)); err == nil {
			t.Errorf("%x reads as %q", packed, digits)
		}
	}
}
