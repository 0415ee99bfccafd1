package mgw

import (
	"bytes"
	"slices"
	"testing"

	"github.com/zaf/g711"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/tones"
)

func (r *rig) awaitDigits(id, want string) {
	r.t.Helper()
	got := ""
	for range want {
		key, _ := await(r.t, r.eventsOf(id), "digit").Digit()
		got += key
	}
	if got != want {
		r.t.Errorf("digits %q, want %q", got, want)
	}
}

func TestDigitsAreReported(t *testing.T) {
	r := newRig(t)
	context := r.addSpeechCircuit()
	phone, id := r.addRTP(&context, h248.SendReceive, "audio", "101 8\na=rtpmap:101 telephone-event/8000")
	r.do(mgprofile.In(context, mgprofile.WithDigits(h248.Command{Verb: h248.Modify, Termination: h248.All})))
	passes(t, phone, r.trunk, "sound")
	for i, code := range []byte{5, 5, 11, 16, 10} { // 16 is no key
		for _, flags := range []byte{0, 0, 0x80, 0x80} {
			must(0, phone.Send(rtpio.Packet{PayloadType: 101, Timestamp: uint32(1000 * i), Payload: []byte{code, flags, 0, 160}}))
		}
	}
	r.awaitDigits(id, "55#*")

	pause := aLaw(400)
	sendALaw(r.trunk, slices.Concat(aLaw(800, 697, 1209), pause, aLaw(800, 697, 1209), pause, aLaw(800, 941, 1336), pause), 160)
	r.awaitDigits(trunkID, "110")
}

func detect(sound []byte) (keys []byte) {
	var d toneDetector
	for _, octet := range sound {
		if key := d.push(float64(g711.DecodeAlawFrame(octet))); key != 0 {
			keys = append(keys, key)
		}
	}
	return keys
}

func TestToneDetector(t *testing.T) {
	for _, off := range []float64{0.985, 1, 1.015} {
		var sound []byte
		for _, row := range []float64{697, 770, 852, 941} {
			for _, column := range []float64{1209, 1336, 1477, 1633} {
				sound = slices.Concat(sound, aLaw(320, row*off, column*off), aLaw(320)) // 40 ms each
			}
		}
		if got := detect(sound); !bytes.Equal(got, []byte(keypad)) {
			t.Errorf("at %v of the frequencies: %q", off, got)
		}
	}
	others := slices.Concat(aLaw(4000, 697), aLaw(4000, 440, 480), aLaw(400), aLaw(120, 697, 1209), aLaw(400))
	for _, name := range tones.Names() {
		for _, f := range clip(name).Track(media.PCMA).Frames {
			others = append(others, f.Data...)
		}
	}
	if got := detect(others); got != nil {
		t.Errorf("found %q in other sounds", got)
	}
}
