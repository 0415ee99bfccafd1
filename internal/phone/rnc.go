package phone

import (
	"fmt"
	"sync/atomic"

	"example.org/ringback/probe"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

const (
	connectionIDMask = 1<<23 - 1 // the top bit of 24 is clear when the RNC chooses
	serviceArea      = 1
)

// rnc is a controller on Iu-CS (TS 25.413).
type rnc struct {
	controller
	id             ranap.GlobalRNCID
	lastConnection atomic.Uint32
}

func newRNC(n *Node, index int, p *probe.Probe) (*controller, error) {
	cfg := n.cfg.RNCs[index]
	r := &rnc{id: ranap.GlobalRNCID{PLMN: cfg.PLMN, ID: cfg.ID}}
	r.controller = controller{
		generation: generation{link: "iu", protocol: "ranap", ssn: sccp.SSNRANAP, video: true},
		signalling: r, node: n, probe: p, lai: dtap.LAI{PLMN: cfg.PLMN, LAC: cfg.LAC},
	}
	return &r.controller, r.open(fmt.Sprintf("rncs[%d]", index), cfg.SS7, cfg.MSCPointCode)
}

func (r *rnc) reset() message {
	return ranap.Message{Type: ranap.Reset, Cause: ranap.CauseSignallingFailure, RNC: r.id}
}

func (r *rnc) opening(nas []byte) message {
	return ranap.Message{
		Type: ranap.InitialUEMessage, LAI: r.lai, SAI: ranap.SAI{LAI: r.lai, SAC: serviceArea}, NAS: nas,
		ConnectionID: r.lastConnection.Add(1) & connectionIDMask, RNC: r.id,
	}
}

func (*rnc) transfer(nas []byte) message { return ranap.Message{Type: ranap.DirectTransfer, NAS: nas} }

func (*rnc) releaseRequest() message {
	return ranap.Message{Type: ranap.IuReleaseRequest, Cause: ranap.CauseUEReleased}
}

func (r *rnc) onUnitdata(pdu []byte) {
	m, ok := r.parse(pdu, r.send)
	switch {
	case !ok:
	case m.Domain != ranap.CS:
		r.probe.Dropped("ranap", "packet_domain", nil)
	case m.Type == ranap.Reset:
		r.onReset(ranap.Message{Type: ranap.ResetAcknowledge, RNC: r.id})
	case m.Type == ranap.ResetAcknowledge:
		r.onResetAcknowledge()
	case m.Type == ranap.Paging:
		if h := r.handsets[m.IMSI]; h != nil && (m.LAI == dtap.LAI{} || m.LAI == r.lai) {
			h.page()
		}
	default:
		r.refuse(m, r.send)
	}
}

func (r *rnc) onData(c *connection, pdu []byte) {
	m, ok := r.parse(pdu, c.send)
	switch {
	case !ok, m.Type == ranap.CommonID:
	case m.Type == ranap.IuReleaseCommand:
		c.send(ranap.Message{Type: ranap.IuReleaseComplete})
		c.release(errReleased)
	case c.state == releasing: // it crossed the release
	case m.Type == ranap.DirectTransfer:
		c.onNAS(m.NAS)
	case m.Type == ranap.RABAssignmentRequest:
		c.assignRABs(m)
	default:
		r.refuse(m, c.send)
	}
}

// parse decodes a PDU, and answers a bad one as TS 25.413 clause 10 asks.
func (r *rnc) parse(pdu []byte, reply func(message)) (ranap.Message, bool) {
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
func (r *rnc) refuse(m ranap.Message, reply func(message)) {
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
