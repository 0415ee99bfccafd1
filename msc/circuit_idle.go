package msc

import (
	"container/list"
	"iter"
)

// idleCircuits has a trunk's circuits without a call, in the order of method 2
// of Q.764 2.9.1.3, which makes dual seizure rare: of those that we control,
// the one that has rested longest; then, of the others, the one released last.
type idleCircuits struct{ ours, theirs list.List }

func (l *idleCircuits) add(c *circuit) {
	if c.wins() {
		c.place = l.ours.PushBack(c)
	} else {
		c.place = l.theirs.PushFront(c)
	}
}

func (l *idleCircuits) remove(c *circuit) {
	if c.wins() {
		l.ours.Remove(c.place)
	} else {
		l.theirs.Remove(c.place)
	}
}

func (l *idleCircuits) inOrder() iter.Seq[*circuit] {
	return func(yield func(*circuit) bool) {
		for _, half := range [...]*list.List{&l.ours, &l.theirs} {
			for e := half.Front(); e != nil; e = e.Next() {
				if !yield(e.Value.(*circuit)) {
					return
				}
			}
		}
	}
}

// hold gives the circuit to a call, or with nil takes it back.
func (c *circuit) hold(leg *trunkLeg) {
	switch idle := c.table.idle[c.trunk]; {
	case c.leg == nil && leg != nil:
		idle.remove(c)
	case c.leg != nil && leg == nil:
		idle.add(c)
	}
	c.leg = leg
}
