package rtpio

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"
)

func TestClearmodeOrders(t *testing.T) {
	for name, c := range map[string]struct {
		in, want        []byte
		lost, discarded uint64
	}{
		"in order":   {[]byte{1, 2, 3}, []byte{1, 2, 3}, 0, 0},
		"overtaken":  {[]byte{1, 4, 3, 5, 2}, []byte{1, 2, 3, 4, 5}, 0, 0},
		"duplicates": {[]byte{1, 1, 3, 3, 2, 1}, []byte{1, 2, 3}, 0, 3},
		"too late":   {[]byte{1, 3, 4, 5, 6, 2, 7}, []byte{1, 3, 4, 5, 6, 7}, 1, 1},
		"outage":     {[]byte{1, 50, 51, 52, 53}, []byte{1, 50, 51, 52, 53}, 48, 0},
		"restart":    {[]byte{200, 202, 1, 2}, []byte{200, 202, 1, 2}, 0, 0},
	} {
		var bearer Clearmode
		var got []byte
		payload := []byte{0}
		for _, n := range c.in {
			payload[0] = n
			bearer.Push(Packet{Sequence: 65533 + uint16(n), Payload: payload}, func(b []byte) { got = append(got, b...) })
		}
		if !bytes.Equal(got, c.want) || bearer.Lost != c.lost || bearer.Discarded != c.discarded {
			t.Errorf("%s: got %v, %d lost, %d discarded", name, got, bearer.Lost, bearer.Discarded)
		}
	}
}

func TestClearmodeNeverRepeatsOrReorders(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		var bearer Clearmode
		first, last := rapid.Uint16().Draw(rt, "first"), -1
		for _, n := range rapid.SliceOf(rapid.ByteRange(0, 30)).Draw(rt, "packets") {
			bearer.Push(Packet{Sequence: first + uint16(n), Payload: []byte{n}}, func(b []byte) {
				if int(b[0]) <= last {
					rt.Fatalf("%d after %d", b[0], last)
				}
				last = int(b[0])
			})
		}
	})
}
