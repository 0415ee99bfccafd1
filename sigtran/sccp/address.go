// Package sccp is the ITU signalling connection control part (Q.713, Q.714):
// a codec, and an Endpoint with protocol classes 0, 1 and 2 and subsystem management.
package sccp

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"

	"example.org/ringback/internal/bcd"
	"example.org/ringback/sigtran/m3ua"
)

// SSN is a subsystem number. Zero means not known.
type SSN uint8

// Subsystems (Q.713 3.4.2.2, TS 23.003 8).
const (
	SSNManagement SSN = 1
	SSNHLR        SSN = 6
	SSNVLR        SSN = 7
	SSNMSC        SSN = 8
	SSNRANAP      SSN = 142
	SSNBSSAP      SSN = 254
)

// Address is a called or calling party address. It can be compared with ==.
type Address struct {
	// RouteOnGT is the routing indicator. When it is false, PC and SSN count.
	RouteOnGT bool
	PC        m3ua.PointCode // left out if zero
	SSN       SSN            // left out if zero
	GT        GlobalTitle    // left out if zero
	// ZeroPC and ZeroSSN keep a field that holds zero.
	ZeroPC, ZeroSSN bool
	National        bool // the bit reserved for national use
}

// GlobalTitle is a number that the network translates into a route.
type GlobalTitle struct {
	// Indicator is the format, and says which fields are sent: Nature (1),
	// TranslationType (2), that and Plan (3), or all three (4).
	Indicator       uint8
	TranslationType uint8
	Plan            uint8
	Nature          uint8
	// Digits has 0 to 9, and a to f for the other codes.
	Digits string
	// Raw is the whole title in hex, when it is not BCD in one of the four
	// formats. Only Indicator counts beside it.
	Raw string
}

// Numbering plans and natures of address (Q.713 3.4.2.3).
const (
	PlanE164            = 1
	PlanE214            = 7
	NatureInternational = 4
)

// E164 returns the address of a subsystem by an international number, given
// without the plus.
func E164(digits string, ssn SSN) Address { return titled(PlanE164, digits, ssn) }

// E214 returns the address of a subsystem by a mobile global title.
func E214(digits string, ssn SSN) Address { return titled(PlanE214, digits, ssn) }

func titled(plan uint8, digits string, ssn SSN) Address {
	gt := GlobalTitle{Indicator: 4, Plan: plan, Nature: NatureInternational, Digits: digits}
	return Address{RouteOnGT: true, SSN: ssn, GT: gt}
}

// Bits of the address indicator.
const (
	hasPC       = 0x01
	hasSSN      = 0x02
	routeOnSSN  = 0x40
	nationalUse = 0x80
)

var errShortAddress = errors.New("address is cut short")

func parseAddress(b []byte) (*Address, error) {
	if len(b) == 0 {
		return nil, errShortAddress
	}
	flags, b := b[0], b[1:]
	a := &Address{RouteOnGT: flags&routeOnSSN == 0, National: flags&nationalUse != 0}
	if flags&hasPC != 0 {
		if len(b) < 2 {
			return nil, errShortAddress
		}
		a.PC, b = m3ua.PointCode(binary.LittleEndian.Uint16(b))&m3ua.MaxPointCode, b[2:]
		a.ZeroPC = a.PC == 0
	}
	if flags&hasSSN != 0 {
		if len(b) < 1 {
			return nil, errShortAddress
		}
		a.SSN, b = SSN(b[0]), b[1:]
		a.ZeroSSN = a.SSN == 0
	}
	a.GT = parseTitle(flags>>2&0xf, b)
	return a, nil
}

func (a Address) append(b []byte) ([]byte, error) {
	if a.PC > m3ua.MaxPointCode {
		return nil, fmt.Errorf("point code %s has more than 14 bits", a.PC)
	}
	at := len(b)
	b = append(b, a.GT.Indicator<<2|bit(!a.RouteOnGT, routeOnSSN)|bit(a.National, nationalUse))
	if a.PC != 0 || a.ZeroPC {
		b[at] |= hasPC
		b = binary.LittleEndian.AppendUint16(b, uint16(a.PC))
	}
	if a.SSN != 0 || a.ZeroSSN {
		b[at] |= hasSSN
		b = append(b, byte(a.SSN))
	}
	return a.GT.append(b)
}

// Encoding schemes.
const (
	bcdOdd  = 1
	bcdEven = 2
)

func parseTitle(indicator uint8, b []byte) GlobalTitle {
	gt := GlobalTitle{Indicator: indicator}
	isBCD := len(b) > 1 && (b[1]&0xf == bcdOdd || b[1]&0xf == bcdEven)
	var odd bool
	switch {
	case indicator == 1 && len(b) > 1:
		gt.Nature, odd, b = b[0]&0x7f, b[0]&0x80 != 0, b[1:]
	case indicator == 2 && len(b) > 1:
		gt.TranslationType, b = b[0], b[1:]
	case indicator == 3 && isBCD && len(b) > 2:
		gt.TranslationType, gt.Plan, odd, b = b[0], b[1]>>4, b[1]&0xf == bcdOdd, b[2:]
	case indicator == 4 && isBCD && len(b) > 3:
		gt.TranslationType, gt.Plan, odd, gt.Nature, b = b[0], b[1]>>4, b[1]&0xf == bcdOdd, b[2]&0x7f, b[3:]
	default:
		gt.Raw = hex.EncodeToString(b)
		return gt
	}
	if gt.Digits = bcd.Hex.Text(b); odd {
		gt.Digits = gt.Digits[:len(gt.Digits)-1]
	}
	return gt
}

func (gt GlobalTitle) append(b []byte) ([]byte, error) {
	if gt.Indicator > 0xf || gt.Plan > 0xf || gt.Nature > 0x7f {
		return nil, fmt.Errorf("global title %+v has a field out of range", gt)
	}
	if gt.Digits == "" {
		return hex.AppendDecode(b, []byte(gt.Raw))
	}
	odd, scheme := len(gt.Digits)%2 == 1, byte(bcdEven)
	if odd {
		scheme = bcdOdd
	}
	switch {
	case gt.Indicator == 1:
		b = append(b, bit(odd, 0x80)|gt.Nature)
	case gt.Indicator == 2 && !odd:
		b = append(b, gt.TranslationType)
	case gt.Indicator == 3:
		b = append(b, gt.TranslationType, gt.Plan<<4|scheme)
	case gt.Indicator == 4:
		b = append(b, gt.TranslationType, gt.Plan<<4|scheme, gt.Nature)
	default:
		return nil, fmt.Errorf("global title format %d cannot carry %d digits", gt.Indicator, len(gt.Digits))
	}
	b, err := bcd.Hex.Append(b, gt.Digits, 0)
	if err != nil {
		return nil, fmt.Errorf("global title %.40q is not made of digits", gt.Digits)
	}
	return b, nil
}

func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}
