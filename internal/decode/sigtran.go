package decode

import (
	"fmt"
	"slices"
	"strings"

	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

// bicc is the service indicator of Q.1901.
const bicc m3ua.ServiceIndicator = 13

// eventful are the M3UA messages that can explain what happens to a call.
var eventful = []m3ua.Type{m3ua.DATA, m3ua.ERR, m3ua.ASPAC, m3ua.ASPIA, m3ua.ASPDN, m3ua.DUNA, m3ua.DAVA, m3ua.SCON, m3ua.DUPU}

func decodeM3UA(b []byte) (*PDU, error) {
	m, err := m3ua.Parse(b)
	if err != nil {
		return nil, err
	}
	pdu := &PDU{Layer: "m3ua", Summary: m.Type.String(), Message: m, Routine: !slices.Contains(eventful, m.Type)}
	for _, d := range m.Affected {
		pdu.Summary = words(pdu.Summary, "pc "+d.PointCode.String())
	}
	if d := m.ProtocolData; d != nil {
		switch d.SI {
		case m3ua.SCCP:
			pdu.Payload = inner(decodeSCCP, d.Data)
		case m3ua.ISUP:
			pdu.Payload = inner(decodeISUP, d.Data)
		case bicc:
			pdu.Payload = inner(decodeBICC, d.Data)
		}
	}
	return pdu, nil
}

func decodeSCCP(b []byte) (*PDU, error) {
	m, err := sccp.Parse(b)
	if err != nil {
		return nil, err
	}
	pdu := &PDU{Layer: "sccp", Summary: m.Type.String(), Message: m}
	var ssn sccp.SSN
	if m.Called != nil {
		ssn = m.Called.SSN
	}
	switch {
	case m.ReturnCause != nil:
		pdu.Summary = words(pdu.Summary, m.ReturnCause.String())
	case len(m.Data) == 0:
		pdu.Routine = m.Type != sccp.CREF
	case m.Segmentation != nil || m.More:
	case ssn == sccp.SSNManagement:
		pdu.Payload = inner(decodeManagement, m.Data)
	case ssn == sccp.SSNBSSAP:
		pdu.Payload = inner(decodeBSSAP, m.Data)
	case ssn == sccp.SSNRANAP:
		pdu.Payload = inner(decodeRANAP, m.Data)
	case m.Called == nil:
		pdu.Payload = connectionData(m.Data)
	default:
		pdu.Payload = inner(decodeTCAP, m.Data)
	}
	return pdu, nil
}

// connectionData tries both radio protocols, as a connection's data names no
// subsystem. BSSAP can pass for a RANAP procedure that we do not know.
func connectionData(b []byte) *PDU {
	if p := inner(decodeRANAP, b); p != nil && p.Message.(ranap.Message).Body == nil {
		return p
	}
	// BSSAP's header ends with the length of the rest (TS 48.006 9.3).
	if at := int(b[0]) + 1; at <= 2 && at < len(b) && int(b[at]) == len(b)-at-1 {
		return inner(decodeBSSAP, b)
	}
	return nil
}

func decodeManagement(b []byte) (*PDU, error) {
	m, err := sccp.ParseManagement(b)
	if err != nil {
		return nil, err
	}
	return &PDU{Layer: "scmg", Summary: fmt.Sprintf("%v pc %v ssn %d", m, m.PC, m.SSN), Message: m, Routine: m.Type != sccp.SSP}, nil
}

func decodeTCAP(b []byte) (*PDU, error) {
	m, err := tcap.Parse(b)
	if err != nil {
		return nil, err
	}
	pdu := &PDU{Layer: "tcap", Summary: m.String(), Message: m}
	if components := gsmmap.Describe(m); len(components) > 0 {
		names := make([]string, len(components))
		for i, c := range components {
			names[i] = words(c.String(), mapDetail(c.Value))
		}
		pdu.Summary, pdu.MAP = strings.Join(names, ", "), components
	}
	return pdu, nil
}

func mapDetail(value any) string {
	written := func(n gsmmap.Number) string { return dialled(n.Digits, n.Nature == gsmmap.NatureInternational) }
	switch v := value.(type) {
	case *gsmmap.SendRoutingInfoArg:
		return written(v.MSISDN)
	case *gsmmap.SendRoutingInfoRes:
		parts := []string{written(v.RoamingNumber)}
		for _, code := range v.SSList {
			parts = append(parts, "ss "+code.String())
		}
		return words(parts...)
	case *gsmmap.ProvideRoamingNumberArg:
		return v.IMSI
	case *gsmmap.ProvideRoamingNumberRes:
		return written(v.RoamingNumber)
	case *gsmmap.SendRoutingInfoForSMArg:
		return written(v.MSISDN)
	case *gsmmap.SendRoutingInfoForSMRes:
		return written(v.MSC)
	case *gsmmap.MTForwardSMArg:
		return words(v.IMSI, describeDeliver(v.TPDU))
	case *gsmmap.UpdateLocationArg:
		return v.IMSI
	case *gsmmap.CancelLocationArg:
		return v.IMSI
	}
	return ""
}

func dialled(digits string, international bool) string {
	if international && digits != "" {
		return "+" + digits
	}
	return digits
}
