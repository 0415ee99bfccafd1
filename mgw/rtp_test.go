package mgw

import (
	"bytes"
	"strings"
	"testing"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/tones"
)

// passes checks that a packet of A-law is the next to come out.
func passes(t *testing.T, from, to *far, text string) rtpio.Packet {
	t.Helper()
	must(0, from.Send(rtpio.Packet{PayloadType: 8, Payload: []byte(text)}))
	p := await(t, to.packets, text)
	if string(p.Payload) != text {
		t.Fatalf("got %q, want %q", p.Payload, text)
	}
	return p
}

// swallow has the gateway act on a packet that must not come out, as the next
// call of passes shows. Packets are handled in order, so a refused one marks the end.
func (r *rig) swallow(from *far) {
	r.t.Helper()
	before := r.metric("dropped_total", "reason", "payload_type")
	must(0, from.Send(rtpio.Packet{PayloadType: 8, Payload: []byte("leaked")}))
	must(0, from.Send(rtpio.Packet{PayloadType: 18, Payload: []byte("end")}))
	eventually(r.t, "the packet", func() bool { return r.metric("dropped_total", "reason", "payload_type") > before })
}

func TestModesAndTopology(t *testing.T) {
	r := newRig(t)
	context := h248.ChooseContext
	a, idA := r.addRTP(&context, h248.SendReceive, "audio", "8")
	b, idB := r.addRTP(&context, h248.SendOnly, "audio", "8")
	r.swallow(b)
	passes(t, a, b, "SendOnly sends")
	r.do(mgprofile.In(context, mgprofile.SetMode(idB, h248.ReceiveOnly, 1)))
	r.swallow(a)
	passes(t, b, a, "ReceiveOnly receives")
	r.do(mgprofile.In(context, mgprofile.SetMode(idB, h248.Loopback, 1)))
	passes(t, b, b, "Loopback")
	r.do(mgprofile.In(context, mgprofile.SetMode(idB, h248.SendReceive, 1)), mgprofile.Flow(context, idA, idB, h248.Oneway))
	r.swallow(b)
	passes(t, a, b, "Oneway")
	r.do(mgprofile.Flow(context, idA, h248.All, h248.Isolate))
	r.swallow(a)
	r.do(mgprofile.Flow(context, idB, idA, h248.Bothway))
	passes(t, a, b, "Bothway")
	passes(t, b, a, "and back")
	if reply := r.say("C=%d{S=%s}", context, idA); !strings.Contains(reply, "rtp/ps=2,rtp/pr=7,rtp/pl=0.00") {
		t.Errorf("statistics: %s", reply)
	}
}

func TestChangeOfSourceKeepsTheStreamWhole(t *testing.T) {
	r := newRig(t)
	context := h248.ChooseContext
	callee, _ := r.addRTP(&context, h248.ReceiveOnly, "audio", "8")
	caller, _ := r.addRTP(&context, h248.SendOnly, "audio", "8")
	last := passes(t, callee, caller, "first source")
	follows := func(p rtpio.Packet) {
		t.Helper()
		if p.SSRC != last.SSRC || p.Sequence != last.Sequence+1 || int32(p.Timestamp-last.Timestamp) <= 0 {
			t.Errorf("%+v follows %+v", p, last)
		}
		last = p
	}
	tone, id := r.addRTP(&context, h248.ReceiveOnly, "audio", "8")
	r.swallow(callee)
	follows(passes(t, tone, caller, "the newest source wins"))
	r.do(mgprofile.In(context, mgprofile.Subtract(id)))
	follows(passes(t, callee, caller, "the first again"))
}

func TestBearerIsRelayedUnchanged(t *testing.T) {
	r := newRig(t)
	context := r.do(mgprofile.In(h248.ChooseContext, mgprofile.AddCircuit(trunkID, mgprofile.Clearmode, h248.SendReceive))).Context
	rnc, _ := r.addRTP(&context, h248.SendReceive, "audio", "110\na=rtpmap:110 clearmode/8000")
	octets := bytes.Repeat([]byte{0xE1, 0x4D, 0x00, 0xFF}, 40)
	for _, hop := range []struct {
		from, to    *far
		payloadType uint8
	}{{rnc, r.trunk, mgprofile.ClearmodeType}, {r.trunk, rnc, 110}} {
		must(0, hop.from.Send(rtpio.Packet{PayloadType: 99, Payload: octets}))
		if p := await(t, hop.to.packets, "bearer"); !bytes.Equal(p.Payload, octets) || p.PayloadType != hop.payloadType || p.Marker {
			t.Errorf("got %+v", p)
		}
	}
}

func TestCircuitSpeaksALawToMuLaw(t *testing.T) {
	r := newRig(t)
	context := r.do(mgprofile.In(h248.ChooseContext, mgprofile.AddCircuit(trunkID, media.PCMA, h248.SendReceive))).Context
	phone, _ := r.addRTP(&context, h248.SendReceive, "audio", "0")
	// The loudest sample of each sign, from tables 3 and 4 of G.711.
	must(0, phone.Send(rtpio.Packet{PayloadType: 0, Payload: []byte{0x80, 0x00}}))
	if p := await(t, r.trunk.packets, "A-law"); p.PayloadType != 8 || !bytes.Equal(p.Payload, []byte{0xAA, 0x2A}) {
		t.Errorf("got %+v", p)
	}
}

