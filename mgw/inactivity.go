package mgw

import (
	"errors"
	"strings"
	"sync"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

// inactivity is the timer of H.248.14: a gateway that has heard nothing from its
// controller says so, and learns from the reply whether there still is one.
type inactivity struct {
	node *Node

	mu        sync.Mutex
	requested h248.Events
	limit     time.Duration // zero is off
	timer     *time.Timer
}

// request takes an Events descriptor of ROOT.
func (i *inactivity) request(events h248.Events) (err *h248.Error) {
	var limit time.Duration
	for _, e := range events.List {
		if !strings.EqualFold(e.Name, mgprofile.EventInactivity) {
			return unknownItem(e.Name, h248.CodeNoSuchEvent)
		}
		if limit, err = mgprofile.ReadInactivity(e.Parameters); err != nil {
			return err
		}
	}
	i.mu.Lock()
	i.requested, i.limit = events, limit
	i.mu.Unlock()
	i.restart()
	return nil
}

func (i *inactivity) events() h248.Events {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.requested
}

// restart is called for each message from the controller.
func (i *inactivity) restart() {
	i.mu.Lock()
	defer i.mu.Unlock()
	switch {
	case i.limit > 0 && i.timer == nil:
		i.timer = time.AfterFunc(i.limit, i.expire)
	case i.limit > 0:
		i.timer.Reset(i.limit)
	case i.timer != nil:
		i.timer.Stop()
	}
}

func (i *inactivity) expire() {
	n, requested := i.node, i.events()
	state, controller := n.control.status()
	if state != registered || requested.List == nil {
		i.restart()
		return
	}
	notify := mgprofile.Notify(h248.Root, requested.RequestID, []mgprofile.Event{{Name: mgprofile.EventInactivity}})
	err := n.endpoint.Send(controller, []h248.Action{mgprofile.In(h248.NullContext, notify)}, func(_ []h248.Action, err error) {
		// A controller that refuses the report has restarted, and does not know this gateway.
		if err != nil && !errors.Is(err, h248.ErrClosed) {
			n.control.register(h248.Disconnected)
		}
		i.restart()
	})
	if err != nil {
		i.restart()
	}
}
