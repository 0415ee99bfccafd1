package msc

import (
	"errors"
	"fmt"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

// Q.850 causes beyond those that package dtap names.
const (
	causeSubscriberAbsent   = 20
	causeNumberChanged      = 22
	causeOutOfOrder         = 27
	causeCircuitUnavailable = 44 // the requested one
	causeBearerUnavailable  = 58 // at present
	causeInterworking       = 127
)

// clearing is why a call ends.
type clearing struct {
	cause    uint8 // Q.850
	location isup.Location
	reason   string
	status   int // for a SIP caller, if not the one that the cause maps to
}

func (c *clearing) Error() string { return fmt.Sprintf("%s (cause %d)", c.reason, c.cause) }

// failure is a clearing that this exchange decides on.
func failure(cause uint8, format string, args ...any) *clearing {
	return &clearing{cause: cause, location: isup.LocationLocalNetwork, reason: fmt.Sprintf(format, args...)}
}

// clearingOf turns a flow's error into a cause.
func clearingOf(err error) *clearing {
	if known, ok := errors.AsType[*clearing](err); ok {
		return known
	}
	return failure(dtap.CauseTemporaryFailure, "%v", err)
}

var routingCauses = map[gsmmap.ErrorCode]uint8{
	gsmmap.UnknownSubscriber:           dtap.CauseUnassignedNumber,
	gsmmap.NumberChanged:               causeNumberChanged,
	gsmmap.AbsentSubscriber:            causeSubscriberAbsent,
	gsmmap.BusySubscriber:              dtap.CauseUserBusy,
	gsmmap.NoSubscriberReply:           dtap.CauseNoAnswer,
	gsmmap.BearerServiceNotProvisioned: dtap.CauseBearerNotAuthorized,
	gsmmap.TeleserviceNotProvisioned:   dtap.CauseBearerNotAuthorized,
	gsmmap.CallBarred:                  dtap.CauseCallRejected,
	gsmmap.CUGReject:                   dtap.CauseCallRejected,
	gsmmap.ForwardingViolation:         dtap.CauseCallRejected,
}

// routingFailure gives the cause for a SendRoutingInfo that failed.
func routingFailure(err error) error {
	if code, ok := errors.AsType[gsmmap.ErrorCode](err); ok && routingCauses[code] != 0 {
		return failure(routingCauses[code], "the HLR answered %v", code)
	}
	if errors.Is(err, sccp.ReturnNoTranslation) || errors.Is(err, sccp.ReturnNoTranslationForNature) {
		return failure(dtap.CauseNoRoute, "no HLR serves the number")
	}
	if congested(err) {
		return failure(dtap.CauseCongestion, "sendRoutingInfo: %v", err)
	}
	return fmt.Errorf("sendRoutingInfo: %w", err)
}

// congested reports whether the HLR, the STP or our own MAP was too busy.
func congested(err error) bool {
	if abort, ok := errors.AsType[*tcap.AbortError](err); ok {
		return abort.Cause != nil && *abort.Cause == tcap.ResourceLimitation
	}
	return errors.Is(err, sccp.ReturnNetworkCongestion) || errors.Is(err, m3ua.ErrCongested) || errors.Is(err, tcap.ErrBusy)
}
