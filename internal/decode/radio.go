package decode

import (
	"fmt"

	"example.org/ringback/internal/sms"
	"example.org/ringback/sigtran/bssap"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
)

// decodeBSSAP reads the data of an SCCP message on the A interface.
func decodeBSSAP(b []byte) (*PDU, error) { return describeBSSAP(bssap.Parse(b)) }

// decodeBSSMAP reads a message from its type on, without the BSSAP header.
func decodeBSSMAP(b []byte) (*PDU, error) { return describeBSSAP(bssap.ParseBSSMAP(b)) }

func describeBSSAP(m bssap.Message, err error) (*PDU, error) {
	if err != nil {
		return nil, err
	}
	routine := m.Type == bssap.CommonID || m.Type == bssap.ClearComplete
	pdu := &PDU{Layer: "bssmap", Summary: m.String(), Message: m, Payload: inner(decodeDTAP, m.NAS), Routine: routine}
	if m.Type == bssap.DTAP {
		pdu.Layer = "bssap"
	}
	return pdu, nil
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
	if m.Type == sms.CPData {
		parts = append(parts, describeRelay(m.Body))
	}
	if m.Called != nil {
		parts = append(parts, dialled(m.Called.Digits, m.Called.Type == dtap.International))
	} else if m.Calling != nil && m.Calling.Digits != "" {
		parts = append(parts, "from", dialled(m.Calling.Digits, m.Calling.Type == dtap.International))
	}
	if len(m.Bearers) > 0 && m.Bearers[0].IsVideo() {
		parts = append(parts, "video")
	}
	if m.Progress != nil {
		parts = append(parts, fmt.Sprint("progress ", m.Progress.Description))
	}
	if m.Cause != nil {
		parts = append(parts, fmt.Sprint("cause ", m.Cause.Value))
	}
	return &PDU{Layer: "dtap", Summary: words(parts...), Message: m}, nil
}
