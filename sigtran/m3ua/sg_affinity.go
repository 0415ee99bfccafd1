package m3ua

import (
	"maps"
	"slices"
)

// ownersKept is how many later exchanges a server may open before it forgets one.
const ownersKept = 1 << 16

// Affinity names the exchanges that a message belongs to. The ASPs of a server
// in load share may be separate machines, each of which knows only its own
// exchanges, and the SLS of an answer need not lead back to the one that asked.
// An empty name is none.
type Affinity struct {
	// Origin is the sender's name for the exchange. Its ASP becomes the owner.
	Origin string
	// Destination is the receiver's name for it. The message goes to the owner.
	Destination string
	// Whole is common to the parts of one message, which go where the first went.
	Whole string
}

// owners has the ASP of each exchange. As their ends are not seen, it keeps two
// generations, and drops the older when the newer is full.
type owners struct{ newer, older map[string]*peer }

func (o *owners) of(name string) *peer {
	if p := o.newer[name]; p != nil {
		return p
	}
	return o.older[name]
}

func (o *owners) set(name string, p *peer) {
	if name == "" {
		return
	}
	if o.newer == nil || len(o.newer) == ownersKept {
		o.older, o.newer = o.newer, map[string]*peer{}
	}
	o.newer[name] = p
}

func (o *owners) forget(gone *peer) {
	for _, generation := range []map[string]*peer{o.newer, o.older} {
		maps.DeleteFunc(generation, func(_ string, p *peer) bool { return p == gone })
	}
}

func (s *server) sharesExchanges() bool { return s.mode == Loadshare && s.affinity != nil }

// noteOwner takes note of a message that p sends for the server.
func (s *server) noteOwner(p *peer, d ProtocolData) {
	if s != nil && s.sharesExchanges() && slices.Contains(s.active, p) {
		s.owners.set(s.affinity(d).Origin, p)
	}
}

// pick returns the active ASP that gets d: the owner of its exchange, or else the one of its SLS.
func (s *server) pick(d ProtocolData) *peer {
	chosen := s.active[int(d.SLS)%len(s.active)]
	if !s.sharesExchanges() {
		return chosen
	}
	a := s.affinity(d)
	for _, name := range []string{a.Destination, a.Whole} {
		if owner := s.owners.of(name); slices.Contains(s.active, owner) {
			chosen = owner
			break
		}
	}
	s.owners.set(a.Whole, chosen)
	return chosen
}
