package stp

import (
	"fmt"

	"example.org/ringback/internal/ber"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// The first octets of TCAP's messages and of their transaction ids (Q.773 4.2.1).
const (
	tcapBegin, tcapEnd, tcapContinue, tcapAbort = 0x62, 0x64, 0x65, 0x67

	tcapOTID, tcapDTID = 0x48, 0x49
	maxIDSize          = 4
)

// affinity keeps a TCAP dialogue, and the segments of a message, with one of
// the nodes that share a point code.
func affinity(d m3ua.ProtocolData) (a m3ua.Affinity) {
	if d.SI != m3ua.SCCP {
		return a
	}
	m, err := sccp.Parse(d.Data)
	if err != nil || m.Calling == nil {
		return a
	}
	if part := m.Segmentation; part != nil {
		if a.Whole = fmt.Sprint("segments ", d.OPC, *m.Calling, part.Reference); !part.First {
			return a
		}
	}
	switch origin, destination := transactionIDs(m.Data); m.Type {
	case sccp.UDT, sccp.XUDT:
		a.Origin, a.Destination = origin, destination
	case sccp.UDTS, sccp.XUDTS: // it comes back to its sender
		a.Destination = origin
	}
	return a
}

// transactionIDs needs only the start of a message, as a first segment has no more.
func transactionIDs(b []byte) (origin, destination string) {
	if len(b) == 0 || b[0] != tcapBegin && b[0] != tcapEnd && b[0] != tcapContinue && b[0] != tcapAbort {
		return "", ""
	}
	_, rest, _ := ber.ReadHeader(b)
	for len(rest) > 2 && rest[1] <= maxIDSize && len(rest) >= 2+int(rest[1]) {
		end := 2 + int(rest[1])
		switch id := string(rest[2:end]); rest[0] {
		case tcapOTID:
			origin = id
		case tcapDTID:
			destination = id
		default:
			return origin, destination
		}
		rest = rest[end:]
	}
	return origin, destination
}
