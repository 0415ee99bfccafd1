package dtap

import (
	"encoding/binary"
	"fmt"
	"strings"

	"example.org/ringback/internal/bcd"
)

const (
	plmnLength = 3
	laiLength  = plmnLength + 2
)

// PLMN names a network. Its text form is MCC-MNC, such as "001-01".
type PLMN struct {
	MCC string // three digits
	MNC string // two or three digits
}

func (p PLMN) String() string { return p.MCC + "-" + p.MNC }

// MarshalText writes MCC-MNC.
func (p PLMN) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads MCC-MNC.
func (p *PLMN) UnmarshalText(text []byte) error {
	mcc, mnc, _ := strings.Cut(string(text), "-")
	read := PLMN{MCC: mcc, MNC: mnc}
	if !read.madeOf(bcd.Decimal) {
		return fmt.Errorf("%q is not a PLMN: write MCC-MNC, such as 001-01", text)
	}
	*p = read
	return nil
}

func (p PLMN) madeOf(alphabet bcd.Alphabet) bool {
	return len(p.MCC) == 3 && (len(p.MNC) == 2 || len(p.MNC) == 3) && alphabet.Check(p.MCC+p.MNC) == nil
}

// AppendBinary appends the three octets of 10.5.1.3.
func (p PLMN) AppendBinary(b []byte) ([]byte, error) {
	// A phone whose SIM is blank sends codes that are not decimal (10.5.1.3).
	if !p.madeOf(bcd.Hex) {
		return nil, fmt.Errorf("%q is not a PLMN", p.String())
	}
	third := (p.MNC + "f")[2:3]
	return bcd.Hex.Append(b, p.MCC+third+p.MNC[:2], bcd.Filler)
}

// UnmarshalBinary reads the three octets of 10.5.1.3.
func (p *PLMN) UnmarshalBinary(b []byte) error {
	if len(b) != plmnLength {
		return fmt.Errorf("a PLMN has %d octets, not %d", plmnLength, len(b))
	}
	d := bcd.Hex.Text(b)
	*p = PLMN{MCC: d[:3], MNC: d[4:] + strings.TrimSuffix(d[3:4], "f")}
	return nil
}

// LAI names a location area.
type LAI struct {
	PLMN PLMN
	LAC  uint16
}

// AppendBinary appends the five octets of 10.5.1.3.
func (l LAI) AppendBinary(b []byte) ([]byte, error) {
	b, err := l.PLMN.AppendBinary(b)
	if err != nil {
		return nil, err
	}
	return binary.BigEndian.AppendUint16(b, l.LAC), nil
}

// UnmarshalBinary reads the five octets of 10.5.1.3.
func (l *LAI) UnmarshalBinary(b []byte) error {
	if len(b) != laiLength {
		return fmt.Errorf("a location area has %d octets, not %d", laiLength, len(b))
	}
	l.LAC = binary.BigEndian.Uint16(b[plmnLength:])
	return l.PLMN.UnmarshalBinary(b[:plmnLength])
}
