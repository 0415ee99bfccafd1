package tcap_test

import (
	"fmt"
	"log"

	"example.org/ringback/sigtran/tcap"
)

func Example() {
	answer := tcap.Message{
		Type:       tcap.End,
		DTID:       []byte{0, 0, 0, 1},
		Components: []tcap.Component{{Type: tcap.ReturnError, InvokeID: 1, Code: &tcap.Code{Local: 27}}},
	}
	wire, err := answer.Append(nil)
	if err != nil {
		log.Fatal(err)
	}
	m, err := tcap.Parse(wire)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x\n", wire)
	fmt.Println(m, m.Components[0].Type, m.Components[0].Code)
	// Output:
	// 64104904000000016c08a30602010102011b
	// End returnError 27
}
