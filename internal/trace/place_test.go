package trace

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/internal/clue"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
)

func onCircuit(tb testing.TB, from, to m3ua.PointCode, m *isup.Message) []byte {
	m.CIC = 1
	pdu, _ := m.Append(nil)
	data, err := m3ua.Message{Type: m3ua.DATA, ProtocolData: &m3ua.ProtocolData{OPC: from, DPC: to, SI: m3ua.ISUP, Data: pdu}}.Append(nil)
	if err != nil || pdu == nil {
		tb.Fatal(m, err)
	}
	return data
}

func iam(to string) *isup.Message {
	setup := isup.Setup{}
	setup.Called.Digits, setup.Called.Nature = to[1:], isup.NatureInternational
	m, _ := isup.NewIAM(1, setup)
	return m
}

func (b bench) names(number string) string {
	var all []string
	for _, step := range b.Ladder(b.List(number, 1)[0].ID) {
		all = append(all, strings.Fields(step.Summary)[0])
	}
	return strings.Join(all, " ")
}

func TestACircuitsCallsAreToldApart(t *testing.T) {
	b := newBench(t, Settings{Enabled: true})
	send := func(from, to m3ua.PointCode, m *isup.Message) {
		b.probe.Received("m3ua", overUDP, onCircuit(t, from, to, m))
	}
	rel := func() *isup.Message { return isup.NewREL(1, isup.Cause{Value: 16}) }
	send(1, 2, iam(alice))
	send(2, 1, iam(bob)) // which loses the dual seizure
	send(2, 1, isup.NewACM(1, isup.BackwardCall{SubscriberFree: true}, false))
	send(2, 1, &isup.Message{Type: isup.BLO})
	send(1, 2, rel())
	send(2, 1, rel())
	send(1, 2, isup.NewRLC(1))
	send(2, 1, isup.NewRLC(1))
	send(1, 2, &isup.Message{Type: isup.RSC})
	send(2, 1, isup.NewRLC(1))
	send(1, 2, iam(carol))
	send(2, 1, isup.NewANM(1))
	for number, want := range map[string]string{alice: "IAM ACM REL REL RLC RLC", bob: "IAM", carol: "IAM ANM"} {
		if got := b.names(number); got != want {
			t.Errorf("%s has %s, want %s", number, got, want)
		}
	}
}

const (
	addRequest = "MEGACO/1 [192.0.2.1] Transaction=%d{Context=${Add=$}}"
	addReply   = "MEGACO/1 [192.0.2.2] Reply=%d{Context=7{Add=rtp/1}}"
	notify     = "MEGACO/1 [192.0.2.2] Transaction=%d{Context=7{Notify=rtp/1{ObservedEvents=1{g/cause}}}}"
)

func TestAContextGoesToTheCallThatLastGotIt(t *testing.T) {
	b := newBench(t, Settings{Enabled: true})
	for id, number := range []string{alice, bob} {
		b.invite(number, number, carol)
		clue.Tell(clue.OfDialog(b.probe, number), clue.Starts(clue.Transaction("", uint32(id+1))))
		b.probe.Sent("h248", overUDP, fmt.Appendf(nil, addRequest, id+1))
		b.probe.Received("h248", overUDP, fmt.Appendf(nil, addReply, id+1))
		b.probe.Received("h248", overUDP, fmt.Appendf(nil, notify, 1)) // the gateway restarts, and counts anew
	}
	if first, second := b.names(alice), b.names(bob); first != second || b.List(bob, 1)[0].Messages != 4 {
		t.Errorf("%s\n%s", first, second)
	}
}

func TestLegsOfAnotherProcessJoinByTheirChargingIdentifier(t *testing.T) {
	b := newBench(t, Settings{Enabled: true})
	for _, leg := range [][2]string{{"a", "1"}, {"b", "2"}, {"c", "1"}} {
		b.request(leg[0], "1 INVITE", alice, bob, "P-Charging-Vector: icid-value="+leg[1])
	}
	if calls := b.List("", 0); len(calls) != 2 || calls[0].Messages != 1 || calls[1].Messages != 2 {
		t.Errorf("%+v", calls)
	}
}

