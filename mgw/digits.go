package mgw

import (
	"math"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/transcode"
)

// digits finds DTMF in what a stream receives, while the controller asks for it.
type digits struct {
	wanted bool
	tones  toneDetector

	// The latest telephone event. Once there has been one, tones are ignored,
	// so that a sender of both is not heard twice.
	seen      bool
	ssrc      uint32
	timestamp uint32
	code      byte
}

func namesDigit(names func(event string) bool) bool {
	for code := range len(mgprofile.Digits) {
		if names(mgprofile.DigitEvent(code)) {
			return true
		}
	}
	return false
}

// receiveEvent reports a telephone event (RFC 4733) at the first of its packets
// to arrive. They all have the timestamp of its start.
func (s *stream) receiveEvent(p rtpio.Packet) {
	const fullSegment = 1<<16 - 1 // a longer event goes on under a new timestamp (2.5.1.3)
	if len(p.Payload) < 4 {
		s.owner.node.probe.Dropped("rtp", "malformed", nil)
		return
	}
	d, code := &s.digits, p.Payload[0]
	begins := false
	if step, known := int32(p.Timestamp-d.timestamp), d.seen && p.SSRC == d.ssrc; !known || step > 0 {
		if begins = int(code) < len(mgprofile.Digits) && (!known || step != fullSegment || code != d.code); begins {
			s.owner.report(mgprofile.Event{Name: mgprofile.DigitEvent(int(code))})
		}
		d.seen, d.ssrc, d.timestamp, d.code = true, p.SSRC, p.Timestamp, code
	}
	// Events share their sound's timestamps, which last only where it is relayed packet by packet.
	for _, sink := range s.sinks {
		format, ok := sink.rtp.sendFormat(mgprofile.TelephoneEvent)
		if ok && !sink.ringing() && family(s.rtp.local.Formats[0].Codec) == media.PCMA && family(sink.rtp.remote.Formats[0].Codec) == media.PCMA {
			p.PayloadType = format.Type
			_ = sink.rtp.session.Forward(p) // the session counts its failures
		} else if p.Timestamp == d.timestamp {
			sink.soundKey(p.Payload, begins)
		}
	}
}

func (s *stream) listensForTones(codec media.Codec) bool {
	return s.digits.wanted && !s.digits.seen && family(codec) == media.PCMA
}

func (s *stream) listenForTones(codec media.Codec, samples []byte) {
	if !s.listensForTones(codec) {
		return
	}
	linear := transcode.Linear(codec)
	for _, sample := range samples {
		if key := s.digits.tones.push(float64(linear(sample))); key != 0 {
			for code := range len(mgprofile.Digits) {
				if mgprofile.Digits[code] == key {
					s.owner.report(mgprofile.Event{Name: mgprofile.DigitEvent(code)})
				}
			}
		}
	}
}

const (
	// toneBlock is short enough for a tone or pause of 40 ms to fill two blocks,
	// and long enough to tell the rows apart.
	toneBlock = 102
	keypad    = "123A456B789C*0#D"

	minAmplitude = 400  // of each tone: about -35 dBm0
	maxTwist     = 8.0  // between the tones' powers: 9 dB
	minPurity    = 0.75 // the tones' share of the block's energy
)

// keypadHertz has the rows and then the columns of Q.23.
var keypadHertz = [8]float64{697, 770, 852, 941, 1209, 1336, 1477, 1633}

// toneCoefficients are Goertzel's.
var toneCoefficients = func() (c [8]float64) {
	for i, hertz := range keypadHertz {
		c[i] = 2 * math.Cos(2*math.Pi*hertz/8000)
	}
	return c
}()

// toneDetector finds DTMF in sound at 8 kHz. The zero value is ready.
type toneDetector struct {
	last, before [8]float64
	energy       float64
	count        int
	block, held  byte // the key in the last block, and the key that is down
}

// push takes a sample, and returns a key when it goes down.
func (d *toneDetector) push(sample float64) (pressed byte) {
	for i, c := range &toneCoefficients {
		d.last[i], d.before[i] = sample+c*d.last[i]-d.before[i], d.last[i]
	}
	d.energy += sample * sample
	if d.count++; d.count < toneBlock {
		return 0
	}
	key, held := d.key(), d.held
	if key == d.block && key != held {
		held, pressed = key, key
	}
	*d = toneDetector{block: key, held: held}
	return pressed
}

func (d *toneDetector) key() byte {
	strongest := func(first int) (index int, energy float64) {
		for i := first; i < first+4; i++ {
			a, b := d.last[i], d.before[i]
			if e := (a*a + b*b - toneCoefficients[i]*a*b) * 2 / toneBlock; e > energy {
				index, energy = i-first, e
			}
		}
		return index, energy
	}
	row, low := strongest(0)
	column, high := strongest(4)
	if weaker := min(low, high); weaker < minAmplitude*minAmplitude*toneBlock/2 ||
		max(low, high) > maxTwist*weaker || low+high < minPurity*d.energy {
		return 0
	}
	return keypad[4*row+column]
}
