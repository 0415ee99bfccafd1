// Package imsphone simulates IMS phones. A phone registers, makes and takes
// calls, and reports what it rendered. It knows nothing of the network behind
// its proxy: it plays only what signalling authorises, and notes the other end's
// breaches of offer/answer and RTP.
//
// One lock owns each handset with its registration, calls and media.
package imsphone

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sip"
	"example.org/ringback/probe"
)

// Node is the running simulator.
type Node struct {
	cfg        Config
	probe      *probe.Probe
	ports      *rtpio.Ports
	pacer      *rtpio.Pacer
	handsets   []*Handset
	byNumber   map[string][]*Handset
	clipClient *http.Client
	downloads  sync.WaitGroup
	close      func() error
	closed     chan struct{}
}

// Start binds each phone's SIP port and returns; the phones register in the
// background.
func Start(cfg Config, p *probe.Probe) (*Node, error) {
	if err := cfg.prepare(); err != nil {
		return nil, err
	}
	ports, err := rtpio.NewPorts(cfg.MediaIP, cfg.RTPPorts, p)
	if err != nil {
		return nil, fmt.Errorf("media_ip, rtp_ports: %w", err)
	}
	n := &Node{cfg: cfg, probe: p, ports: ports, pacer: rtpio.NewPacer(p), clipClient: newClipClient(cfg.ClipHosts), closed: make(chan struct{})}
	n.byNumber, n.close = map[string][]*Handset{}, sync.OnceValue(n.stop)
	turns := map[sip.Hop]*phone.Turns{}
	for i, c := range cfg.Handsets {
		turns[c.Proxy] = cmp.Or(turns[c.Proxy], &phone.Turns{})
		h, err := newHandset(n, c, turns[c.Proxy])
		if err != nil {
			return nil, errors.Join(fmt.Errorf("handsets[%d].listen: %w", i, err), n.Close())
		}
		n.handsets, n.byNumber[c.Number] = append(n.handsets, h), append(n.byNumber[c.Number], h)
	}
	p.InUse("rtp_sessions", ports.InUse)
	p.InUse("calls", n.countCalls)
	for i, h := range n.handsets {
		if !h.Off() {
			p.Link(fmt.Sprint("handset ", i+1), h.Attached)
		}
		h.locked(h.register)
	}
	return n, nil
}

func (n *Node) countCalls() (count int) {
	for _, h := range n.handsets {
		h.locked(func() { count += len(h.calls) })
	}
	return count
}

// Handsets returns the phones that have a number, written with the plus, in the
// order of the configuration.
func (n *Node) Handsets(number string) []*Handset { return slices.Clone(n.byNumber[number]) }

// Close hangs up every call, unregisters, and waits for the node's goroutines.
func (n *Node) Close() error { return n.close() }

func (n *Node) stop() error {
	close(n.closed)
	off := make([]<-chan struct{}, len(n.handsets))
	for i, h := range n.handsets {
		off[i] = h.switchOff()
	}
	patience, cancel := context.WithTimeout(context.Background(), unregisterWait)
	defer cancel()
	var errs []error
	for i, h := range n.handsets {
		select {
		case <-off[i]:
		case <-patience.Done():
		}
		errs = append(errs, h.endpoint.Close())
	}
	n.pacer.Close()
	n.downloads.Wait()
	return errors.Join(append(errs, n.ports.Close())...)
}