type sample struct {
	protocol string
	data     []byte
}

func samples(tb testing.TB) []sample {
	return []sample{
		{"sip", sipMessage("INVITE sip:"+bob+"@example.org SIP/2.0", "a", "1 INVITE", alice, bob, "P-Charging-Vector: icid-value=1")},
		{"sip", sipMessage("INVITE tel:"+bob+" SIP/2.0", "b", "1 INVITE", alice, bob, "P-Charging-Vector: icid-value=1")},
		{"sip", sipMessage("SIP/2.0 486 Busy", "a", "1 INVITE", alice, bob)},
		{"h248", fmt.Appendf(nil, addRequest, 1)},
		{"h248", fmt.Appendf(nil, addReply, 1)},
		{"h248", []byte("MEGACO/1 [192.0.2.1] TransactionResponseAck{0-4294967295}")},
		{"m3ua", onCircuit(tb, 1, 2, iam(bob))},
		{"m3ua", onCircuit(tb, 2, 1, isup.NewRLC(1))},
	}
}

// checkBooks requires that what is counted is what is held.
func (b bench) checkBooks(fail func(...any)) {
	for _, call := range b.List("", 0) {
		if got, ok := b.Get(call.ID); !ok || len(got.Ladder) != call.Messages {
			fail("not whole: ", call)
		}
	}
	b.cut()
	if b.Clear(); b.threads.size != 0 || b.threads.loose != 0 || len(b.threads.byKey) != 0 {
		fail("left over: ", b.threads.size, b.threads.loose, b.threads.byKey)
	}
}

func TestAnyMessagesAndCluesKeepTheBooksRight(t *testing.T) {
	all := samples(t)
	keys := rapid.SampledFrom([]clue.Key{clue.Dialog("a"), clue.Dialog("b"), clue.Transaction("", 1), clue.Seizure(1, 2, 1), clue.NextSeizure(1, 2, 1)})
	rapid.Check(t, func(rt *rapid.T) {
		b := newBench(t, Settings{Enabled: true, MaxCalls: 2, MaxMessages: 3, MaxRate: 1000})
		leg := func(rt *rapid.T) clue.Leg { return clue.OfTask(b.probe, rapid.Uint64Range(1, 2).Draw(rt, "leg")) }
		rt.Repeat(map[string]func(*rapid.T){
			"message": func(rt *rapid.T) {
				s := rapid.SampledFrom(all).Draw(rt, "sample")
				data := append([]byte{}, s.data...)
				if rapid.Bool().Draw(rt, "damaged") {
					data[rapid.IntRange(0, len(data)-1).Draw(rt, "at")] = rapid.Byte().Draw(rt, "octet")
				}
				b.probe.Received(s.protocol, overUDP, data)
			},
			"serves": func(rt *rapid.T) { clue.Tell(leg(rt), clue.Serves(keys.Draw(rt, "key"))) },
			"starts": func(rt *rapid.T) { clue.Tell(leg(rt), clue.Starts(keys.Draw(rt, "key"))) },
		})
		b.checkBooks(rt.Fatal)
	})
}

func FuzzPlace(f *testing.F) {
	all := samples(f)
	for _, s := range all {
		f.Add(s.protocol, s.data)
	}
	f.Add("m3ua", hop(f, "hlr", false, 1, 10).Data)
	f.Fuzz(func(t *testing.T, protocol string, data []byte) {
		b := newBench(t, Settings{Enabled: true})
		for _, s := range all {
			b.Tap(seenAs(s.protocol, s.data))
			b.Tap(seenAs(protocol, data))
		}
		b.checkBooks(t.Fatal)
	})
}

func seenAs(protocol string, data []byte) probe.Message {
	return probe.Message{Time: time.Now(), Node: "node", Protocol: protocol, Path: overUDP, Data: data}
}
