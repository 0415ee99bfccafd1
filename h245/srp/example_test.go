package srp_test

import (
	"fmt"
	"log"
	"time"

	"example.org/ringback/h245/srp"
)

func Example() {
	a, b := srp.NewEndpoint(srp.Config{}), srp.NewEndpoint(srp.Config{})
	if err := a.Send([]byte{0x01, 0x00, 0x80, 0x40, 0x30, 0x39}); err != nil {
		log.Fatal(err)
	}
	command, _, _ := a.Next(time.Now())
	octets, _ := command.Append(nil)
	fmt.Printf("on the control channel: % X\n", octets)

	frame, err := srp.Parse(octets)
	if err != nil {
		log.Fatal(err)
	}
	unit, _ := b.Receive(frame)
	response, _, _ := b.Next(time.Now())
	fmt.Printf("delivered % X, with an %s\n", unit, response.Kind)
	// Output:
	// on the control channel: F9 00 FF 01 00 80 40 30 39 BF 12
	// delivered 01 00 80 40 30 39, with an NSRP response
}
