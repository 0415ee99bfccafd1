package sip

import (
	"slices"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

// legHeaders belong to one dialog or transaction, and so to one leg of a call.
var legHeaders = []string{
	"Via", "Route", "Record-Route", "From", "To", "Call-ID", "CSeq", "Max-Forwards", "Content-Type", "Content-Length",
	"RSeq", "RAck", "Session-Expires", "Min-SE", "Timestamp", "Authorization", "Proxy-Authorization",
}

// Relayed returns what a back-to-back user agent passes from one leg to the
// other: the body, the reason phrase, and every header that is not the leg's own.
func Relayed(msg Message) Content {
	c := Content{Type: Value(msg, "Content-Type"), Body: msg.Body()}
	redirects := false
	if res, ok := msg.(*Response); ok {
		c.Reason, redirects = res.Reason, res.StatusCode/100 == 3 || res.StatusCode == StatusAmbiguous
	}
	for _, h := range headersOf(msg) {
		switch name := h.Name(); {
		case hasFold(legHeaders, name):
		case equalFold(name, "Contact") && !redirects:
		case equalFold(name, "Require"):
			tags := slices.DeleteFunc(splitList(h.Value()), func(tag string) bool { return hasFold([]string{Reliable, Timer}, tag) })
			if len(tags) > 0 {
				c.Headers = append(c.Headers, NewHeader("Require", strings.Join(tags, ", ")))
			}
		default:
			c.Headers = append(c.Headers, h)
		}
	}
	return c
}

// NewLeg returns the request with which a back-to-back user agent carries req
// on: the same Request-URI, From and To, in a call of its own. It is false if
// Max-Forwards is used up, which calls for 483.
func NewLeg(req *Request, c Content) (*Request, bool) {
	hops, ok := hopsLeft(req)
	if !ok {
		return nil, false
	}
	leg := NewRequest(req.Method, req.Recipient, req.From().Address, c)
	leg.From().DisplayName = req.From().DisplayName
	leg.To().DisplayName, leg.To().Address = req.To().DisplayName, req.To().Address
	*leg.MaxForwards() = hops
	return leg, true
}

// hopsLeft returns the Max-Forwards of a request's next hop (RFC 3261 16.6).
func hopsLeft(req *Request) (sipgo.MaxForwardsHeader, bool) {
	hops := req.MaxForwards()
	if hops == nil {
		return maxForwards, true
	}
	return min(*hops-1, maxForwards), *hops > 0
}

// ProxyCopy returns a copy of req to edit and forward, with one hop fewer left.
// It is false if Max-Forwards is used up, which calls for 483. Headers are
// shared: replace them, do not change them.
func ProxyCopy(req *Request) (*Request, bool) {
	hops, ok := hopsLeft(req)
	if !ok {
		return nil, false
	}
	out := copyRequest(req, func(h Header) Header {
		if named(h, "Max-Forwards") {
			return &hops
		}
		return h
	})
	if req.MaxForwards() == nil {
		out.AppendHeader(&hops)
	}
	return out, true
}

// copyRequest passes each header through edit, which returns nil to drop it.
func copyRequest(req *Request, edit func(Header) Header) *Request {
	out := sipgo.NewRequest(req.Method, req.Recipient)
	for _, h := range req.Headers() {
		if h = edit(h); h != nil {
			out.AppendHeader(h)
		}
	}
	out.SetBody(req.Body())
	return out
}

// CopyResponse returns a copy of res to edit, as ProxyCopy does.
func CopyResponse(res *Response) *Response {
	out := sipgo.NewResponse(res.StatusCode, res.Reason)
	for _, h := range res.Headers() {
		out.AppendHeader(h)
	}
	out.SetBody(res.Body())
	return out
}
