package testkit

import "testing"

func TestDissectNamesItsDissector(t *testing.T) {
	determination := []byte{0x01, 0x00, 0x80, 0x40, 0x30, 0x39}
	rows := Dissect(t, "h245dg", [][]byte{determination}, "h245.terminalType")
	if len(rows) != 1 || rows[0]["h245.terminalType"] != "128" {
		t.Fatalf("got %v", rows)
	}
}
