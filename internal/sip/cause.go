package sip

import "cmp"

// causeInterworking is the highest cause of Q.850, and stands for any other.
const causeInterworking = 127

// causeOfStatus is TS 29.163 table 18.
var causeOfStatus = map[int]uint8{
	400: 111, 403: 79, 404: 1, 408: 102, 410: 22, 414: 111, 416: 111, 417: 79, 420: 111, 421: 111, 422: 31, 433: 24,
	480: 20, 483: 25, 484: 28, 485: 1, 486: 17, 488: 50,
	501: 79, 502: 27, 503: 41, 504: 102, 513: 95,
	600: 17, 603: 21, 604: 2, 606: 88, 607: 21,
}

// Q850OfStatus returns the cause of Q.850 that a failure stands for.
func Q850OfStatus(status int) uint8 { return cmp.Or(causeOfStatus[status], causeInterworking) }

// Q850 returns the cause in the content's Reason header, or zero.
func (c Content) Q850() uint8 {
	for _, h := range c.Headers {
		if !named(h, "Reason") {
			continue
		}
		if cause, ok := reasonIn(splitList(h.Value()), "Q.850"); ok && cause <= causeInterworking {
			return uint8(cause)
		}
	}
	return 0
}
