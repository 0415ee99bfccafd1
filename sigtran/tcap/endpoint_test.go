package tcap

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"
	"pgregory.net/rapid"

	"example.org/ringback/internal/ber"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/internal/sccptest"
	"example.org/ringback/sigtran/sccp"
)

var peerID = []byte{0xaa, 0xbb}

func begin(c ...Component) *Message {
	return &Message{Type: Begin, OTID: peerID, Dialogue: &DialoguePortion{PDU: AARQ, Context: testContext}, Components: c}
}

func invoke(id int8) Component { return Component{Type: Invoke, InvokeID: id, Code: &Code{Local: 3}} }

// firstResult is the empty result of invoke 1.
var firstResult = Component{Type: ReturnResultLast, InvokeID: 1}

func rejectOf(id int8, p Problem) Component {
	return Component{Type: Reject, InvokeID: id, Problem: &p}
}

func pAbort(cause AbortCause) *Message { return &Message{Type: Abort, DTID: peerID, Cause: &cause} }

// bench is an Endpoint facing a peer that the test plays.
type bench struct {
	*testing.T
	endpoint *Endpoint
	peer     *sccptest.Script
	metrics  *prometheus.Registry
}

// onBench runs test on virtual time. No dialogue may be left after the timers have run out.
func onBench(t *testing.T, l Limits, accept func(*Dialogue), test func(*bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		near, far := sccptest.Pair(t)
		b := &bench{T: t, peer: sccptest.NewScript(t, near), metrics: prometheus.NewRegistry()}
		var err error
		if b.endpoint, err = NewEndpoint(far, sccptest.B, l, accept, probe.New("b", probe.Options{Metrics: b.metrics})); err != nil {
			t.Fatal(err)
		}
		defer b.endpoint.Close()
		test(b)
		time.Sleep(time.Hour)
		if left := testkit.Metric(t, b.metrics, "ringback_in_use"); left != 0 {
			t.Errorf("%v dialogues are left", left)
		}
	})
}

func (b *bench) send(m *Message) { b.peer.Send(encode(b, m)) }

// next returns the next message to the peer, or nil if there is none now.
func (b *bench) next() *Message {
	b.Helper()
	if synctest.Wait(); len(b.peer.Received) == 0 {
		return nil
	}
	m, err := Parse(<-b.peer.Received)
	if err != nil {
		b.Fatal(err)
	}
	return m
}

func (b *bench) expect(want *Message) {
	b.Helper()
	if diff := cmp.Diff(want, b.next()); diff != "" {
		b.Error(diff)
	}
}

// answerAll answers each request of the first message, and ends the dialogue.
func answerAll(d *Dialogue) {
	components, _ := d.Receive(d.Context())
	for _, c := range components {
		if c.Type == Invoke {
			d.Result(c, c.Parameter)
		}
	}
	_ = d.End()
}

// holdOpen accepts a dialogue and listens until it fails.
func holdOpen(d *Dialogue) {
	for {
		if _, err := d.Receive(d.Context()); err != nil || d.Send() != nil {
			return
		}
	}
}

func TestAnswersToFaultyMessages(t *testing.T) {
	end := func(c ...Component) *Message { return &Message{Type: End, DTID: peerID, Components: c} }
	anonymous := func(p Problem) Component { return Component{Type: Reject, NoInvokeID: true, Problem: &p} }
	otherVersion, withResponse := begin(), begin()
	otherVersion.Dialogue.OtherVersion, withResponse.Dialogue.PDU = true, AARE
	providerAbort := &Message{Type: Abort, DTID: peerID, Dialogue: &DialoguePortion{PDU: ABRT, FromProvider: true}}
	for name, c := range map[string]struct {
		in   []byte
		want *Message
	}{
		"noise":                {unhex(t, "ff ff ff"), nil},
		"Begin without an id":  {unhex(t, "62 00"), nil},
		"id of five octets":    {unhex(t, "62 07 4805 0102030405"), nil},
		"unknown End":          {unhex(t, "64 06 4904 01020304"), nil},
		"unknown Abort":        {unhex(t, "67 03 4901 01"), nil},
		"unidirectional":       {unhex(t, "61 0a 6c08 a106 020101 020103"), nil},
		"unknown Continue":     {unhex(t, "65 07 4802aabb 4901 01"), pAbort(UnrecognizedTransactionID)},
		"unknown type":         {unhex(t, "66 04 4802aabb"), pAbort(UnrecognizedMessageType)},
		"cut short":            {unhex(t, "62 20 4802aabb 6c"), pAbort(BadlyFormattedTransactionPortion)},
		"Begin with two ids":   {unhex(t, "62 07 4802aabb 4901 01"), pAbort(IncorrectTransactionPortion)},
		"bad dialogue portion": {unhex(t, "62 08 4802aabb 6b02 0500"), providerAbort},
		"response in a Begin":  {encode(t, withResponse), providerAbort},
		"unknown component":    {unhex(t, "62 08 4802aabb 6c02 a900"), end(anonymous(UnrecognizedComponent))},
		"invoke with no code":  {unhex(t, "62 0b 4802aabb 6c05 a103 0201ff"), end(rejectOf(-1, MistypedComponent))},
		"invoke id of 128":     {unhex(t, "62 0f 4802aabb 6c09 a107 02020080 020103"), end(anonymous(MistypedComponent))},
		"good, then cut short": {unhex(t, "62 10 4802aabb 6c0a a106 020101 020103 a109"), end(anonymous(BadlyStructuredComponent), firstResult)},
		"bad reject":           {unhex(t, "62 08 4802aabb 6c02 a400"), end()},
		"result of nothing":    {unhex(t, "62 0b 4802aabb 6c05 a203 020105"), end(rejectOf(5, UnrecognizedResultID))},
		"error of nothing":     {unhex(t, "62 0e 4802aabb 6c08 a306 020105 020101"), end(rejectOf(5, UnrecognizedErrorID))},
		"linked to nothing":    {unhex(t, "62 11 4802aabb 6c0b a109 020101 800107 020103"), end(rejectOf(1, UnrecognizedLinkedID))},
		"one invoke id, twice": {unhex(t, "62 16 4802aabb 6c10 a106 020101 020103 a106 020101 020103"), end(rejectOf(1, DuplicateInvokeID), firstResult)},
		"other dialogue version": {encode(t, otherVersion), &Message{Type: Abort, DTID: peerID, Dialogue: &DialoguePortion{
			PDU: AARE, Context: testContext, Refused: true, FromProvider: true, Diagnostic: noCommonDialoguePortion,
		}}},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, Limits{}, answerAll, func(b *bench) {
				b.peer.Send(c.in)
				b.expect(c.want)
				b.expect(nil)
				if testkit.Metric(b, b.metrics, "ringback_dropped_total", "protocol", "tcap") != 1 {
					b.Error("the fault was not counted once")
				}
			})
		})
	}
}

