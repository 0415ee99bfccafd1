package tcap

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/sigtran/internal/sccptest"
)

const testTimer = 20 * time.Second

func accepted() *DialoguePortion { return &DialoguePortion{PDU: AARE, Context: testContext} }

func userAbort() *Message {
	return &Message{Type: Abort, DTID: peerID, Dialogue: &DialoguePortion{PDU: ABRT}}
}

// asking runs test on a dialogue whose Begin, with one request, the peer has received.
func asking(t *testing.T, test func(b *bench, d *Dialogue, id []byte)) {
	t.Helper()
	onBench(t, Limits{}, nil, func(b *bench) {
		d, err := b.endpoint.Open(sccptest.A, testContext)
		if err != nil {
			b.Fatal(err)
		}
		defer d.Close()
		if _, err := d.Invoke(Code{Local: 3}, nil, testTimer); err != nil || d.Send() != nil {
			b.Fatal("no Begin was sent", err)
		}
		m := b.next()
		if m.Type != Begin || m.Dialogue.PDU != AARQ || m.Dialogue.Context != testContext || m.Components[0].InvokeID != 1 {
			b.Fatalf("got %+v", m)
		}
		test(b, d, m.OTID)
	})
}

func TestContinuedDialogue(t *testing.T) {
	asking(t, func(b *bench, d *Dialogue, id []byte) {
		if d.End() == nil {
			b.Error("sent an End to a peer whose id is not known")
		}
		// The peer's invoke ids are its own, and may equal ours.
		nested := invoke(1)
		nested.LinkedID = new(int8(1))
		b.send(&Message{Type: Continue, OTID: peerID, DTID: id, Dialogue: accepted(), Components: []Component{nested}})
		got, err := d.Receive(b.Context())
		if err != nil || len(got) != 1 {
			b.Fatal(got, err)
		}
		d.Result(got[0], nil)
		_ = d.Send()
		b.expect(&Message{Type: Continue, OTID: id, DTID: peerID, Components: []Component{firstResult}})

		b.send(&Message{Type: End, DTID: id, Components: []Component{{Type: ReturnResultNotLast, InvokeID: 1}, firstResult}})
		synctest.Wait()
		if got, err := d.Receive(d.Context()); err != nil || len(got) != 2 {
			b.Fatal(got, err)
		}
		if _, err := d.Receive(b.Context()); !errors.Is(err, ErrEnded) {
			b.Errorf("after the End: %v", err)
		}
		d.Close()
		b.expect(nil)
	})
}

func TestInvocationTimer(t *testing.T) {
	asking(t, func(b *bench, d *Dialogue, id []byte) {
		start := time.Now()
		time.Sleep(testTimer / 2)
		b.send(&Message{Type: Continue, OTID: peerID, DTID: id, Dialogue: accepted()})
		if _, err := d.Receive(b.Context()); err != nil {
			b.Fatal(err)
		}
		if _, err := d.Receive(b.Context()); !errors.Is(err, ErrTimeout) || time.Since(start) != testTimer {
			b.Fatalf("%v after %v", err, time.Since(start))
		}
		b.send(&Message{Type: Continue, OTID: peerID, DTID: id, Components: []Component{firstResult}})
		if got, err := d.Receive(b.Context()); len(got) != 0 || !errors.Is(err, ErrBadComponent) {
			b.Fatalf("a late result gave %v, %v", got, err)
		}
		_ = d.End()
		b.expect(&Message{Type: End, DTID: peerID, Components: []Component{rejectOf(1, UnrecognizedResultID)}})
	})
}

func TestPeerAborts(t *testing.T) {
	refusal := &DialoguePortion{PDU: AARE, Context: "0.4.0.0.1.0.2.2", Refused: true, Diagnostic: contextNotSupported}
	for want, m := range map[string]*Message{
		"tcap: aborted by the peer's TCAP: resourceLimitation": pAbort(ResourceLimitation),
		"tcap: aborted by the peer":                            userAbort(),
		"tcap: the peer refused the dialogue":                  {Type: End, Dialogue: &DialoguePortion{PDU: AARE, Context: testContext, Refused: true}},

		"tcap: the peer does not support the application context, and names 0.4.0.0.1.0.2.2": {Type: Abort, Dialogue: refusal},
	} {
		asking(t, func(b *bench, d *Dialogue, id []byte) {
			m.DTID = id
			b.send(m)
			_, err := d.Receive(b.Context())
			if _, ok := errors.AsType[*AbortError](err); !ok || err.Error() != want {
				b.Errorf("got %v, want %s", err, want)
			}
			d.Close()
			b.expect(nil)
		})
	}
}

func TestAbnormalDialogueIsAborted(t *testing.T) {
	first := Message{Type: Continue, OTID: peerID, Dialogue: accepted()}
	for name, script := range map[string][]Message{
		"no AARE":        {{Type: Continue, OTID: peerID}},
		"a second AARE":  {first, first},
		"another sender": {first, {Type: Continue, OTID: []byte{1}}},
	} {
		asking(t, func(b *bench, d *Dialogue, id []byte) {
			var err error
			for _, m := range script {
				m.DTID = id
				b.send(&m)
				_, err = d.Receive(b.Context())
			}
			if !errors.Is(err, ErrProtocol) {
				b.Errorf("%s: %v", name, err)
			}
			b.expect(&Message{Type: Abort, DTID: peerID, Dialogue: &DialoguePortion{PDU: ABRT, FromProvider: true}})
		})
	}
}

func TestCloseBeforeAndAfterTheFirstAnswer(t *testing.T) {
	asking(t, func(b *bench, d *Dialogue, id []byte) {
		d.Close()
		b.expect(nil)
		b.send(&Message{Type: Continue, OTID: peerID, DTID: id, Dialogue: accepted()})
		b.expect(pAbort(UnrecognizedTransactionID))
	})
	asking(t, func(b *bench, d *Dialogue, id []byte) {
		b.send(&Message{Type: Continue, OTID: peerID, DTID: id, Dialogue: accepted()})
		synctest.Wait()
		d.Close()
		b.expect(userAbort())
	})
}

func TestInvokeIDsRunOut(t *testing.T) {
	asking(t, func(b *bench, d *Dialogue, _ []byte) {
		seen := map[int8]bool{1: true}
		for range invokeIDs - 1 {
			id, err := d.Invoke(Code{}, nil, testTimer)
			if err != nil || seen[id] {
				b.Fatal(id, err)
			}
			seen[id] = true
		}
		if _, err := d.Invoke(Code{}, nil, testTimer); !errors.Is(err, ErrBusy) {
			b.Error(err)
		}
	})
}
