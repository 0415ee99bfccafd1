package stp

import (
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// shed refuses new work. ISUP passes, as MTP has no way to refuse a call but to lose its IAM.
func (n *Node) shed(d m3ua.ProtocolData) bool {
	if d.SI != m3ua.SCCP {
		return false
	}
	m, err := sccp.Parse(d.Data)
	if err != nil || !isNewWork(m) {
		return false
	}
	n.bounce(m, d, n.overloaded())
	return true
}

// overloaded counts a refusal, and returns its reason.
func (n *Node) overloaded() error {
	n.probe.Dropped("sccp", "overload", nil)
	return m3ua.ErrCongested
}

// isNewWork is true for a connection, and for a dialogue with an HLR. A dialogue
// with a VLR serves one that has been let in.
func isNewWork(m sccp.Message) bool {
	whole := (m.Type == sccp.UDT || m.Type == sccp.XUDT) && m.Segmentation == nil
	return m.Type == sccp.CR || whole && m.Called.SSN == sccp.SSNHLR && len(m.Data) > 0 && m.Data[0] == tcapBegin
}
