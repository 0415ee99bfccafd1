package bssap_test

import (
	"fmt"
	"log"
	"net/netip"

	"example.org/ringback/sigtran/bssap"
)

func Example() {
	wire, err := bssap.Message{
		Type: bssap.AssignmentRequest, Channel: bssap.AMRChannel(),
		Transport: netip.MustParseAddrPort("192.0.2.1:4000"),
		Codecs:    []bssap.Codec{{Type: bssap.FullRateAMR, FullIP: true, Configurations: bssap.AMRFourRates}},
	}.Marshal()
	if err != nil {
		log.Fatal(err)
	}
	m, err := bssap.Parse(wire)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Type, m.Codecs[0].Type, m.Transport)
	// Output: Assignment Request FR_AMR 192.0.2.1:4000
}
