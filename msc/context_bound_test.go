package msc

import (
	"testing"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
)

func TestWhatWaitsForASlowGatewayIsBounded(t *testing.T) {
	m := &mediaContext{task: &task{node: &Node{}}, waiting: true}
	refused := 0
	for range maxBehind + 10 {
		m.enqueue(transaction{done: func([]h248.Action, error) { refused++ }})
	}
	m.release()
	if refused != 10 || len(m.queue) != maxBehind+1 || m.task.ending != errBehind {
		t.Errorf("%d refused and %d queued, and the call's end is %v", refused, len(m.queue), m.task.ending)
	}

	party := &terminal{task: &task{node: &Node{}}}
	for sent := range maxBehind + 1 {
		if party.task.ending != nil {
			t.Fatalf("the call ended at PDU %d", sent)
		}
		party.note(h245.Send{})
	}
	if party.task.ending != errBehind {
		t.Errorf("the call's end is %v", party.task.ending)
	}
}
