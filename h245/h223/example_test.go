package h223_test

import (
	"errors"
	"fmt"
	"log"

	"example.org/ringback/h245/h223"
)

func Example() {
	mux := h223.NewMux()
	demux := h223.NewDemux(func(sdu h223.SDU) { fmt.Printf("channel %d: %s\n", sdu.Channel, sdu.Data) })

	// In a call, both ends learn these from H.245.
	channel := h223.Channel{Number: 2, Layer: h223.AL2Sequenced, Segmentable: true}
	entry := []h223.Element{{Channel: 2, Repeat: h223.UntilClosingFlag}}
	err := errors.Join(
		mux.Open(channel), mux.SetEntry(1, entry),
		demux.Open(channel), demux.SetEntry(1, entry),
		mux.Send(2, []byte("a picture")), mux.Send(h223.ControlChannel, []byte("an SRP frame")),
	)
	if err != nil {
		log.Fatal(err)
	}

	bearer := make([]byte, 160) // 20 ms
	mux.Fill(bearer)
	if _, err := demux.Write(bearer); err != nil {
		log.Fatal(err)
	}
	// Output:
	// channel 0: an SRP frame
	// channel 2: a picture
}
