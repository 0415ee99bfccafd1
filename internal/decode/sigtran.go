package decode

import (
	"fmt"
	"strings"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

func decodeM3UA(b []byte) (*PDU, error) {
	m, err := m3ua.Parse(b)
	if err != nil {
		return nil, err
	}
	pdu := &PDU{Layer: "m3ua", Summary: m.Type.String(), Message: m, Routine: m.Type != m3ua.DATA && m.Type != m3ua.ERR}
	if d := m.ProtocolData; d != nil {
		switch d.SI {
		case m3ua.SCCP:
			pdu.Payload = inner(decodeSCCP, d.Data)
		case m3ua.ISUP:
			pdu.Payload = inner(decodeISUP, d.Data)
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
	case m.Segmentation != nil || m.More || ssn == sccp.SSNBSSAP || ssn == sccp.SSNManagement:
	case ssn == sccp.SSNRANAP:
		pdu.Payload = inner(decodeRANAP, m.Data)
	case m.Called == nil:
		// A connection's data names no subsystem, and BSSAP can pass for a
		// RANAP procedure that we do not know.
		if p := inner(decodeRANAP, m.Data); p != nil && p.Message.(ranap.Message).Body == nil {
			pdu.Payload = p
		}
	default:
		pdu.Payload = inner(decodeTCAP, m.Data)
	}
	return pdu, nil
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

func decodeISUP(b []byte) (*PDU, error) {
	m, err := isup.Parse(b)
	if err != nil {
		return nil, err
	}
	parts := []string{m.String()}
	if setup, err := m.Setup(); m.Type == isup.IAM && err == nil {
		parts = append(parts, dialled(setup.Called.Digits, setup.Called.Nature == isup.NatureInternational))
		if m.IsVideo() {
			parts = append(parts, "video")
		}
	}
	if cause, err := m.Cause(); err == nil {
		parts = append(parts, fmt.Sprint("cause ", cause.Value))
	}
	return &PDU{Layer: "isup", Summary: words(append(parts, fmt.Sprintf("(CIC %d)", m.CIC))...), Message: m}, nil
}

func decodeRANAP(b []byte) (*PDU, error) {
	m, err := ranap.Parse(b)
	if err != nil {
		return nil, err
	}
	routine := m.Type == ranap.CommonID || m.Type == ranap.IuReleaseComplete
	return &PDU{Layer: "ranap", Summary: m.String(), Message: m, Payload: inner(decodeDTAP, m.NAS), Routine: routine}, nil
}

func decodeDTAP(b []byte) (*PDU, error) {
	m, err := dtap.Parse(b)
	if err != nil {
		return nil, err
	}
	parts := []string{m.String()}
	if m.Called != nil {
		parts = append(parts, dialled(m.Called.Digits, m.Called.Type == dtap.International))
	} else if m.Calling != nil && m.Calling.Digits != "" {
		parts = append(parts, "from", dialled(m.Calling.Digits, m.Calling.Type == dtap.International))
	}
	if len(m.Bearers) > 0 && m.Bearers[0].IsVideo() {
		parts = append(parts, "video")
	}
	if m.Cause != nil {
		parts = append(parts, fmt.Sprint("cause ", m.Cause.Value))
	}
	return &PDU{Layer: "dtap", Summary: words(parts...), Message: m}, nil
}
