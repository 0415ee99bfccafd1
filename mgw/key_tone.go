package mgw

import (
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/zaf/g711"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
)

const (
	keyAmplitude = 7000 // of each tone: about -10 dBm0
	// minKeyTone is twice what a receiver needs (Q.24).
	minKeyTone = 80 * time.Millisecond
	// keyHangover bridges the gap to a telephone event's next packet (RFC 4733 2.5.2.2).
	keyHangover = 150 * time.Millisecond
)

// keyTone is a telephone event while it sounds on a circuit, which has no other
// way to carry it. It takes the place of the sound, as ring-back does.
type keyTone struct {
	row, column float64 // hertz
	samples     [160]byte
}

// soundKey starts, prolongs or ends the tone of a telephone event.
func (s *stream) soundKey(event []byte, begins bool) {
	t := s.owner
	if t.kind != circuitKind || int(event[0]) >= len(mgprofile.Digits) || t.ringback != nil && t.ringback.key == nil {
		return
	}
	if begins {
		i := strings.IndexByte(keypad, mgprofile.Digits[event[0]])
		t.startRingback(minKeyTone)
		t.ringback.key = &keyTone{row: keypadHertz[i/4], column: keypadHertz[4+i%4]}
	}
	if t.ringback == nil {
		return
	}
	lasted := time.Duration(binary.BigEndian.Uint16(event[2:])) * time.Second / 8000
	if ended := event[1]&0x80 != 0; !ended {
		lasted += keyHangover
	}
	t.ringback.limit = max(lasted, minKeyTone)
}

// frame returns 20 ms of A-law, valid until the next call.
func (k *keyTone) frame(at time.Duration) media.Frame {
	for i := range k.samples {
		angle := 2 * math.Pi * (at.Seconds() + float64(i)/8000)
		k.samples[i] = g711.EncodeAlawFrame(int16(keyAmplitude * (math.Sin(angle*k.row) + math.Sin(angle*k.column))))
	}
	return media.Frame{Time: at, Data: k.samples[:]}
}