func TestAMRIsRepacked(t *testing.T) {
	r := newRig(t)
	context := h248.ChooseContext
	a, _ := r.addRTP(&context, h248.SendReceive, "audio", "96\na=rtpmap:96 AMR/8000\na=fmtp:96 octet-align=1")
	b, _ := r.addRTP(&context, h248.SendReceive, "audio", "104\na=rtpmap:104 AMR/8000")
	track := clip("person-1").Track(media.AMR)
	for _, f := range track.Frames[:3] {
		sendFrame(a, mgprofile.Format{Type: 96, Format: payload.Format{Codec: media.AMR, OctetAlign: true}}, f)
	}
	got := receiveFrames(t, b, mgprofile.Format{Type: 104, Format: payload.Format{Codec: media.AMR}}, 3)
	if runOf(got, track) != 3 || got[2].Time != 2*media.AudioFrame {
		t.Errorf("got %v", got)
	}
}

func TestVideoResumesOnAKeyFrame(t *testing.T) {
	r := newRig(t)
	const h263 = "96\na=rtpmap:96 H263-1998/90000"
	format, context := mgprofile.Format{Type: 96, Format: payload.Format{Codec: media.H263}}, h248.ChooseContext
	viewer, _ := r.addRTP(&context, h248.SendOnly, "video", h263)
	camera, _ := r.addRTP(&context, h248.ReceiveOnly, "video", h263+"\na=rtcp-fb:* ccm fir")
	frames := clip("person-1").Track(media.H263).Frames
	sendFrame(camera, format, frames[1])
	await(t, camera.keyRequests, "request for a key frame")
	next := 2
	for ; !frames[next-1].Key; next++ {
		sendFrame(camera, format, frames[next])
	}
	if got := receiveFrames(t, viewer, format, 1); !bytes.Equal(got[0].Data, frames[next-1].Data) {
		t.Error("the first picture is not the key frame")
	}
}

func TestRingbackOnACircuit(t *testing.T) {
	r := newRig(t)
	context := r.do(mgprofile.In(h248.ChooseContext, mgprofile.AddCircuit(trunkID, media.PCMA, h248.Inactive), mgprofile.PlayRingback(trunkID))).Context
	format := mgprofile.CircuitFormats(media.PCMA)[0]
	if got := receiveFrames(t, r.trunk, format, 5); runOf(got, tones.Ringback().Track(media.PCMA)) != 5 {
		t.Error("the circuit does not carry ring-back")
	}
	callee, _ := r.addRTP(&context, h248.SendReceive, "audio", "8")
	r.do(mgprofile.In(context, mgprofile.SetMode(trunkID, h248.SendReceive, 1)))
	r.swallow(callee)

	r.say("C=%d{MF=%s{SG{cg/rt{SY=TO,DR=4}}}}", context, trunkID)
	eventually(t, "the signal's duration", func() bool { return !strings.Contains(r.say("C=%d{AV=%s{AT{SG}}}", context, trunkID), "cg/rt") })
	must(0, callee.Send(rtpio.Packet{PayloadType: 8, Payload: []byte("hello")}))
	for {
		if p := await(t, r.trunk.packets, "the callee"); len(p.Payload) != media.G711Frame {
			if string(p.Payload) != "hello" {
				t.Errorf("got %q during ring-back", p.Payload)
			}
			return
		}
	}
}

func TestRingbackAvoidsAFormatThatForbidsItsMode(t *testing.T) {
	const narrow = "\na=rtpmap:96 AMR/8000\na=fmtp:96 mode-set=0,2"
	for formats, want := range map[string]uint8{
		"96 8" + narrow: 8,
		"96 97" + narrow + "\na=rtpmap:97 AMR/8000": 97,
	} {
		r, context := newRig(t), h248.ChooseContext
		caller, id := r.addRTP(&context, h248.SendReceive, "audio", formats)
		r.do(mgprofile.In(context, mgprofile.PlayRingback(id)))
		if p := await(t, caller.packets, "ring-back"); p.PayloadType != want {
			t.Errorf("payload type %d, want %d", p.PayloadType, want)
		}
	}
}

func TestAStrangerCannotTakeOverAStream(t *testing.T) {
	r := newRig(t)
	context := h248.ChooseContext
	a, _ := r.addRTP(&context, h248.SendReceive, "audio", "8")
	b, _ := r.addRTP(&context, h248.SendReceive, "audio", "8")
	stranger := r.newFar()
	r.node.mu.Lock()
	stranger.SetRemote(r.node.contexts[context].members[0].stream(mgprofile.Audio).rtp.local.Addr)
	r.node.mu.Unlock()
	for range 2 { // before the party has sent, and after
		must(0, stranger.Send(rtpio.Packet{PayloadType: 8, Payload: []byte("intruding")}))
		passes(t, a, b, "from the party")
		passes(t, b, a, "to the party")
	}
	if n := r.metric("dropped_total", "protocol", "rtp", "reason", "wrong_source"); n != 2 || len(stranger.packets) > 0 {
		t.Errorf("%v packets were dropped, and the stranger got %d", n, len(stranger.packets))
	}
}
