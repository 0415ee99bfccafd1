package phone

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

type rncState uint8

const (
	rncDown      rncState = iota // no link to the STP
	rncResetting                 // waiting for ResetAcknowledge
	rncServing
	rncClosed
)

// rnc is the connectionless half of Iu-CS: reset and paging.
type rnc struct {
	node     *Node
	cfg      RNCConfig
	probe    *probe.Probe
	stack    *ss7.Stack
	ports    *rtpio.Ports
	msc      sccp.Address
	lai      dtap.LAI
	id       ranap.GlobalRNCID
	handsets map[string]*Handset // by IMSI; fixed before start

	lastConnection atomic.Uint32
	calls          atomic.Int64
	ended          *prometheus.CounterVec

	mu    sync.Mutex
	state rncState
	tRafC timer
}

func newRNC(n *Node, index int, p *probe.Probe) (*rnc, error) {
	cfg := n.cfg.RNCs[index]
	r := &rnc{
		node: n, cfg: cfg, probe: p, handsets: map[string]*Handset{},
		msc:   sccp.Address{PC: cfg.MSCPointCode, SSN: sccp.SSNRANAP},
		lai:   dtap.LAI{PLMN: cfg.PLMN, LAC: cfg.LAC},
		id:    ranap.GlobalRNCID{PLMN: cfg.PLMN, ID: cfg.ID},
		ended: p.Counter("phone_calls_total", "Calls of simulated phones that have ended.", "direction", "released_by"),
	}
	var err error
	if r.ports, err = rtpio.NewPorts(n.cfg.MediaIP, n.cfg.RTPPorts, p); err != nil {
		return nil, fmt.Errorf("media_ip: %w", err)
	}
	if r.stack, err = ss7.New(cfg.SS7, p); err != nil {
		return nil, errors.Join(fmt.Errorf("rncs[%d].%w", index, err), r.ports.Close())
	}
	return r, nil
}

func (r *rnc) start() {
	r.probe.Link("iu", r.serving)
	r.probe.Link("handsets", r.allAttached)
	r.probe.InUse("calls", func() int { return int(r.calls.Load()) })
	r.probe.InUse("rtp_ports", r.ports.InUse)
	r.stack.SCCP().Bind(sccp.SSNRANAP, sccp.Handler{
		Unitdata: r.onUnitdata,
		Connect: func(c *sccp.Conn, _ []byte) { // only a relocation starts so
			r.probe.Dropped("ranap", "unexpected", nil)
			c.Refuse(sccp.RefusalEndUser)
		},
	})
	r.stack.OnLink(r.onLink)
	r.stack.OnDestination(r.onDestination)
	r.stack.Start()
}

func (r *rnc) close() error {
	r.mu.Lock()
	r.enter(rncClosed)
	for _, h := range r.handsets {
		h.dropExpectations()
	}
	r.mu.Unlock()
	return errors.Join(r.stack.Close(), r.ports.Close())
}

func (r *rnc) serving() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.state == rncServing
}

func (r *rnc) allAttached() bool {
	for _, h := range r.handsets {
		if !h.Off() && !h.Attached() {
			return false
		}
	}
	return true
}

// enter changes state. Each change means that the MSC has forgotten, or cannot
// serve, the phones' connections.
func (r *rnc) enter(state rncState) {
	if r.state == rncClosed {
		return
	}
	r.state = state
	r.tRafC.stop()
	for _, h := range r.handsets {
		h.setCoverage(state == rncServing)
	}
	if state == rncResetting {
		r.sendReset(0)
	}
}

func (r *rnc) sendReset(waited time.Duration) {
	r.send(ranap.Message{Type: ranap.Reset, Cause: ranap.CauseSignallingFailure, RNC: r.id})
	wait := backOff(waited, r.node.cfg.Timers.TRafC)
	r.tRafC.start(&r.mu, wait, func() { r.sendReset(wait) })
}

func (r *rnc) onLink(up bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if up {
		r.enter(rncResetting)
	} else {
		r.enter(rncDown)
	}
}

func (r *rnc) onDestination(d m3ua.Destination, reachable bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if d.Covers(r.msc.PC) && !reachable && r.state == rncServing {
		r.enter(rncResetting)
	}
}

func (r *rnc) onUnitdata(u sccp.Unitdata) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if u.Calling.PC != 0 && u.Calling.PC != r.msc.PC {
		r.probe.Dropped("ranap", "unknown_peer", fmt.Errorf("message from %v", u.Calling.PC))
		return
	}
	m, ok := r.parse(u.Data, r.send)
	switch {
	case !ok:
	case m.Domain != ranap.CS:
		r.probe.Dropped("ranap", "packet_domain", nil)
	case m.Type == ranap.Reset: // if it crosses ours, it also answers it (TS 25.413 8.26.3.3)
		r.send(ranap.Message{Type: ranap.ResetAcknowledge, RNC: r.id})
		r.enter(rncServing)
	case m.Type == ranap.ResetAcknowledge:
		if r.state == rncResetting { // else it answers a repeat
			r.enter(rncServing)
		}
	case m.Type == ranap.Paging:
		if h := r.handsets[m.IMSI]; h != nil && (m.LAI == dtap.LAI{} || m.LAI == r.lai) {
			h.page()
		}
	default:
		r.refuse(m, r.send)
	}
}

// parse decodes a PDU, and answers a bad one as TS 25.413 clause 10 asks.
func (r *rnc) parse(pdu []byte, reply func(ranap.Message)) (ranap.Message, bool) {
	m, err := ranap.Parse(pdu)
	if err != nil {
		r.probe.Dropped("ranap", "malformed", err)
		if m.Type != ranap.ErrorIndication {
			reply(ranap.Message{Type: ranap.ErrorIndication, Cause: ranap.CauseTransferSyntaxError, RNC: r.id})
		}
	}
	return m, err == nil
}

// refuse deals with a message that has no handler where it came.
func (r *rnc) refuse(m ranap.Message, reply func(ranap.Message)) {
	r.probe.Dropped("ranap", "unexpected", fmt.Errorf("%v, cause %d", m, m.Cause))
	cause := ranap.CauseAbstractSyntaxReject
	switch {
	case m.Type == ranap.ErrorIndication || m.Criticality == ranap.Ignore:
		return
	case m.Body == nil:
		cause = ranap.CauseWrongState
	case m.Criticality == ranap.Notify:
		cause = ranap.CauseAbstractSyntaxNotify
	}
	reply(ranap.Message{Type: ranap.ErrorIndication, Cause: cause, RNC: r.id})
}

func (r *rnc) send(m ranap.Message) {
	pdu, err := m.Marshal()
	if err == nil {
		err = r.stack.SCCP().Send(sccp.Unitdata{Called: r.msc, Calling: r.stack.Address(sccp.SSNRANAP), Data: pdu})
	}
	if err != nil {
		r.probe.Dropped("ranap", "not_sent", err)
	}
}
