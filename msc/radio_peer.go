package msc

import (
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// This file is what Iu-CS and the A interface have in common: their use of SCCP.

// radioController is an RNC or a BSC. SCCP calls its methods one at a time.
type radioController interface {
	receive(pdu []byte)
	accept(conn *sccp.Conn, first []byte)
}

// serveRadio hands what comes for a subsystem to the controller that sent it.
func serveRadio(n *Node, kind access, ssn sccp.SSN, controllers map[m3ua.PointCode]radioController) {
	n.ss7.SCCP().Bind(ssn, sccp.Handler{
		Unitdata: func(d sccp.Unitdata) {
			if c := controllers[d.Calling.PC]; c != nil {
				c.receive(d.Data)
			} else {
				n.probe.Dropped(kind.protocol(), "unknown_peer", nil)
			}
		},
		Connect: func(conn *sccp.Conn, first []byte) {
			if c := controllers[conn.Remote().PC]; c != nil {
				c.accept(conn, first)
			} else {
				n.probe.Dropped(kind.protocol(), "unknown_peer", nil)
				conn.Refuse(sccp.RefusalEndUser)
			}
		},
	})
}

// radioPDU is a message of RANAP or BSSAP.
type radioPDU interface{ Marshal() ([]byte, error) }

// radioPeer is our state toward one RNC or BSC.
type radioPeer struct {
	node    *Node
	name    string
	kind    access
	address sccp.Address
	// reset is true once either side has reset the interface, until we lose a
	// connection without the peer's knowledge. lostLinks tells of that.
	reset     atomic.Bool
	lostLinks chan struct{}

	mu    sync.Mutex
	links map[*peerLink]struct{} // SCCP bounds their number
}

// start publishes the interface as a link, and resets it whenever the peer may
// hold connections that we do not: after our start, and after MTP failed under
// some (TS 25.413 8.26, TS 48.008 3.1.4.1.2). A peer that starts with us resets
// first, which serves as well.
func (p *radioPeer) start(link string, reset radioPDU) {
	n := p.node
	p.lostLinks = make(chan struct{}, 1)
	linkUp := make(chan struct{}, 1)
	n.ss7.OnLink(func(up bool) {
		if up {
			nudge(linkUp)
		}
	})
	n.probe.Link(link+"/"+p.name, p.reset.Load)
	n.spawn(func() {
		var atOnce <-chan struct{} // nil at first, to let the peer's reset come
		for {
			var repeat <-chan time.Time
			if !p.reset.Load() {
				repeat = time.After(n.cfg.Timers.TRafR)
			}
			select {
			case <-n.running.Done():
				return
			case <-p.lostLinks:
				atOnce = linkUp
				continue
			case <-atOnce:
			case <-repeat:
			}
			if !p.reset.Load() && n.ss7.Up() {
				p.send(reset)
			}
		}
	})
}

var errPeerReset = errors.New("the radio network was reset")

// dropLinks ends the links that match, without a word to the peer.
func (p *radioPeer) dropLinks(match func(*peerLink) bool) {
	p.mu.Lock()
	links := slices.Collect(maps.Keys(p.links))
	p.mu.Unlock()
	for _, l := range links {
		if match(l) {
			l.closed(errPeerReset)
		}
	}
}

// wasReset takes the peer's reset of the whole interface.
func (p *radioPeer) wasReset() {
	p.dropLinks(func(*peerLink) bool { return true })
	p.reset.Store(true)
}

// send may fail, as every procedure that uses it has a timer.
func (p *radioPeer) send(m radioPDU) {
	pdu, err := m.Marshal()
	if err == nil {
		own := sccp.Address{PC: p.node.cfg.SS7.PointCode, SSN: p.address.SSN}
		err = p.node.ss7.SCCP().Send(sccp.Unitdata{Called: p.address, Calling: own, Data: pdu})
	}
	p.countSent(err)
}

func (p *radioPeer) countSent(err error) {
	if err != nil {
		p.node.probe.Dropped(p.kind.protocol(), "not_sent", err)
	} else {
		p.node.probe.Carried(p.kind.protocol(), true)
	}
}

func (p *radioPeer) countReceived() { p.node.probe.Carried(p.kind.protocol(), false) }
