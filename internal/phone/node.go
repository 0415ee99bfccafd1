// Package phone simulates the radio side of a network: RNCs on Iu-CS with video
// phones behind them, and BSCs on the A interface with 2G phones. A phone
// attaches, makes and takes calls, runs 3G-324M or speech on its bearer, and
// reports what it really received.
//
// One lock owns each RNC or BSC, and one each handset with its connections, calls
// and media. The former is taken before a handset's, never after.
package phone

import (
	"errors"
	"fmt"
	"sync"

	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/probe"
)

// Node is the running simulator.
type Node struct {
	cfg         Config
	pacer       *rtpio.Pacer
	controllers map[string]*controller
	handsets    map[string]*Handset // by number
	close       func() error
	closed      chan struct{}
}

// Start checks the configuration and returns; links come up and the phones attach
// in the background. probeFor gives the probe of each RNC and BSC, and may be nil.
func Start(cfg Config, probeFor func(name string) *probe.Probe) (*Node, error) {
	if err := cfg.prepare(); err != nil {
		return nil, err
	}
	n := &Node{
		cfg: cfg, pacer: rtpio.NewPacer(nil), closed: make(chan struct{}),
		controllers: map[string]*controller{}, handsets: map[string]*Handset{},
	}
	n.close = sync.OnceValue(n.stop)
	if probeFor == nil {
		probeFor = func(string) *probe.Probe { return nil }
	}
	for i, c := range cfg.RNCs {
		r, err := newRNC(n, i, probeFor(c.Name))
		if err != nil {
			return nil, errors.Join(err, n.Close())
		}
		n.controllers[c.Name] = r
	}
	for i, c := range cfg.BSCs {
		b, err := newBSC(n, i, probeFor(c.Name))
		if err != nil {
			return nil, errors.Join(err, n.Close())
		}
		n.controllers[c.Name] = b
	}
	for _, c := range cfg.Handsets {
		n.handsets[c.Number] = newHandset(c, n.controllers[c.Controller()])
	}
	for _, r := range n.controllers {
		r.start()
	}
	return n, nil
}

// Handset returns the phone that has a number, written with the plus.
func (n *Node) Handset(number string) (*Handset, bool) {
	h, ok := n.handsets[number]
	return h, ok
}

// Stacks returns the SS7 stack of each radio controller by name, for an operator
// to look at its links or take them down.
func (n *Node) Stacks() map[string]*ss7.Stack {
	stacks := map[string]*ss7.Stack{}
	for name, r := range n.controllers {
		stacks[name] = r.stack
	}
	return stacks
}

// Close drops every call and link, and waits for the node's goroutines.
func (n *Node) Close() error { return n.close() }

func (n *Node) stop() error {
	close(n.closed)
	var errs []error
	for name, r := range n.controllers {
		if err := r.close(); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", name, err))
		}
	}
	n.pacer.Close()
	return errors.Join(errs...)
}
