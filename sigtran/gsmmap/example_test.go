package gsmmap_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// A gateway MSC asks an HLR about a number that it does not know. Here both
// are subsystems of one signalling point, whose link is a loop.
func Example() {
	loop := make(chan m3ua.ProtocolData, 8)
	defer close(loop)
	network, err := sccp.NewEndpoint(sccp.Config{PointCode: 1}, func(d m3ua.ProtocolData) error {
		loop <- d
		return nil
	}, nil)
	check(err)
	go func() {
		for d := range loop {
			network.Receive(d)
		}
	}()

	hlrAddress := sccp.Address{PC: 1, SSN: sccp.SSNHLR}
	hlr, err := gsmmap.NewProvider(network, hlrAddress, gsmmap.Limits{}, gsmmap.Handlers{
		SendRoutingInfo: func(context.Context, gsmmap.SendRoutingInfoArg) (gsmmap.SendRoutingInfoRes, error) {
			return gsmmap.SendRoutingInfoRes{}, gsmmap.UnknownSubscriber
		},
	}, nil)
	check(err)
	defer hlr.Close()

	gmsc, err := gsmmap.NewProvider(network, sccp.Address{PC: 1, SSN: sccp.SSNMSC}, gsmmap.Limits{}, gsmmap.Handlers{}, nil)
	check(err)
	defer gmsc.Close()

	_, err = gmsc.SendRoutingInfo(context.Background(), hlrAddress, gsmmap.SendRoutingInfoArg{
		MSISDN: gsmmap.E164("12025550199"),
		GMSC:   gsmmap.E164("12025550181"),
	})
	fmt.Println(err)
	fmt.Println(errors.Is(err, gsmmap.UnknownSubscriber))
	// Output:
	// sendRoutingInfo: unknownSubscriber
	// true
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
