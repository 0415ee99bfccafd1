package sccp_test

import (
	"fmt"
	"log"

	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// An endpoint sends a long message to a global title, by way of its STP. A
// real node passes the Send method of an m3ua.ASP in place of show.
func Example() {
	show := func(d m3ua.ProtocolData) error {
		m, err := sccp.Parse(d.Data)
		if err == nil {
			fmt.Println(m.Type, "to", m.Called.GT.Digits, "via", d.DPC, "with", len(m.Data), "octets")
		}
		return err
	}
	endpoint, err := sccp.NewEndpoint(sccp.Config{PointCode: 101, Relay: 1}, show, nil)
	if err != nil {
		log.Panic(err)
	}
	defer endpoint.Close()

	err = endpoint.Send(sccp.Unitdata{
		Called:  sccp.E164("12025550102", sccp.SSNHLR),
		Calling: sccp.E164("12025550190", sccp.SSNMSC),
		Data:    make([]byte, 300),
	})
	if err != nil {
		log.Panic(err)
	}
	// Output:
	// XUDT to 12025550102 via 1 with 150 octets
	// XUDT to 12025550102 via 1 with 150 octets
}
