package mgw

import (
	"strings"
	"sync/atomic"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

const maxStreams = 2

// kind is a kind of termination, known by the start of its identifiers.
type kind string

const (
	circuitKind kind = mgprofile.CircuitPrefix
	rtpKind     kind = mgprofile.RTPPrefix
	muxKind     kind = mgprofile.MuxPrefix
)

// termination is a circuit, a pair of RTP streams or a multiplex, for as long
// as it is in a context.
type termination struct {
	node    *Node
	id      string
	kind    kind
	context atomic.Pointer[callContext] // nil before Add and after Subtract

	since    time.Time
	streams  [maxStreams]stream
	mux      *multiplex // set for muxKind
	carries  *multiplex // set for a bearer, whose media is then that multiplex's alone
	ringback *ringback
	watch    *watch
	start    mediaStart
	reporter reporter
}

func (n *Node) newTermination(id string, k kind) *termination {
	t := &termination{node: n, id: id, kind: k, since: time.Now()}
	for i := range t.streams {
		t.streams[i] = stream{owner: t, id: uint16(i + 1), mode: h248.Inactive}
	}
	return t
}

func (t *termination) stream(id uint16) *stream { return &t.streams[id-1] }

// lock locks the termination's context, following it through a Move, and returns
// it. It returns nil if there is none: a packet or a tick may outlive Subtract.
func (t *termination) lock() *callContext {
	for {
		c := t.context.Load()
		if c == nil {
			return nil
		}
		c.mu.Lock()
		if t.context.Load() == c {
			return c
		}
		c.mu.Unlock()
	}
}

// release frees all that the termination holds.
func (t *termination) release() {
	t.stopRingback()
	t.stopWatch()
	if t.mux != nil {
		t.mux.stop()
	}
	if t.carries != nil {
		t.carries.stop()
	}
	for i := range t.streams {
		t.streams[i].stopConverting()
		t.streams[i].rtp.close()
	}
}

// normal returns an identifier as the gateway keeps it.
func normal(id string) string { return strings.ToLower(id) }

// matches compares an identifier with a pattern in which "*" is any run of characters.
func matches(pattern, id string) bool {
	first, pattern, wild := strings.Cut(pattern, "*")
	id, ok := strings.CutPrefix(id, first)
	if !wild || !ok {
		return ok && id == ""
	}
	for {
		var part string
		if part, pattern, wild = strings.Cut(pattern, "*"); !wild {
			return strings.HasSuffix(id, part)
		}
		if _, id, ok = strings.Cut(id, part); !ok {
			return false
		}
	}
}
