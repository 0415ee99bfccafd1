// Decoder parses the H.248 message in FILE as often as COUNT says. The benchmark
// runs it to see the decoder's cost without the rest of the lab on the heap.
package main

import (
	"log"
	"os"
	"strconv"

	"example.org/ringback/h248"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: decoder FILE COUNT")
	}
	message, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	count, err := strconv.Atoi(os.Args[2])
	for ; err == nil && count > 0; count-- {
		_, err = h248.Parse(message)
	}
	if err != nil {
		log.Fatal(err)
	}
}
