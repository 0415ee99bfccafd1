package msc

import (
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

// rnc is the radio area of one RNC on Iu-CS (TS 25.413).
type rnc struct{ radioPeer }

func serveIu(n *Node) {
	rncs := map[m3ua.PointCode]radioController{}
	for _, cfg := range n.cfg.RNCs {
		r := &rnc{radioPeer{node: n, name: cfg.Name, kind: accessIu, address: sccp.Address{PC: cfg.PointCode, SSN: sccp.SSNRANAP}}}
		rncs[cfg.PointCode] = r
		r.start("iu", ranap.Message{Type: ranap.Reset, Cause: ranap.CauseOMIntervention})
	}
	serveRadio(n, accessIu, sccp.SSNRANAP, rncs)
}

func (r *rnc) receive(pdu []byte) {
	r.countReceived()
	m, err := ranap.Parse(pdu)
	switch {
	case err == nil && m.Type == ranap.Reset:
		r.node.probe.Log().Info("RNC reset", "rnc", r.name, "cause", m.Cause)
		r.wasReset()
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
