package phone

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/locktimer"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

type controllerState uint8

const (
	down      controllerState = iota // no link to the STP
	resetting                        // waiting for the reset's acknowledgement
	serving
	stopped
)

// message is one of RANAP or BSSAP.
type message interface{ Marshal() ([]byte, error) }

// signalling is how a controller talks to its MSC: as an RNC, or as a BSC.
type signalling interface {
	reset() message
	// opening begins a connection with a phone's first message, and transfer
	// carries each later one.
	opening(nas []byte) message
	transfer(nas []byte) message
	releaseRequest() message
	// onUnitdata runs under the controller's lock, and onData under the handset's.
	onUnitdata(pdu []byte)
	onData(c *connection, pdu []byte)
}

// generation is what is fixed for all RNCs, or for all BSCs.
type generation struct {
	link, protocol string // in metrics
	ssn            sccp.SSN
	video          bool
}

// controller is an RNC or a BSC, as far as they are alike: its link, its resets
// and the phones that it covers.
type controller struct {
	generation
	signalling signalling

	node     *Node
	probe    *probe.Probe
	stack    *ss7.Stack
	ports    *rtpio.Ports
	msc      sccp.Address
	lai      dtap.LAI
	handsets map[string]*Handset // by IMSI; fixed before start

	updates Turns
	calls   atomic.Int64
	ended   *prometheus.CounterVec

	mu         sync.Mutex
	state      controllerState
	resetTimer locktimer.Timer
}

// open binds a controller's sockets. key is its place in the configuration.
func (r *controller) open(key string, cfg sigtran.Config, msc m3ua.PointCode) (err error) {
	r.msc, r.handsets = sccp.Address{PC: msc, SSN: r.ssn}, map[string]*Handset{}
	r.ended = r.probe.Counter("phone_calls_total", "Calls of simulated phones that have ended.", "direction", "released_by")
	if r.ports, err = rtpio.NewPorts(r.node.cfg.MediaIP, r.node.cfg.RTPPorts, r.probe); err != nil {
		return fmt.Errorf("media_ip: %w", err)
	}
	if r.stack, err = ss7.New(cfg, r.probe); err != nil {
		return errors.Join(fmt.Errorf("%s.%w", key, err), r.ports.Close())
	}
	return nil
}

func (r *controller) start() {
	r.probe.Link(r.link, r.inService)
	r.probe.Link("handsets", r.allAttached)
	r.probe.InUse("calls", func() int { return int(r.calls.Load()) })
	r.probe.InUse("rtp_ports", r.ports.InUse)
	r.stack.SCCP().Bind(r.ssn, sccp.Handler{
		Unitdata: r.onUnitdata,
		Connect: func(c *sccp.Conn, _ []byte) { // only a handover starts so
			r.probe.Dropped(r.protocol, "unexpected", nil)
			c.Refuse(sccp.RefusalEndUser)
		},
	})
	r.stack.OnLink(r.onLink)
	r.stack.OnDestination(r.onDestination)
	r.stack.Start()
}

func (r *controller) close() error {
	r.mu.Lock()
	r.enter(stopped)
	for _, h := range r.handsets {
		h.expected.Close()
	}
	r.mu.Unlock()
	return errors.Join(r.stack.Close(), r.ports.Close())
}

func (r *controller) inService() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.state == serving
}

func (r *controller) allAttached() bool {
	for _, h := range r.handsets {
		if !h.Off() && !h.Attached() {
			return false
		}
	}
	return true
}

// enter changes state. Each change means that the MSC has forgotten, or cannot
// serve, the phones' connections.
func (r *controller) enter(state controllerState) {
	if r.state == stopped {
		return
	}
	r.state = state
	r.resetTimer.Stop()
	for _, h := range r.handsets {
		h.setCoverage(state == serving)
	}
	if state == resetting {
		r.sendReset(0)
	}
}

// firstRetry is short so that a lab whose nodes start in any order is soon ready.
const firstRetry = 100 * time.Millisecond

// backOff returns the wait that follows the last one, or the first after zero.
func backOff(last, limit time.Duration) time.Duration {
	return min(max(2*last, firstRetry), limit)
}

func (r *controller) sendReset(waited time.Duration) {
	r.send(r.signalling.reset())
	wait := backOff(waited, r.node.cfg.Timers.TRafC)
	r.resetTimer.Start(&r.mu, wait, func() { r.sendReset(wait) })
}

func (r *controller) onLink(up bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if up {
		r.enter(resetting)
	} else {
		r.enter(down)
	}
}

func (r *controller) onDestination(d m3ua.Destination, reachable bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if d.Covers(r.msc.PC) && !reachable && r.state == serving {
		r.enter(resetting)
	}
}

func (r *controller) onUnitdata(u sccp.Unitdata) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if u.Calling.PC != 0 && u.Calling.PC != r.msc.PC {
		r.probe.Dropped(r.protocol, "unknown_peer", fmt.Errorf("message from %v", u.Calling.PC))
		return
	}
	r.signalling.onUnitdata(u.Data)
}

// onReset takes the MSC's reset. If it crosses ours, it also answers it
// (TS 25.413 8.26.3.3).
func (r *controller) onReset(acknowledgement message) {
	r.send(acknowledgement)
	r.enter(serving)
}

func (r *controller) onResetAcknowledge() {
	if r.state == resetting { // else it answers a repeat
		r.enter(serving)
	}
}

func (r *controller) send(m message) {
	pdu, err := m.Marshal()
	if err == nil {
		err = r.stack.SCCP().Send(sccp.Unitdata{Called: r.msc, Calling: r.stack.Address(r.ssn), Data: pdu})
	}
	if err != nil {
		r.probe.Dropped(r.protocol, "not_sent", err)
	}
}
