package msc

import (
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// eventSlack is how many events and unstarted goroutines may wait for any time.
const eventSlack = 128

// errOverload ends a call that is refused at its SETUP. To keep refusals cheap,
// it is counted, but neither logged nor recorded.
var errOverload = failure(dtap.CauseCongestion, "the MSC is overloaded")

// overloaded reports whether work stands in line, in a link's socket or for the
// processor. Only new calls are refused then, each at its first exchange's door.
func (n *Node) overloaded() bool { return n.waiting.Overloaded() || n.ss7.Overloaded() }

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
