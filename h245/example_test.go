package h245_test

import (
	"fmt"
	"time"

	"example.org/ringback/h245"
)

// A terminal and a gateway agree on the codecs that they share.
func ExampleSession() {
	now := time.Now()
	terminal := h245.NewSession(h245.Config{}, now)
	gateway := h245.NewSession(h245.Config{TerminalType: 240}, now)

	// carry hands the messages among one end's outputs to the other end.
	carry := func(outputs []h245.Output, to *h245.Session) (caused []h245.Output) {
		for _, output := range outputs {
			switch o := output.(type) {
			case h245.Send:
				caused = append(caused, to.Receive(now, o.PDU)...)
			case h245.Settled:
				fmt.Println("sending", o.Audio, "and", o.Video)
			}
		}
		return caused
	}
	fromTerminal := terminal.Offer(now, h245.AMR, h245.MPEG4, h245.H263)
	fromGateway := gateway.Offer(now, h245.AMR, h245.H263)
	for len(fromTerminal)+len(fromGateway) > 0 {
		fromTerminal, fromGateway = carry(fromGateway, terminal), carry(fromTerminal, gateway)
	}
	// Output:
	// sending amr and h263
	// sending amr and h263
}
