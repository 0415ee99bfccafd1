package h245

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/per"
	"pgregory.net/rapid"
)

var (
	epoch     = time.Unix(1000, 0)
	allCodecs = []Codec{AMR, H263, MPEG4}
	// The headers that ffmpeg writes for QCIF at 15 pictures a second.
	mpeg4Config, _ = hex.DecodeString("000001b001000001b58913000001000000012000c48d88007d0584121443")
)

// end is a session with everything that it has put out.
type end struct {
	*Session
	log    []Output
	unsent [][]byte
}

func newEnd(cfg Config) *end { return &end{Session: NewSession(cfg, epoch)} }

func (e *end) record(outputs []Output) {
	e.log = append(e.log, outputs...)
	for _, send := range only[Send](outputs) {
		e.unsent = append(e.unsent, send.PDU)
	}
}

// open returns the codecs of the channels that the outputs leave open.
func (e *end) open(d Direction) (codecs [mediaCount]Codec) {
	for _, output := range e.log {
		if o, ok := output.(ChannelOpened); ok && o.Direction == d {
			codecs[mediumOf(o.Channel.Codec)] = o.Channel.Codec
		}
		if o, ok := output.(ChannelClosed); ok && o.Direction == d {
			codecs[mediumOf(o.Channel.Codec)] = ""
		}
	}
	return codecs
}

func only[T Output](outputs []Output) []T {
	var found []T
	for _, output := range outputs {
		if o, ok := output.(T); ok {
			found = append(found, o)
		}
	}
	return found
}

// pair is two sessions that talk to each other.
type pair struct {
	a, b *end
	wire [][]byte
}

func newPair() *pair {
	return &pair{
		a: newEnd(Config{TerminalType: 240, MPEG4Config: mpeg4Config}),
		b: newEnd(Config{Vendor: &Vendor{Country: 181, Manufacturer: 7, Product: "test", Version: "1"}}),
	}
}

func (p *pair) deliver(from, to *end) {
	if len(from.unsent) > 0 {
		data := from.unsent[0]
		from.unsent, p.wire = from.unsent[1:], append(p.wire, data)
		to.record(to.Receive(epoch, data))
	}
}

func (p *pair) run(t rapid.TB) {
	t.Helper()
	for range 200 {
		p.deliver(p.a, p.b)
		p.deliver(p.b, p.a)
	}
	if len(p.a.unsent)+len(p.b.unsent) > 0 {
		t.Fatal("the sessions do not fall silent")
	}
}

func settledPair(t rapid.TB) *pair {
	p := newPair()
	p.a.record(p.a.Offer(epoch, AMR, MPEG4, H263))
	p.b.record(p.b.Offer(epoch, allCodecs...))
	p.run(t)
	return p
}

// script plays the peer of one session, message by message.
type script struct {
	*Session
	t   *testing.T
	now time.Time
}

func newScript(t *testing.T, cfg Config) *script {
	s := &script{NewSession(cfg, epoch), t, epoch}
	s.random = func() uint32 { return 1000 }
	return s
}

// opening returns a slave that has sent entries 1 to 3, and asked for AMR and H.263.
func opening(t *testing.T) *script {
	s := newScript(t, Config{})
	s.expect(s.Offer(epoch, allCodecs...), "terminalCapabilitySet amr h263 mpeg4", "masterSlaveDetermination")
	s.peer(tcs(own(allCodecs...), descriptor{{1}, {2, 3}}), "terminalCapabilitySetAck", "PeerCapabilities")
	s.peer(per.Number("response.terminalCapabilitySetAck.sequenceNumber", 1))
	s.peer(msdAck("slave"), "masterSlaveDeterminationAck master",
		"multiplexEntrySend", "openLogicalChannel 1 amr", "openLogicalChannel 2 h263")
	return s
}

// sending returns that slave once the peer has accepted everything.
func sending(t *testing.T) *script {
	s := opening(t)
	s.peer(mesAck(1, 1, 2, 3), "TableChanged outgoing [1 2 3]")
	s.peer(olcAck(1), "ChannelOpened outgoing 1 amr")
	s.peer(olcAck(2), "ChannelOpened outgoing 2 h263", "Settled {amr h263 false}")
	return s
}

// peer sends a message and checks every output that it causes.
func (s *script) peer(message *per.Value, want ...string) []Output {
	s.t.Helper()
	return s.expect(s.Receive(s.now, pdu(s.t, message)), want...)
}

// wait moves to the next deadline, which must be d away.
func (s *script) wait(d time.Duration, want ...string) {
	s.t.Helper()
	s.now = s.now.Add(d)
	if deadline, _ := s.Deadline(); !deadline.Equal(s.now) {
		s.t.Fatalf("deadline is %v, want %v", deadline, s.now)
	}
	s.expect(s.Tick(s.now.Add(-1)))
	s.expect(s.Tick(s.now), want...)
}

