// Package trace follows the signalling of the nodes in one process, and turns it
// into captures and ladders in which each message stands once.
package trace

import (
	"bytes"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"

	"example.org/ringback/internal/pcap"
	"example.org/ringback/probe"
)

// Message is one message from its sender to its final receiver.
type Message struct {
	probe.Message // as it was first seen
	From, To      string
	reached       stage
}

// stage is how far a message has got.
type stage uint8

const (
	leftSender stage = iota
	atSTP
	leftSTP
	atReceiver
)

// Sink takes each message once. It runs under the tracer's lock, and the
// message's To may change afterwards, also under that lock.
type Sink func(*Message)

// maxInFlight bounds the messages that wait to be seen at their receiver.
const maxInFlight = 4096

// Tracer joins the sightings of a message: at its sender, at an STP on the way,
// and at its receiver. It costs next to nothing while it has no sink.
type Tracer struct {
	names Names
	on    atomic.Bool

	mu    sync.Mutex
	sinks []*Sink
	// Messages to other processes are never seen again; older forgets them.
	inFlight, older map[string][]*Message
}

// New returns a tracer for a lab with these names.
func New(names Names) *Tracer {
	return &Tracer{names: names, inFlight: map[string][]*Message{}}
}

// Attach gives sink the messages from now until detach.
func (t *Tracer) Attach(sink Sink) (detach func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.sinks = append(t.sinks, &sink)
	t.on.Store(true)
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.sinks = slices.DeleteFunc(t.sinks, func(s *Sink) bool { return s == &sink })
		if len(t.sinks) == 0 {
			t.on.Store(false)
			t.inFlight, t.older = map[string][]*Message{}, nil
		}
	}
}

// Tap is the function to give to every node's probe.
func (t *Tracer) Tap(seen probe.Message) {
	if !t.on.Load() {
		return
	}
	seen.Data = bytes.Clone(seen.Data)
	t.see(seen)
}

// see keeps the message's data.
func (t *Tracer) see(seen probe.Message) {
	id := t.names.identify(seen)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.follow(id) {
		return
	}
	m := &Message{Message: seen, From: id.from, To: id.to, reached: id.stage}
	if id.key != "" && id.stage != atReceiver {
		if len(t.inFlight) >= maxInFlight || len(t.inFlight[id.key]) >= maxInFlight {
			t.inFlight, t.older = map[string][]*Message{}, t.inFlight
		}
		t.inFlight[id.key] = append(t.inFlight[id.key], m)
	}
	for _, sink := range t.sinks {
		(*sink)(m)
	}
}

// forget drops the messages that wait to be seen again.
func (t *Tracer) forget() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.inFlight, t.older = map[string][]*Message{}, nil
}

// follow reports whether a message has been seen before, and notes how far it got.
func (t *Tracer) follow(id identity) bool {
	for _, table := range []map[string][]*Message{t.older, t.inFlight} {
		waiting := table[id.key]
		i := slices.IndexFunc(waiting, func(m *Message) bool { return m.reached < id.stage })
		if i < 0 {
			continue
		}
		if waiting[i].To, waiting[i].reached = id.to, id.stage; id.stage == atReceiver {
			if table[id.key] = slices.Delete(waiting, i, i+1); len(waiting) == 1 {
				delete(table, id.key)
			}
		}
		return true
	}
	return false
}

// dissectors has Wireshark's name for each protocol on a socket. H.245 is not
// among them, as Wireshark shows it inside the H.248 that carries it.
var dissectors = map[string]string{"m3ua": "m3ua", "h248": "megaco", "sip": "sip"}

// write adds the message to a capture, if it belongs in one.
func (m *Message) write(to *pcap.Writer) error {
	dissector, ok := dissectors[m.Protocol]
	if !ok {
		return nil
	}
	p := pcap.Packet{Time: m.Time, Dissector: dissector, Transport: m.Path.Transport, Data: m.Data}
	p.From, p.To = m.ends()
	return to.Write(p)
}

// ends returns those of the hop on which the message was first seen.
func (m *Message) ends() (source, destination netip.AddrPort) {
	if m.Sent {
		return m.Path.Local, m.Path.Remote
	}
	return m.Path.Remote, m.Path.Local
}
