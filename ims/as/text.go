package as

import (
	"fmt"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/sip"
)

// sendText sends words from the callee to the caller by MESSAGE (RFC 3428). The
// network turns that into a short message for a caller in CS. Done runs under the
// call's lock, even after its end.
func (c *call) sendText(words string, done func(error)) {
	n, hop := c.node, c.node.cfg.NextHop
	if len(c.routes) > 0 { // the proxy that brought the call, without the token that ties a request to it
		uri, _ := sip.AddressURI(c.routes[0])
		hop, _ = sip.HopOf(uri)
	}
	from := withNumber(c.invite.Recipient, c.to)
	content := sip.Content{Type: "text/plain;charset=UTF-8", Body: []byte(words)}.Plus(sip.AssertedIdentity(from))
	req := sip.NewRequest(sip.MESSAGE, withNumber(from, c.from), from, content)
	clue.Tell(c.traced(), clue.Starts(clue.Dialog(req.CallID().Value())))
	err := n.sip.Send(req, hop, func(res *sip.Response, err error) {
		if err == nil && !res.IsSuccess() {
			err = fmt.Errorf("SIP %d", res.StatusCode)
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		done(err)
	})
	if err != nil {
		done(err)
	}
}
