package as

import (
	"regexp"
	"strconv"

	"example.org/ringback/internal/sip"
)

const historyInfo = "History-Info"

var historyIndex = regexp.MustCompile(`(?i);\s*index=(\d+(\.\d+)*)[^>]*$`)

// deflect sends the call, as it came, to another number. History-Info (RFC 7044)
// tells whom it was for, and the cause parameter (RFC 4458) why it has moved.
func (c *call) deflect(number string) {
	cause := sip.StatusTerminated // during alerting
	if c.record.Alerting.IsZero() {
		cause = sip.StatusUnavailable
	}
	was := withNumber(c.invite.Recipient, c.to)
	c.target = withNumber(was, number)
	c.target.UriParams.Add("cause", strconv.Itoa(cause))
	c.outgoing = c.firstOutgoing()

	index := "1"
	earlier := sip.Values(c.invite, historyInfo)
	if len(earlier) == 0 {
		c.outgoing.add(historyInfo, "<"+was.String()+">;index=1")
	} else if found := historyIndex.FindStringSubmatch(earlier[len(earlier)-1]); found != nil {
		index = found[1]
	}
	c.outgoing.add(historyInfo, "<"+c.target.String()+">;index="+index+".1;mp="+index)
	c.redial()
}

// withNumber returns a URI of the same kind and domain for another number.
func withNumber(uri sip.URI, number string) sip.URI {
	if uri.Scheme == "tel" {
		uri, _ = sip.ParseURI("tel:" + number) // it is a plus and digits
		return uri
	}
	uri.User, uri.UriParams = number, uri.UriParams.Clone()
	return uri
}
