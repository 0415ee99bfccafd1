package dtap_test

import (
	"fmt"
	"log"

	"example.org/ringback/sigtran/dtap"
)

func Example() {
	wire, err := dtap.Message{
		Type:    dtap.Setup,
		Bearers: []dtap.BearerCapability{dtap.VideoBearer()},
		Called:  dtap.InternationalNumber("12025550102"),
	}.Marshal()
	if err != nil {
		log.Fatal(err)
	}
	m, err := dtap.Parse(wire)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Type, "to", m.Called.Digits, "video:", m.Bearers[0].IsVideo())
	// Output: SETUP to 12025550102 video: true
}
