package msc

import (
	"context"
	"errors"

	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

const maxHLRAttempts = 5

// interrogate asks again if no HLR has given an answer, be it a refusal. That is
// safe: a roaming number that nobody uses is freed by its VLR. An overloaded HLR
// is not asked again, which would multiply its load.
func (n *Node) interrogate(ctx context.Context, hlr sccp.Address, arg gsmmap.SendRoutingInfoArg) (gsmmap.SendRoutingInfoRes, error) {
	for attempt := 1; ; attempt++ {
		res, err := n.routing.SendRoutingInfo(ctx, hlr, arg)
		_, aborted := errors.AsType[*tcap.AbortError](err)
		if attempt >= n.cfg.HLRAttempts || congested(err) || !aborted && !errors.Is(err, tcap.ErrTimeout) {
			return res, err
		}
		n.probe.Log().Info("asking the HLR again", "error", err)
	}
}
