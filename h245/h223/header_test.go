package h223

import (
	"math/bits"
	"testing"

	_ "example.org/ringback/internal/testkit/seeded"
)

func TestGolayWeights(t *testing.T) {
	counts := map[int]int{}
	for data, parity := range golayParity {
		counts[bits.OnesCount(uint(data))+bits.OnesCount16(parity)]++
	}
	for weight, want := range map[int]int{0: 1, 8: 759, 12: 2576, 16: 759, 24: 1} {
		if counts[weight] != want {
			t.Errorf("%d words of weight %d, want %d", counts[weight], weight, want)
		}
	}
}

func TestHeaderCorrectsThreeBitsAndDetectsFour(t *testing.T) {
	want := header{entry: 11, length: 201}
	sent := want.append(nil)
	for fault := range uint32(1 << 24) {
		weight := bits.OnesCount32(fault)
		if weight > 4 {
			continue
		}
		got, wrong, ok := readHeader([]byte{sent[0] ^ byte(fault), sent[1] ^ byte(fault>>8), sent[2] ^ byte(fault>>16)})
		if ok != (weight < 4) || ok && (got != want || wrong != weight) {
			t.Fatalf("fault %06x: got %v, %d wrong, %t", fault, got, wrong, ok)
		}
	}
}
