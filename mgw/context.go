package mgw

import (
	"slices"
	"sync"

	"example.org/ringback/h248"
)

const maxMembers = 8

// callContext is an H.248 context. Its lock guards it and its terminations.
// Only the holder of Node.mu changes who is in it.
type callContext struct {
	id h248.ContextID

	mu        sync.Mutex
	members   []*termination // oldest first
	cut       map[path]bool  // what the topology forbids
	priority  uint16
	emergency bool
}

// path is one direction of one stream between two terminations.
type path struct {
	from, to *termination
	stream   uint16
}

func (c *callContext) join(t *termination) {
	c.members = append(c.members, t)
	t.context.Store(c)
}

// leave cuts a termination off, and passes it to the lock of the next context,
// which is nil if it has ended.
func (c *callContext) leave(t *termination, next *callContext) {
	c.unsplice()
	c.members = slices.DeleteFunc(c.members, func(m *termination) bool { return m == t })
	for p := range c.cut {
		if p.from == t || p.to == t {
			delete(c.cut, p)
		}
	}
	for i := range t.streams {
		t.streams[i].stopConverting()
		t.streams[i].source, t.streams[i].sinks = nil, nil
	}
	c.route()
	t.context.Store(next)
}

// route gives each stream its source. There is no mixer: of the terminations
// that modes and topology let a stream hear, it hears the newest.
func (c *callContext) route() {
	for _, t := range c.members {
		for i := range t.streams {
			t.streams[i].sinks = t.streams[i].sinks[:0]
		}
	}
	for _, t := range c.members {
		for i := range t.streams {
			sink := &t.streams[i]
			source := c.sourceOf(sink)
			if source != sink.source {
				sink.source = source
				sink.resync()
			}
			if source != nil {
				source.sinks = append(source.sinks, sink)
			}
		}
	}
}

func (c *callContext) sourceOf(sink *stream) *stream {
	switch {
	case !sink.canSend():
		return nil
	case sink.mode == h248.Loopback:
		return sink
	case sink.mode != h248.SendOnly && sink.mode != h248.SendReceive:
		return nil
	}
	for _, t := range slices.Backward(c.members) {
		source := t.stream(sink.id)
		if t != sink.owner && (source.mode == h248.ReceiveOnly || source.mode == h248.SendReceive) &&
			source.canReceive() && source.isData() == sink.isData() && !c.cut[path{t, sink.owner, sink.id}] {
			return source
		}
	}
	return nil
}

// matching returns the members that an identifier, perhaps a wildcard, names.
func (c *callContext) matching(pattern string) (found []*termination) {
	for _, t := range c.members {
		if matches(pattern, t.id) {
			found = append(found, t)
		}
	}
	return found
}

// setTopology applies all the triples or none. chosen is what "$" stands for.
func (c *callContext) setTopology(triples []h248.Topology, chosen string) *h248.Error {
	side := func(id string) []*termination {
		if id == h248.Choose {
			id = chosen
		}
		return c.matching(normal(id))
	}
	for _, t := range triples {
		switch {
		case side(t.From) == nil || side(t.To) == nil:
			return h248.Errorf(h248.CodeNotInContext, "topology: %s or %s is not in the context", t.From, t.To)
		case t.Stream > maxStreams:
			return h248.Errorf(h248.CodeUnsupportedValue, "topology: no stream %d", t.Stream)
		case t.Direction == h248.Oneway &&
			slices.ContainsFunc(side(t.From), func(m *termination) bool { return slices.Contains(side(t.To), m) }):
			return h248.Errorf(h248.CodeIllegalAction, "topology: a termination is on both sides of Oneway")
		}
	}
	for _, t := range triples {
		for _, from := range side(t.From) {
			for _, to := range side(t.To) {
				c.connect(from, to, t)
			}
		}
	}
	return nil
}

func (c *callContext) connect(from, to *termination, t h248.Topology) {
	if c.cut == nil {
		c.cut = map[path]bool{}
	}
	for id := uint16(1); id <= maxStreams; id++ {
		if t.Stream == 0 || t.Stream == id {
			c.cut[path{from, to, id}] = t.Direction == h248.Isolate
			c.cut[path{to, from, id}] = t.Direction != h248.Bothway
		}
	}
}

// topology describes every pair, stream by stream where the streams differ.
func (c *callContext) topology() (triples []h248.Topology) {
	for i, a := range c.members {
		for _, b := range c.members[i+1:] {
			first, second := c.triple(a, b, 1), c.triple(a, b, 2)
			if first == second {
				triples = append(triples, first)
				continue
			}
			first.Stream, second.Stream = 1, 2
			triples = append(triples, first, second)
		}
	}
	return triples
}

func (c *callContext) triple(a, b *termination, stream uint16) h248.Topology {
	switch forward, back := !c.cut[path{a, b, stream}], !c.cut[path{b, a, stream}]; {
	case forward && back:
		return h248.Topology{From: a.id, To: b.id, Direction: h248.Bothway}
	case forward:
		return h248.Topology{From: a.id, To: b.id, Direction: h248.Oneway}
	case back:
		return h248.Topology{From: b.id, To: a.id, Direction: h248.Oneway}
	}
	return h248.Topology{From: a.id, To: b.id, Direction: h248.Isolate}
}
