package m3ua_test

import (
	"fmt"
	"log"
	"net/netip"

	"example.org/ringback/sigtran/m3ua"
)

// An ASP comes into service at an SG, and sends it a message.
func Example() {
	received := make(chan m3ua.ProtocolData, 1)
	sg, err := m3ua.NewSG(m3ua.SGConfig{
		Listen:    netip.MustParseAddrPort("127.0.0.1:0"),
		PointCode: 1,
		Servers:   []m3ua.Server{{Name: "msc", PointCode: 101, RoutingContext: 7}},
	}, m3ua.SGHandler{Local: func(d m3ua.ProtocolData) { received <- d }}, nil)
	if err != nil {
		log.Panic(err)
	}
	sg.Start()
	defer sg.Close()

	link := make(chan bool, 1)
	asp, err := m3ua.NewASP(m3ua.ASPConfig{Peer: sg.Addr(), RoutingContext: 7},
		m3ua.ASPHandler{Link: func(up bool) { link <- up }}, nil)
	if err != nil {
		log.Panic(err)
	}
	asp.Start()
	defer asp.Close()

	<-link
	if err := asp.Send(m3ua.ProtocolData{OPC: 101, DPC: 1, SI: m3ua.ISUP, Data: []byte{1, 0, 0x12}}); err != nil {
		log.Panic(err)
	}
	d := <-received
	fmt.Printf("%s from %s: % x\n", d.SI, d.OPC, d.Data)
	// Output: ISUP from 101: 01 00 12
}
