// Package phone simulates the radio side of a 3G network: RNCs that speak
// Iu-CS to an MSC, and video phones behind them. A phone attaches, makes and
// takes calls, runs 3G-324M on its bearer, and reports what it really received.
//
// One lock owns each RNC, and one each handset with its connections, calls and
// media. An RNC's lock is taken before a handset's, never after.
package phone

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"example.org/ringback/internal/rtpio"
	"example.org/ringback/probe"
)

// Node is the running simulator.
type Node struct {
	cfg      Config
	pacer    *rtpio.Pacer
	rncs     map[string]*rnc
	handsets map[string]*Handset // by number
	close    func() error
	closed   chan struct{}
}

// Start checks the configuration and returns; the RNCs connect and the phones
// attach in the background. probeFor gives the probe of each RNC, and may be nil.
func Start(cfg Config, probeFor func(rnc string) *probe.Probe) (*Node, error) {
	if err := cfg.prepare(); err != nil {
		return nil, err
	}
	n := &Node{
		cfg: cfg, pacer: rtpio.NewPacer(), closed: make(chan struct{}),
		rncs: map[string]*rnc{}, handsets: map[string]*Handset{},
	}
	n.close = sync.OnceValue(n.stop)
	for i, c := range cfg.RNCs {
		var p *probe.Probe
		if probeFor != nil {
			p = probeFor(c.Name)
		}
		r, err := newRNC(n, i, p)
		if err != nil {
			return nil, errors.Join(err, n.Close())
		}
		n.rncs[c.Name] = r
	}
	for _, c := range cfg.Handsets {
		n.handsets[c.Number] = newHandset(c, n.rncs[c.RNC])
	}
	for _, r := range n.rncs {
		r.start()
	}
	return n, nil
}

// Handset returns the phone that has a number, written with the plus.
func (n *Node) Handset(number string) (*Handset, bool) {
	h, ok := n.handsets[number]
	return h, ok
}

// WaitAttached waits until every phone that is switched on has attached.
func (n *Node) WaitAttached(ctx context.Context) error {
	for _, c := range n.cfg.Handsets {
		h := n.handsets[c.Number]
		if h.Off() {
			continue
		}
		if err := h.WaitAttached(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Close drops every call and link, and waits for the node's goroutines.
func (n *Node) Close() error { return n.close() }

func (n *Node) stop() error {
	close(n.closed)
	var errs []error
	for name, r := range n.rncs {
		if err := r.close(); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", name, err))
		}
	}
	n.pacer.Close()
	return errors.Join(errs...)
}
