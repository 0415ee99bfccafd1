package phone

import (
	"fmt"
	"testing"

	"example.org/ringback/sigtran/dtap"
)

func TestManyPhonesTakeTurnsToAttach(t *testing.T) {
	const phones = 2*maxTurns + 5
	n := newNetwork(t, func(c *Config) {
		for i := range phones - 1 {
			c.Handsets = append(c.Handsets, HandsetConfig{Number: fmt.Sprint("+1202555", 2000+i), IMSI: fmt.Sprint("00101000000", 2000+i), RNC: "rnc"})
		}
	})
	var asking []*leg
	for range maxTurns {
		l, _ := n.accept(dtap.LocationUpdatingRequest)
		asking = append(asking, l)
	}
	connections := 0
	for _, h := range n.phones.handsets {
		h.mu.Lock()
		connections += len(h.connections)
		h.mu.Unlock()
	}
	if connections != maxTurns {
		t.Errorf("%d phones ask at once", connections)
	}
	for _, l := range asking { // a refusal ends a turn too
		l.send(dtap.Message{Type: dtap.LocationUpdatingReject, Reject: dtap.RejectNetworkFailure})
		l.release()
	}
	n.attachAll()
}
