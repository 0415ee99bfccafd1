package as

import (
	"context"
	"errors"
)

// lookUp holds the call while ask runs on a goroutine of its own, and then runs
// what ask returns under the call's lock. A slow store costs the services, not the call.
func (c *call) lookUp(ask func(ctx context.Context) (then func())) {
	n := c.node
	select {
	case n.turns <- struct{}{}:
	default:
		c.fallBack("store_busy", nil)
		return
	}
	late := false
	release := c.hold(n.cfg.Timers.Lookup, func() {
		late = true
		c.fallBack("store_slow", nil)
	})
	n.lookups.Go(func() {
		growStack(0)
		ctx, cancel := context.WithTimeout(n.running, n.cfg.Timers.Lookup)
		then := ask(ctx)
		cancel()
		<-n.turns
		c.do(func() {
			if then != nil && !late {
				then()
			}
			release()
		})
	})
}

// growStack gives a new goroutine the stack that a query needs, while it has few
// frames to copy. It would otherwise double several times deep inside the store.
//
//go:noinline
func growStack(i int) byte {
	var room [12 << 10]byte
	room[i]++
	return room[len(room)-1-i]
}

var errStoreBusy = errors.New("the store is busy")

// inBackground runs work for the store that holds nothing up, and may outlast
// its call. It reports false if too much is under way.
func (n *Node) inBackground(work func(ctx context.Context)) bool {
	select {
	case n.turns <- struct{}{}:
	default:
		return false
	}
	n.lookups.Go(func() {
		work(n.running)
		<-n.turns
	})
	return true
}
