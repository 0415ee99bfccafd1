package decode

import (
	"encoding/binary"
	"errors"
	"fmt"

	"example.org/ringback/sigtran/isup"
)

func decodeISUP(b []byte) (*PDU, error) {
	m, err := isup.Parse(b)
	if err != nil {
		return nil, err
	}
	return describeISUP("isup", m), nil
}

// decodeBICC reads Q.1902.3, whose messages are ISUP's with a call instance code
// of four octets in place of the circuit's two.
func decodeBICC(b []byte) (*PDU, error) {
	const codeSize = 4
	if len(b) <= codeSize {
		return nil, errors.New("bicc: cut short")
	}
	m, err := isup.Parse(b[2:])
	if err != nil {
		return nil, fmt.Errorf("bicc: %w", err)
	}
	m.CIC = isup.CIC(binary.LittleEndian.Uint32(b))
	return describeISUP("bicc", m), nil
}

func describeISUP(layer string, m *isup.Message) *PDU {
	parts := []string{m.String()}
	if setup, err := m.Setup(); m.Type == isup.IAM && err == nil {
		parts = append(parts, dialled(setup.Called.Digits, setup.Called.Nature == isup.NatureInternational))
		if m.IsVideo() {
			parts = append(parts, "video")
		}
	}
	if digits, _, err := m.Subsequent(); m.Type == isup.SAM && err == nil {
		parts = append(parts, digits)
	}
	if m.InBand() {
		parts = append(parts, "in-band")
	}
	circuits := fmt.Sprint(m.CIC)
	if group, err := m.Group(); err == nil {
		circuits += fmt.Sprint("-", m.CIC+isup.CIC(group.Range))
	}
	if cause, err := m.Cause(); err == nil {
		parts = append(parts, fmt.Sprint("cause ", cause.Value))
	}
	return &PDU{Layer: layer, Summary: words(append(parts, "(CIC "+circuits+")")...), Message: m}
}
