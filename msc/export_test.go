package msc

import "time"

// Jam makes a queue stand, as too much work would, until the function is called.
func (n *Node) Jam() (workOff func()) {
	for range eventSlack + 1 {
		n.waiting.Enter()
	}
	for !n.overloaded() {
		time.Sleep(time.Millisecond)
	}
	return func() {
		for range eventSlack + 1 {
			n.waiting.Leave()
		}
	}
}
