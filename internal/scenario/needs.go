package scenario

import (
	"errors"
	"fmt"
	"os/exec"

	"example.org/ringback/internal/amr"
)

// Need is a converter that may not be installed.
type Need string

var needs = map[Need]func() error{
	"amr": amr.Available,
	"ffmpeg": func() error {
		if _, err := exec.LookPath("ffmpeg"); err != nil {
			return errors.New("ffmpeg is not installed: install the Debian package ffmpeg")
		}
		return nil
	},
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (n *Need) UnmarshalText(text []byte) error {
	if *n = Need(text); needs[*n] == nil {
		return fmt.Errorf("%q is neither amr nor ffmpeg", text)
	}
	return nil
}

// lacks says what must be installed before the scenario can run here, if anything.
func (s *Scenario) lacks() error {
	for _, need := range s.Needs {
		if err := needs[need](); err != nil {
			return err
		}
	}
	return nil
}
