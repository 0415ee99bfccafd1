package rtpio

import "testing"

func TestSpliceTakesOnlyItsPayloadTypeFromTheRemoteAddress(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	got := make(chan Packet, 4)
	from, to := open(t, p, Options{OnPacket: collect(got)}), open(t, p, Options{})
	source, sink := peer(t, from), peer(t, to)
	ofType := func(payloadType uint8, payload string) []byte {
		return Packet{PayloadType: payloadType, Payload: []byte(payload)}.append(nil)
	}
	from.Splice(8, to, 99)
	writeTo(t, sink.rtp, &from.rtp, ofType(8, "a stranger's"))
	writeTo(t, source.rtp, &from.rtp, ofType(101, "a key"))
	writeTo(t, source.rtp, &from.rtp, ofType(8, "sound"))
	if out, err := parsePacket(readFrom(t, sink.rtp)); err != nil || string(out.Payload) != "sound" || out.PayloadType != 99 || out.SSRC != to.SSRC() {
		t.Errorf("the sink got %+v, %v", out, err)
	}
	from.Unsplice()
	writeTo(t, source.rtp, &from.rtp, ofType(8, "later"))
	for _, want := range []string{"a key", "later"} {
		if p := await(t, got); string(p.Payload) != want {
			t.Errorf("OnPacket got %q, want %q", p.Payload, want)
		}
	}
	if in, out := from.Stats().PacketsReceived, to.Stats().PacketsSent; in != 3 || out != 1 {
		t.Errorf("%d received, %d sent", in, out)
	}
}
