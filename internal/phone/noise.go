package phone

import (
	"math"
	"math/rand/v2"

	"example.org/ringback/internal/iuup"
	"example.org/ringback/internal/media"
)

// noise inverts bits at random, as the radio path would. The zero value leaves
// them alone.
type noise struct {
	random *rand.Rand
	rate   float64
	clean  int64 // bits until the next error
}

func newNoise(rate float64, seed, direction uint64) noise {
	if rate == 0 {
		return noise{}
	}
	n := noise{random: rand.New(rand.NewPCG(seed, direction)), rate: rate} //nolint:gosec // must be repeatable
	n.clean = n.gap()
	return n
}

// gap draws the length of a run of good bits, which is geometric.
func (n *noise) gap() int64 {
	const forEver = 1 << 60
	return int64(min(n.random.ExpFloat64()/-math.Log1p(-n.rate), forEver))
}

// disturb lets the first bits of b pass, and returns the place of the first
// error among them. That is bits if there was none.
func (n *noise) disturb(b []byte, bits int) (first int) {
	if n.random == nil {
		return bits
	}
	first = int(min(n.clean, int64(bits)))
	for ; n.clean < int64(bits); n.clean += 1 + n.gap() {
		b[n.clean/8] ^= 0x80 >> (n.clean % 8)
	}
	n.clean -= int64(bits)
	return first
}

// disturbSpeech lets an AMR frame in storage format pass. Only class A has a
// CRC on the radio path, so only an error there marks the frame as damaged.
func (n *noise) disturbSpeech(frame []byte) {
	t := media.AMRTypeOf(frame[0])
	if n.disturb(frame[1:], t.Bits()) < iuup.Subflows(t)[0] {
		frame[0] = t.Header(false)
	}
}
