package h248_test

import (
	"context"
	"fmt"
	"net/netip"

	"example.org/ringback/h248"
)

// A controller asks a gateway, which here knows no termination, for an audit.
func Example() {
	loopback := h248.Config{Listen: netip.MustParseAddrPort("127.0.0.1:0")}
	refuse := func(r *h248.Request) {
		r.Fail(h248.Errorf(h248.CodeUnknownTermination, "no %s here", r.Actions[0].Commands[0].Termination))
	}
	gateway, err := h248.Listen(loopback, refuse, nil)
	if err != nil {
		panic(err)
	}
	defer gateway.Close()
	controller, err := h248.Listen(loopback, func(r *h248.Request) { r.Fail(&h248.Error{Code: h248.CodeNotImplemented}) }, nil)
	if err != nil {
		panic(err)
	}
	defer controller.Close()

	_, err = controller.Do(context.Background(), h248.Peer{Addr: gateway.Addr()}, h248.Action{
		Context:  h248.NullContext,
		Commands: []h248.Command{{Verb: h248.AuditValue, Termination: "tdm/east/1", Audit: &h248.Audit{}}},
	})
	fmt.Println(err)
	// Output: H.248 error 430: no tdm/east/1 here
}
