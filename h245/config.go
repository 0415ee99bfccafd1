package h245

import (
	"cmp"
	"time"
)

// Config sets up a Session. The zero value works.
type Config struct {
	// TerminalType decides who is master: the larger wins. Default 128, a terminal.
	TerminalType uint8
	// MPEG4Config is the decoder configuration stated when an MPEG-4 channel opens.
	MPEG4Config []byte
	// Vendor, if set, is sent with the first capability set.
	Vendor *Vendor
	// NegotiateOnce rejects every capability set that comes after the session
	// has settled, as handsets do that cannot change codec within a call.
	NegotiateOnce bool
	Timers        Timers
}

// Timers holds the timers and the counter of H.245 Annex C, which gives them no
// values. Those that are zero get their defaults: 10 s each, unless stated.
type Timers struct {
	T101 time.Duration `yaml:"t101"` // capability exchange
	T103 time.Duration `yaml:"t103"` // opening or closing a channel
	T104 time.Duration `yaml:"t104"` // multiplex table
	T105 time.Duration `yaml:"t105"` // round-trip delay
	T106 time.Duration `yaml:"t106"` // master/slave determination
	T108 time.Duration `yaml:"t108"` // asking the peer to close a channel
	N100 int           `yaml:"n100"` // attempts at master/slave determination; default 3
	// Settle is not in the standard. It limits the time from NewSession or
	// Offer to Settled, which depends on the peer's own requests. Default 30 s.
	Settle time.Duration `yaml:"settle"`
}

func (c Config) withDefaults() Config {
	c.TerminalType = cmp.Or(c.TerminalType, 128)
	t := &c.Timers
	for _, d := range []*time.Duration{&t.T101, &t.T103, &t.T104, &t.T105, &t.T106, &t.T108} {
		*d = cmp.Or(*d, 10*time.Second)
	}
	t.N100 = cmp.Or(t.N100, 3)
	t.Settle = cmp.Or(t.Settle, 30*time.Second)
	return c
}
