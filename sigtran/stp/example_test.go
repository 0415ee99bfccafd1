package stp_test

import (
	"fmt"
	"log"
	"net/netip"

	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/stp"
)

// Two exchanges join an STP, which routes a message from one to the other.
func Example() {
	node, err := stp.Start(stp.Config{
		Listen:    netip.MustParseAddrPort("127.0.0.1:0"),
		PointCode: 1,
		Servers: []stp.Server{
			{Name: "east", PointCode: 20, RoutingContext: 20},
			{Name: "west", PointCode: 30, RoutingContext: 30},
		},
	}, nil)
	if err != nil {
		log.Panic(err)
	}
	defer node.Close()

	received := make(chan m3ua.ProtocolData, 1)
	join := func(routingContext uint32) *m3ua.ASP {
		link := make(chan bool, 2)
		asp, err := m3ua.NewASP(m3ua.ASPConfig{Peer: node.Addr(), RoutingContext: routingContext}, m3ua.ASPHandler{
			Link: func(up bool) { link <- up },
			Data: func(d m3ua.ProtocolData) { received <- d },
		}, nil)
		if err != nil {
			log.Panic(err)
		}
		asp.Start()
		<-link
		return asp
	}
	west := join(30)
	defer west.Close()
	east := join(20)
	defer east.Close()

	if err := east.Send(m3ua.ProtocolData{OPC: 20, DPC: 30, SI: m3ua.ISUP, Data: []byte{1, 0, 0x12}}); err != nil {
		log.Panic(err)
	}
	d := <-received
	fmt.Printf("%s from %s to %s: % x\n", d.SI, d.OPC, d.DPC, d.Data)
	// Output: ISUP from 20 to 30: 01 00 12
}