func (s *script) expect(outputs []Output, want ...string) []Output {
	s.t.Helper()
	var got []string
	for _, output := range outputs {
		got = append(got, describe(s.t, output))
	}
	equal(s.t, got, want)
	return outputs
}

func describe(t rapid.TB, output Output) string {
	name := fmt.Sprintf("%T", output)[len("h245."):]
	switch o := output.(type) {
	case Send:
		return parse(t, o.PDU).String()
	case PeerCapabilities, Dropped, Ended, FastUpdate:
		return name
	case ChannelOpened:
		return fmt.Sprintf("%s %s %d %s", name, o.Direction, o.Channel.Number, o.Channel.Codec)
	case ChannelClosed:
		return fmt.Sprintf("%s %s %d %s", name, o.Direction, o.Channel.Number, o.Channel.Codec)
	case TableChanged:
		var numbers []uint8
		for _, entry := range o.Entries {
			numbers = append(numbers, entry.Number)
		}
		return fmt.Sprintf("%s %s %d", name, o.Direction, numbers)
	case Failed:
		if !slices.ContainsFunc([]error{ErrTimeout, ErrRejected, ErrNoCommonCodec}, func(e error) bool { return errors.Is(o.Err, e) }) {
			t.Fatalf("undocumented failure: %v", o.Err)
		}
		return o.Err.Error()
	}
	return fmt.Sprintf("%s %v", name, output)
}

// The peer's messages.

func msd(terminalType, number int) *per.Value {
	return per.Node("request.masterSlaveDetermination",
		per.Number("terminalType", terminalType), per.Number("statusDeterminationNumber", number))
}

func msdAck(role string) *per.Value {
	return per.Node("response.masterSlaveDeterminationAck.decision." + role)
}

func mustFormat(codec Codec) format {
	f, _ := ownFormat(codec)
	return f
}

// declared makes a capability in a direction such as "receive".
func declared(direction string, f format) *per.Value {
	return per.Node("capability."+direction+[...]string{"Audio", "Video"}[mediumOf(f.codec)]+"Capability", f.value())
}

func own(codecs ...Codec) (table []*per.Value) {
	for _, codec := range codecs {
		table = append(table, declared("receiveAndTransmit", mustFormat(codec)))
	}
	return table
}

// tcs numbers the table entries from 1 and the descriptors from 0.
func tcs(table []*per.Value, descriptors ...descriptor) *per.Value {
	var entries, described []*per.Value
	for i, capability := range table {
		entries = append(entries, per.Node("", per.Number("capabilityTableEntryNumber", i+1), capability))
	}
	for i, d := range descriptors {
		var sets []*per.Value
		for _, set := range d {
			sets = append(sets, numbers("", set...))
		}
		described = append(described,
			per.Node("", per.Number("capabilityDescriptorNumber", i), nonEmpty("simultaneousCapabilities", sets)))
	}
	return tcsOf(nonEmpty("capabilityTable", entries), nonEmpty("capabilityDescriptors", described))
}

func tcsOf(parts ...*per.Value) *per.Value {
	return per.Node("request.terminalCapabilitySet",
		append(parts, per.Number("sequenceNumber", 5), per.Data("protocolIdentifier", []byte(oidProtocol)))...)
}

func nonEmpty(path string, items []*per.Value) *per.Value {
	if len(items) == 0 {
		return nil
	}
	return per.Node(path, items...)
}

func numbers(path string, values ...int64) *per.Value {
	var items []*per.Value
	for _, v := range values {
		items = append(items, per.Number("", v))
	}
	return per.Node(path, items...)
}

func mesAck(sequence int, entries ...int64) *per.Value {
	return per.Node("response.multiplexEntrySendAck",
		per.Number("sequenceNumber", sequence), numbers("multiplexTableEntryNumber", entries...))
}

func olc(number uint16, f format, p H223Parameters) *per.Value {
	return olcOf(number, per.Node([...]string{"audioData", "videoData"}[mediumOf(f.codec)], f.value()), p, nil)
}

func olcOf(number uint16, dataType *per.Value, p H223Parameters, reverse *per.Value) *per.Value {
	return per.Node("request.openLogicalChannel", channelNumber(number), reverse, per.Node("forwardLogicalChannelParameters",
		per.Node("dataType", dataType), p.value("multiplexParameters.h223LogicalChannelParameters")))
}

func olcAck(number uint16) *per.Value {
	return per.Node("response.openLogicalChannelAck", channelNumber(number))
}

func olcReject(number uint16, cause string) *per.Value {
	return per.Node("response.openLogicalChannelReject", channelNumber(number), per.Node("cause."+cause))
}

func clc(number uint16) *per.Value {
	return per.Node("request.closeLogicalChannel", channelNumber(number), per.Node("source.user"))
}

func clcAck(number uint16) *per.Value {
	return per.Node("response.closeLogicalChannelAck", channelNumber(number))
}
