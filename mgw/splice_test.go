package mgw

import (
	"slices"
	"testing"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
)

// splicedCall joins a phone to the trunk, with packets already flowing both ways.
func splicedCall(t *testing.T) (r *rig, context h248.ContextID, phone *far, id string) {
	t.Helper()
	r = newRig(t)
	context = r.addSpeechCircuit()
	phone, id = r.addRTP(&context, h248.SendReceive, "audio", "8 101\na=rtpmap:101 telephone-event/8000")
	passes(t, phone, r.trunk, "out")
	passes(t, r.trunk, phone, "back")
	return r, context, phone, id
}

func TestAFlowingStreamNeedsNoLockOfItsContext(t *testing.T) {
	r, context, phone, _ := splicedCall(t)
	r.node.mu.Lock()
	c := r.node.contexts[context]
	r.node.mu.Unlock()
	c.mu.Lock()
	defer c.mu.Unlock()
	passes(t, phone, r.trunk, "further")
}

func TestAMoveEndsTheFlowThatItLeaves(t *testing.T) {
	r, _, phone, id := splicedCall(t)
	other := r.do(mgprofile.In(h248.ChooseContext, h248.Command{Verb: h248.Move, Termination: id})).Context
	r.swallow(r.trunk)
	third, _ := r.addRTP(&other, h248.SendReceive, "audio", "8")
	passes(t, third, phone, "from the new context")
}

func TestAKeyToneInterruptsAFlow(t *testing.T) {
	r, _, phone, _ := splicedCall(t)
	must(0, phone.Send(rtpio.Packet{PayloadType: 101, Payload: []byte{5, 0, 0xFF, 0xFF}}))
	r.swallow(phone)
	for range 2 {
		if p := await(t, r.trunk.packets, "the key's tone"); len(p.Payload) != media.G711Frame {
			t.Fatalf("got %q", p.Payload)
		}
	}
}

func TestDigitsAreFoundInAFlowOnceAskedFor(t *testing.T) {
	r, context, _, _ := splicedCall(t)
	r.do(mgprofile.In(context, mgprofile.WithDigits(h248.Command{Verb: h248.Modify, Termination: trunkID})))
	sendALaw(r.trunk, slices.Concat(aLaw(400), aLaw(800, 697, 1209), aLaw(400)), media.G711Frame)
	r.awaitDigits(trunkID, "1")
}

func TestAFlowThatResumesIsReported(t *testing.T) {
	t.Parallel()
	r, context, phone, id := splicedCall(t)
	r.do(mgprofile.In(context, mgprofile.WatchFlow(id, time.Second)))
	for _, want := range []string{mgprofile.EventMediaStarted, mgprofile.EventMediaStopped, mgprofile.EventMediaStarted} {
		if want == mgprofile.EventMediaStarted {
			passes(t, phone, r.trunk, "sound")
		}
		if e := await(t, r.eventsOf(id), want); e.Name != want {
			t.Fatalf("got %s, want %s", e.Name, want)
		}
	}
}
