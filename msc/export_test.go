package msc

import (
	"time"

	"example.org/ringback/internal/overload"
)

// Jam makes the queues stand, as too much work would, until the function is called.
func (n *Node) Jam() (workOff func()) {
	handle, answer := stand(&n.waiting), stand(&n.asking)
	return func() {
		handle()
		answer()
	}
}

// AwaitNeighbour leaves requests unanswered, as a slow HLR would, until the function is called.
func (n *Node) AwaitNeighbour() (answer func()) { return stand(&n.asking) }

func stand(q *overload.Queue) (end func()) {
	for range q.Slack + 1 {
		q.Enter()
	}
	for !q.Overloaded() {
		time.Sleep(time.Millisecond)
	}
	return func() {
		for range q.Slack + 1 {
			q.Leave()
		}
	}
}
