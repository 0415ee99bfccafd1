package mgw

import (
	"testing"

	"example.org/ringback/h248"
	"example.org/ringback/internal/rtpio"
)

func TestTelephoneEventsSoundOnACircuit(t *testing.T) {
	r := newRig(t)
	context := r.addSpeechCircuit()
	phone, _ := r.addRTP(&context, h248.SendReceive, "audio", "101 8\na=rtpmap:101 telephone-event/8000")
	for i, key := range []struct {
		code byte
		want string
	}{{5, "5"}, {11, "#"}} {
		for _, flags := range []byte{0, 0x80, 0x80} {
			must(0, phone.Send(rtpio.Packet{PayloadType: 101, Timestamp: uint32(8000 * i), Payload: []byte{key.code, flags, 0x06, 0x40}}))
		}
		var sound []byte
		for string(detect(sound[max(len(sound)-480, 0):])) != key.want {
			sound = append(sound, await(t, r.trunk.packets, "the key's tone").Payload...)
		}
	}
}
