package stp

import (
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// shed refuses what would start new work: a connection, or a dialogue with an
// HLR. A dialogue with a VLR serves one that has been let in. ISUP passes, as
// MTP has no way to refuse a call but to lose its IAM.
func (n *Node) shed(d m3ua.ProtocolData) bool {
	if d.SI != m3ua.SCCP {
		return false
	}
	m, err := sccp.Parse(d.Data)
	if err != nil {
		return false
	}
	whole := (m.Type == sccp.UDT || m.Type == sccp.XUDT) && m.Segmentation == nil
	asksHLR := whole && m.Called.SSN == sccp.SSNHLR && len(m.Data) > 0 && m.Data[0] == tcapBegin
	if !asksHLR && m.Type != sccp.CR {
		return false
	}
	n.probe.Dropped("sccp", "overload", nil)
	n.bounce(m, d, m3ua.ErrCongested)
	return true
}
