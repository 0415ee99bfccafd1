package mrs

import "example.org/ringback/internal/sip"

// refusal is a reason to play nothing.
type refusal struct {
	status int
	reason string // a metric's label
	phrase string // if RFC 4240 has its own
}

var (
	notPeer      = &refusal{status: sip.StatusForbidden, reason: "not_a_peer"}
	noService    = &refusal{status: sip.StatusNotAcceptableHere, reason: "no_service"}
	noTone       = &refusal{status: sip.StatusNotFound, reason: "no_tone"}
	badSDP       = &refusal{status: sip.StatusBadRequest, reason: "bad_sdp"}
	noCodec      = &refusal{status: sip.StatusNotAcceptableHere, reason: "no_codec"}
	noPorts      = &refusal{status: sip.StatusOverloaded, reason: "no_ports"}
	noStore      = &refusal{status: sip.StatusServerError, reason: "store"}
	noMailbox    = &refusal{status: sip.StatusBusyHere, reason: "no_mailbox"}
	noTape       = &refusal{status: sip.StatusOverloaded, reason: "max_recordings"}
	badAnswer    = &refusal{reason: "bad_answer"}
	noPlay       = &refusal{sip.StatusBadRequest, "bad_parameter", "Mandatory play parameter missing"}
	badParameter = &refusal{sip.StatusBadRequest, "bad_parameter", "Bad repeat, delay or duration"}
)

// ofAnnouncement holds the refusals that RFC 4240 3 words in its own way.
var ofAnnouncement = map[*refusal]*refusal{
	noTone:  {sip.StatusNotFound, noTone.reason, "Announcement content not found"},
	noStore: {sip.StatusBadRequest, noStore.reason, "Announcement content could not be retrieved"},
}

func (r *refusal) content() sip.Content {
	if r.status == sip.StatusOverloaded {
		return sip.With(sip.RetryAfter(1))
	}
	return sip.Content{Reason: r.phrase}
}

func (c *call) count(why *refusal) {
	c.log.Info("no tone", "service", c.service, "caller", c.parties.Caller, "called", c.parties.Called, "reason", why.reason)
	c.n.refusals.WithLabelValues(why.reason).Inc()
}

func (c *call) refuse(why *refusal) {
	if worded := ofAnnouncement[why]; worded != nil && c.service == announcement {
		why = worded
	}
	c.count(why)
	c.media.close()
	c.returnTape()
	_ = c.sip.RejectWith(why.status, why.content()) // fails only if it was cancelled
}
