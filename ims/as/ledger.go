package as

import (
	"sync"

	"example.org/ringback/internal/charging"
	"example.org/ringback/internal/sip"
)

// ledgers join the passes of one call through this server, so that it has one
// record. The Call-ID that one pass sends is the one that the next receives.
type ledgers struct {
	mu sync.Mutex
	of map[string]*ledger // by the Call-ID of a leg toward the callee
}

// ledger is the record of a call in the making.
type ledger struct {
	called       string
	passes, open int
	wanted       bool
	whole        *Record // of the first pass, which saw what the caller did
	tone         *Record // of the first pass that played one
	toneDepth    int
}

// join gives a call the ledger of the pass that sent it, or else a new one. A
// call that was diverted on the way is another call.
func (ls *ledgers) join(c *call) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	l := ls.of[c.caller.ID()]
	if l == nil || l.called != c.to {
		l = &ledger{called: c.to}
	}
	c.ledger, c.depth = l, l.passes
	l.passes++
	l.open++
}

func (ls *ledgers) expect(c *call, callID string) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	ls.of[callID] = c.ledger
	c.legIDs = append(c.legIDs, callID)
}

// leave enters a pass's record. The last pass to end gets the call's, if one is to be written.
func (ls *ledgers) leave(c *call, r Record) (whole Record, due bool) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	for _, id := range c.legIDs {
		delete(ls.of, id)
	}
	l := c.ledger
	if c.depth == 0 {
		l.whole = &r
	}
	if r.Tone != "" && (l.tone == nil || c.depth < l.toneDepth) {
		l.tone, l.toneDepth = &r, c.depth
	}
	l.wanted = l.wanted || r.Tone != "" || !c.quiet
	if l.open--; l.open > 0 || !l.wanted {
		return Record{}, false
	}
	if whole = *l.whole; l.tone != nil {
		whole.Tone, whole.Rule, whole.ToneAt = l.tone.Tone, l.tone.Rule, l.tone.ToneAt
	}
	return whole, true
}

func (ls *ledgers) count() int {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	return len(ls.of)
}

// claimRecord tells the CS network on either side that this server writes the
// call's record, if it does.
func (c *call) claimRecord(content sip.Content) sip.Content {
	if c.quiet || c.node.cfg.OnRecord == nil {
		return content
	}
	return charging.Marked(content, c.caller.ID())
}
