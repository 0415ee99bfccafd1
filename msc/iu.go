package msc

import (
	"sync/atomic"
	"time"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

// iu is the Iu-CS interface (TS 25.413). SCCP calls its handlers one at a time.
type iu struct {
	node *Node
	rncs map[m3ua.PointCode]*rnc
}

// rnc is the radio area of one RNC.
type rnc struct {
	node    *Node
	name    string
	address sccp.Address
	// reset is true once either side has reset the interface since our start.
	reset atomic.Bool
	links iuLinks
}

func serveIu(n *Node) {
	u := &iu{node: n, rncs: map[m3ua.PointCode]*rnc{}}
	for _, cfg := range n.cfg.RNCs {
		r := &rnc{node: n, name: cfg.Name, address: sccp.Address{PC: cfg.PointCode, SSN: sccp.SSNRANAP}}
		u.rncs[cfg.PointCode] = r
		n.probe.Link("iu/"+cfg.Name, r.reset.Load)
		n.spawn(r.announceRestart)
	}
	n.ss7.SCCP().Bind(sccp.SSNRANAP, sccp.Handler{Unitdata: u.unitdata, Connect: u.connect})
}

func (u *iu) unitdata(d sccp.Unitdata) {
	if r := u.rncs[d.Calling.PC]; r != nil {
		r.receive(d.Data)
	} else {
		u.node.probe.Dropped("ranap", "unknown_peer", nil)
	}
}

func (u *iu) connect(conn *sccp.Conn, first []byte) {
	if r := u.rncs[conn.Remote().PC]; r != nil {
		acceptIuLink(r, conn, first)
	} else {
		u.node.probe.Dropped("ranap", "unknown_peer", nil)
		conn.Refuse(sccp.RefusalEndUser)
	}
}

// announceRestart tells an RNC that outlived us that its connections are gone
// (TS 25.413 8.26). One that starts with us resets first, which serves as well.
func (r *rnc) announceRestart() {
	for {
		select {
		case <-r.node.running.Done():
			return
		case <-time.After(r.node.cfg.Timers.TRafR):
		}
		if r.reset.Load() {
			return
		}
		r.send(ranap.Message{Type: ranap.Reset, Cause: ranap.CauseOMIntervention})
	}
}

func (r *rnc) receive(pdu []byte) {
	m, err := ranap.Parse(pdu)
	switch {
	case err == nil && m.Type == ranap.Reset:
		r.node.probe.Log().Info("RNC reset", "rnc", r.name, "cause", m.Cause)
		r.links.dropAll()
		r.reset.Store(true)
		r.send(ranap.Message{Type: ranap.ResetAcknowledge})
	case err == nil && m.Type == ranap.ResetAcknowledge:
		r.reset.Store(true)
	default:
		if answer, owed := r.complaint(m, err); owed {
			r.send(answer)
		}
	}
}

// complaint counts a message that cannot be served, and returns the
// ErrorIndication that TS 25.413 clause 10 asks for, if any.
func (r *rnc) complaint(m ranap.Message, parseErr error) (ranap.Message, bool) {
	answer := ranap.Message{Type: ranap.ErrorIndication, Cause: ranap.CauseWrongState}
	reason := "unexpected"
	switch {
	case parseErr != nil:
		answer.Cause, reason = ranap.CauseTransferSyntaxError, "malformed"
	case m.Body != nil:
		answer.Cause, reason = ranap.CauseAbstractSyntaxReject, "unsupported"
	}
	r.node.probe.Dropped("ranap", reason, parseErr)
	ignorable := m.Body != nil && m.Criticality == ranap.Ignore
	return answer, m.Type != ranap.ErrorIndication && !ignorable
}

func (r *rnc) page(imsi string, in dtap.LAI) {
	r.send(ranap.Message{Type: ranap.Paging, IMSI: imsi, LAI: in})
}

// send may fail, as every procedure that uses it has a timer.
func (r *rnc) send(m ranap.Message) {
	pdu, err := m.Marshal()
	if err == nil {
		own := sccp.Address{PC: r.node.cfg.SS7.PointCode, SSN: sccp.SSNRANAP}
		err = r.node.ss7.SCCP().Send(sccp.Unitdata{Called: r.address, Calling: own, Data: pdu})
	}
	if err != nil {
		r.node.probe.Dropped("ranap", "not_sent", err)
	}
}
