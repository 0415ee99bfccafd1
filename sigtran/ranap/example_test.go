package ranap_test

import (
	"fmt"
	"log"
	"net/netip"

	"example.org/ringback/sigtran/ranap"
)

func Example() {
	gateway := netip.MustParseAddrPort("192.0.2.1:4000")
	wire, err := ranap.Message{
		Type: ranap.RABAssignmentRequest,
		RABs: []ranap.RAB{ranap.VideoRAB(1, gateway)},
	}.Marshal()
	if err != nil {
		log.Fatal(err)
	}
	m, err := ranap.Parse(wire)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Type, m.RABs[0].Parameters.MaxBitrate, m.RABs[0].Transport)
	// Output: RAB-AssignmentRequest [64000] 192.0.2.1:4000
}
