package msc

import (
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

const (
	// eventSlack events and unstarted goroutines may wait for any time.
	eventSlack = 32
	// askingSlack requests to the HLR, the store and the gateways may be under way for any time.
	askingSlack = 64
)

// errOverload ends a call that is refused at its SETUP. To keep refusals cheap,
// it is counted, but neither logged nor recorded.
var errOverload = failure(dtap.CauseCongestion, "the MSC is overloaded")

// overloaded reports whether work stands in line, in a link's socket or for the
// processor. Only new calls are refused then, each at its first exchange's door.
//
// A busy process reads its sockets only when it has run all else, so its events
// come in crowds and their queue never stands. Its unanswered requests do. They
// also pile up at a slow neighbour, but then the events come one by one.
func (n *Node) overloaded() bool {
	return n.waiting.Crowded() && n.asking.Overloaded() || n.ss7.Overloaded()
}

// ask is spawn for a request that a call waits for.
func (n *Node) ask(request func()) bool {
	return n.spawn(func() {
		n.asking.Enter()
		defer n.asking.Leave()
		request()
	})
}

// refuseIAM returns the release for a call that gets no task. Its roaming number
// is freed now: left to their timer, those of refused calls would use up the pool.
func (n *Node) refuseIAM(iam *isup.Message) *isup.Message {
	n.probe.Dropped("isup", "overload", nil)
	if setup, err := iam.Setup(); err == nil {
		called := setup.Called
		if called.Nature != isup.NatureInternational {
			called.Digits, _ = e164(called.Digits, false, called.Nature == isup.NatureNational, n.cfg.Region)
		}
		n.vlr.roaming.claim(called.Digits)
	}
	return isup.NewREL(0, isup.Cause{Value: dtap.CauseCongestion, Location: isup.LocationLocalNetwork})
}
