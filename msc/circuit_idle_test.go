package msc

import (
	"slices"
	"testing"

	"example.org/ringback/sigtran/isup"
)

func TestIdleCircuitsFollowMethod2(t *testing.T) {
	idle := new(idleCircuits)
	table := &circuitTable{node: &Node{}, idle: map[string]*idleCircuits{"": idle}}
	table.node.cfg.SS7.PointCode = 2 // above the peer's, so the even circuits are ours
	for cic := range isup.CIC(6) {
		table.all = append(table.all, &circuit{table: table, code: circuitCode{1, cic}})
		idle.add(table.all[cic])
	}
	for _, cic := range []int{0, 1, 4} {
		table.all[cic].hold(new(trunkLeg))
	}
	table.all[0].hold(nil)
	table.all[1].hold(nil)
	table.all[2].hold(nil) // it has no call, and keeps its place
	var got []isup.CIC
	for c := range idle.inOrder() {
		got = append(got, c.code.cic)
	}
	if want := []isup.CIC{2, 0, 1, 5, 3}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
