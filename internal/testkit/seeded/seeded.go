// Package seeded fixes the seed of property tests, so that every run tries the
// same cases. Import it for its effect; -rapid.seed picks another seed.
package seeded

import (
	"flag"

	_ "pgregory.net/rapid" // declares the flags
)

func init() {
	for name, value := range map[string]string{"rapid.seed": "324", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}