func TestEchoesIDsOfEverySizeAndLongParameters(t *testing.T) {
	onBench(t, Limits{}, answerAll, func(b *bench) {
		for size := 1; size <= 4; size++ {
			request := invoke(-1)
			request.Parameter = ber.Primitive(ber.OctetString, make([]byte, 200*size)...) // in XUDT segments
			m := begin(request)
			m.OTID = make([]byte, size)
			b.send(m)
			request.Type = ReturnResultLast
			b.expect(&Message{Type: End, DTID: m.OTID, Dialogue: accepted(), Components: []Component{request}})
		}
	})
}

func TestFullTableRefusesAndRecovers(t *testing.T) {
	onBench(t, Limits{MaxDialogues: 1, TIdle: time.Minute}, holdOpen, func(b *bench) {
		b.send(begin())
		if m := b.next(); m.Type != Continue {
			b.Fatalf("got %+v", m)
		}
		b.send(begin())
		b.expect(pAbort(ResourceLimitation))

		own, err := b.endpoint.Open(sccptest.A, testContext)
		if err != nil {
			b.Fatalf("the peer's dialogues crowd out ours: %v", err)
		}
		if _, err := b.endpoint.Open(sccptest.A, testContext); !errors.Is(err, ErrBusy) {
			b.Errorf("over the limit: %v", err)
		}
		own.Close()

		time.Sleep(time.Minute)
		b.expect(userAbort())
		b.send(begin())
		if m := b.next(); m.Type != Continue {
			b.Errorf("got %+v", m)
		}
	})
}

func TestFloodedDialogueIsAborted(t *testing.T) {
	deaf := func(d *Dialogue) {
		_ = d.Send()
		<-d.Context().Done()
	}
	onBench(t, Limits{}, deaf, func(b *bench) {
		b.send(begin())
		id := b.next().OTID
		for range inboxSize {
			b.send(&Message{Type: Continue, OTID: peerID, DTID: id})
		}
		b.expect(pAbort(ResourceLimitation))
		b.expect(nil)
	})
}

func TestCloseAbortsAndRefuses(t *testing.T) {
	onBench(t, Limits{}, holdOpen, func(b *bench) {
		b.send(begin())
		b.next()
		b.endpoint.Close()
		b.expect(userAbort())
		if _, err := b.endpoint.Open(sccptest.A, testContext); !errors.Is(err, ErrClosed) {
			b.Errorf("Open after Close: %v", err)
		}
	})
}

func TestReturnedBeginFailsAtOnce(t *testing.T) {
	onBench(t, Limits{}, nil, func(b *bench) {
		for _, size := range []int{1, 600} {
			d, _ := b.endpoint.Open(sccp.Address{PC: sccptest.A.PC, SSN: 99}, testContext)
			_, _ = d.Invoke(Code{}, ber.Primitive(ber.OctetString, make([]byte, size)...), time.Minute)
			if err := d.Send(); err != nil {
				b.Fatal(err)
			}
			if _, err := d.Receive(b.Context()); !errors.Is(err, sccp.ReturnUnequippedUser) {
				b.Errorf("%d octets: %v", size, err)
			}
			d.Close()
		}
	})
}

func TestStrayTrafficLeavesNothingBehind(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		messages := rapid.SliceOfN(rapid.Custom(drawMessage), 1, 8).Draw(r, "messages")
		noise := drawDamaged(r, encode(r, drawMessage(r)))
		onBench(t, Limits{}, holdOpen, func(b *bench) {
			b.send(begin())
			id := b.next().OTID
			b.peer.Send(noise)
			for _, m := range messages {
				if m.Type.hasDTID() {
					m.DTID = id
				}
				b.send(m)
				b.next() // whatever we answer must parse
			}
		})
	})
}
