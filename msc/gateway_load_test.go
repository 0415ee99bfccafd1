package msc

import (
	"testing"

	"example.org/ringback/h248"
	"example.org/ringback/sigtran/dtap"
)

func TestContextLostDuringATransactionLeavesTheGatewaysLoad(t *testing.T) {
	g := &gateway{life: t.Context(), users: map[*mediaContext]struct{}{}, byID: map[h248.ContextID]*mediaContext{}}
	m := newMediaContext(&task{}, g)
	m.id, m.waiting = 7, true
	g.enrol(m)
	m.lose(failure(dtap.CauseTemporaryFailure, "an audit missed it"))
	m.release()
	if !m.released() || g.load() != 0 || len(g.byID) != 0 {
		t.Errorf("released: %v, load %d, %d contexts", m.released(), g.load(), len(g.byID))
	}
}
