// Command manual writes the parts of the manual that come from the product
// itself. Its tests hold the rest of the manual to the product.
package main

//go:generate go run . flows ../../docs/flows.md
//go:generate go run . ladder ../../docs/ladder.svg

import (
	"log"
	"os"
)

func main() {
	log.SetFlags(0)
	parts := map[string]func() (string, error){"flows": flowsPage, "ladder": demoPicture}
	if len(os.Args) != 3 || parts[os.Args[1]] == nil {
		log.Fatal("usage: manual flows|ladder FILE")
	}
	text, err := parts[os.Args[1]]()
	if err == nil {
		err = os.WriteFile(os.Args[2], []byte(text), 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
}
