package crc

import "testing"

// The AL2 check is also held to real terminals, by the tests of bearerfile.
func TestCheckValues(t *testing.T) {
	digits := []byte("123456789")
	if got := X25(digits); got != 0x906E {
		t.Errorf("X25 = %#x", got)
	}
	if got := AL2(digits); got != 0x20 {
		t.Errorf("AL2 = %#x", got)
	}
}
