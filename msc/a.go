package msc

import (
	"fmt"
	"slices"

	"example.org/ringback/sigtran/bssap"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// bsc is the radio area of one BSC (TS 48.008).
type bsc struct {
	radioPeer
	plmn       dtap.PLMN
	lastCallID uint32 // only SCCP's handlers touch it
}

func serveA(n *Node) {
	bscs := map[m3ua.PointCode]radioController{}
	for _, cfg := range n.cfg.BSCs {
		b := &bsc{
			radioPeer: radioPeer{node: n, name: cfg.Name, kind: accessA, address: sccp.Address{PC: cfg.PointCode, SSN: sccp.SSNBSSAP}},
			plmn:      cfg.PLMN,
		}
		bscs[cfg.PointCode] = b
		b.start("a", bssap.Message{Type: bssap.Reset, Cause: bssap.CauseOMIntervention})
	}
	serveRadio(n, accessA, sccp.SSNBSSAP, bscs)
}

func (b *bsc) receive(pdu []byte) {
	b.countReceived()
	switch m, err := bssap.Parse(pdu); {
	case err == nil && m.Type == bssap.Reset:
		b.node.probe.Log().Info("BSC reset", "bsc", b.name, "cause", m.Cause)
		b.wasReset()
		b.send(bssap.Message{Type: bssap.ResetAcknowledge})
	case err == nil && m.Type == bssap.ResetAcknowledge:
		b.reset.Store(true)
	case err == nil && m.Type == bssap.ResetIPResource:
		b.dropLinks(func(l *peerLink) bool { return slices.Contains(m.CallIDs, l.callID) })
		b.send(bssap.Message{Type: bssap.ResetIPResourceAcknowledge, CallIDs: m.CallIDs})
	default:
		if answer, owed := b.complaint(pdu, m, err); owed {
			b.send(answer)
		}
	}
}

// bscReports are the messages that a BSC sends of its own accord, on which an MSC
// need not act.
var bscReports = []bssap.Type{bssap.ClassmarkUpdate, bssap.HandoverPerformed, bssap.QueuingIndication, bssap.Overload}

// complaint counts a message that cannot be served, and returns the Confusion
// that 3.1.19 asks for, if any.
func (b *bsc) complaint(pdu []byte, m bssap.Message, parseErr error) (bssap.Message, bool) {
	cause, reason, detail := bssap.CauseProtocolError, "unexpected", fmt.Errorf("%v from %s", m, b.name)
	switch {
	case parseErr != nil:
		cause, reason, detail = bssap.CauseInvalidContents, "malformed", parseErr
	case slices.Contains(bscReports, m.Type):
		return bssap.Message{}, false
	case m.Type == bssap.Confusion:
		detail = fmt.Errorf("%w: %v", detail, m.Cause)
	case !m.Type.Decoded():
		cause, reason = bssap.CauseUnknownMessage, "unsupported"
	}
	b.node.probe.Dropped("bssmap", reason, detail)
	return bssap.Confused(cause, pdu), m.Type != bssap.Confusion
}

func (b *bsc) page(imsi string, in dtap.LAI) {
	b.send(bssap.Message{Type: bssap.Paging, IMSI: imsi, Cells: []bssap.Cell{{Kind: bssap.LACOnly, LAI: in}}})
}

// areaOf returns the location area of a cell.
func (b *bsc) areaOf(cell bssap.Cell) (dtap.LAI, error) {
	switch cell.Kind {
	case bssap.WholeCGI, bssap.WholeLAI:
		return cell.LAI, nil
	case bssap.LACAndCI, bssap.LACOnly:
		if b.plmn == (dtap.PLMN{}) {
			return dtap.LAI{}, fmt.Errorf("%s names its cells without a PLMN: set its plmn in bscs", b.name)
		}
		return dtap.LAI{PLMN: b.plmn, LAC: cell.LAI.LAC}, nil
	}
	return dtap.LAI{}, fmt.Errorf("%s names its cells without a location area", b.name)
}
