package msc

import (
	"cmp"
	"fmt"

	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// statusOfCause is TS 29.163 table 9, for a REL before the answer.
var statusOfCause = map[uint8]int{
	1: 404, 2: 604, 3: 604, 4: 500, 5: 404,
	17: 486, 18: 480, 19: 480, 20: 480, 21: 403, 22: 410, 23: 410, 24: 433, 25: 483, 26: 480, 27: 502, 28: 484, 29: 501, 31: 480,
	34: 503, 38: 500, 41: 503, 42: 503, 43: 500, 44: 503, 46: 500, 47: 503,
	50: 488, 55: 603, 57: 603, 58: 503, 63: 501,
	65: 500, 69: 501, 70: 501, 79: 501,
	87: 403, 88: 606, 90: 403, 91: 500, 95: 513,
	97: 501, 98: 501, 99: 501, 102: 504, 103: 501, 110: 501, 111: 400,
	127: 500,
}

// sipStatus returns the response that refuses an INVITE for this reason. A cause
// that the table lacks counts as the last of its class.
func (c *clearing) sipStatus() int {
	if c.cause == dtap.CauseCallRejected && c.location == isup.LocationUser {
		return 603
	}
	return cmp.Or(c.status, statusOfCause[c.cause], statusOfCause[max(c.cause|0x0f, 31)], sip.StatusServerError)
}

// sipReason carries the cause itself, which the tables would blur (RFC 3326, RFC 6432).
func (c *clearing) sipReason() sip.Header {
	return sip.Reason("Q.850", int(c.cause), "")
}

// refusal is a clearing that SIP can name better than its cause does.
func refusal(status int, format string, args ...any) *clearing {
	why := failure(sip.Q850OfStatus(status), format, args...)
	why.status = status
	return why
}

// sipClearing says why a SIP call has ended.
func sipClearing(ended sip.Event) *clearing {
	why := &clearing{location: isup.LocationBeyondInterworking, reason: "SIP call " + string(ended.Cause)}
	switch ended.Cause {
	case sip.PeerHungUp, sip.Cancelled:
		why.cause = dtap.CauseNormalClearing
	case sip.TimedOut, sip.NoAck:
		why.cause = dtap.CauseTimerExpiry
	case sip.Unreachable:
		why.cause = dtap.CauseTemporaryFailure
	default:
		why.cause = causeInterworking
	}
	if res := ended.Response; res != nil {
		why.cause = cmp.Or(sip.Relayed(res).Q850(), sip.Q850OfStatus(res.StatusCode))
		if why.reason = fmt.Sprintf("SIP %d", res.StatusCode); res.StatusCode >= 600 {
			why.location = isup.LocationUser
		}
	} else if ended.Request != nil {
		why.cause = cmp.Or(sip.Relayed(ended.Request).Q850(), why.cause)
	}
	return why
}
