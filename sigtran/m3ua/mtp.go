// Package m3ua carries MTP3 user traffic over SCTP or TCP (RFC 4666). An ASP
// is a node's end of a link, a Linkset routes over several, and an SG is the
// end that accepts many of them.
package m3ua

import (
	"fmt"
	"strconv"
	"strings"
)

// PointCode is the address of a signalling point. As text it is an ITU point
// code of 14 bits, written as a number or in 3-8-3 form. In configuration,
// zero means not set.
type PointCode uint32

// MaxPointCode is the highest ITU point code.
const MaxPointCode PointCode = 1<<14 - 1

func (pc PointCode) String() string { return strconv.FormatUint(uint64(pc), 10) }

// MarshalText writes the point code as a number.
func (pc PointCode) MarshalText() ([]byte, error) { return []byte(pc.String()), nil }

// UnmarshalText reads "2067", "1-2-3" or "1.2.3".
func (pc *PointCode) UnmarshalText(text []byte) error {
	parts := strings.Split(strings.ReplaceAll(string(text), ".", "-"), "-")
	widths := []int{3, 8, 3}
	if len(parts) != len(widths) {
		parts, widths = []string{string(text)}, []int{14}
	}
	var code PointCode
	for i, part := range parts {
		n, err := strconv.ParseUint(part, 10, widths[i])
		if err != nil {
			return fmt.Errorf("%.40q is not a point code: write a number up to %d, or 3-8-3 form up to 7-255-7", text, MaxPointCode)
		}
		code = code<<widths[i] | PointCode(n)
	}
	*pc = code
	return nil
}

// Validate returns an error unless a node can have this point code.
func (pc PointCode) Validate() error {
	if pc == 0 || pc > MaxPointCode {
		return fmt.Errorf("must be from 1 to %d, not %d", MaxPointCode, pc)
	}
	return nil
}

// Destination is a point code, or a range of them if Mask is not zero.
type Destination struct {
	PointCode PointCode
	Mask      uint8 // how many low bits do not matter
}

// Covers reports whether pc is in the range.
func (d Destination) Covers(pc PointCode) bool { return pc>>d.Mask == d.PointCode>>d.Mask }

// includes reports whether all of other is in the range.
func (d Destination) includes(other Destination) bool {
	return d.Mask >= other.Mask && d.Covers(other.PointCode)
}

// ServiceIndicator names an MTP3 user part (Q.704 14.2.1).
type ServiceIndicator uint8

// User parts.
const (
	SCCP ServiceIndicator = 3
	ISUP ServiceIndicator = 5
	BICC ServiceIndicator = 13
)

var userParts = map[ServiceIndicator]string{SCCP: "SCCP", ISUP: "ISUP", BICC: "BICC"}

func (si ServiceIndicator) String() string { return nameOf(userParts, si) }

// NetworkIndicator says which numbering the point codes follow (Q.704 14.2.2).
type NetworkIndicator uint8

// Networks.
const (
	International NetworkIndicator = iota
	InternationalSpare
	National
	NationalSpare
)

var networks = map[NetworkIndicator]string{
	International: "international", InternationalSpare: "international-spare",
	National: "national", NationalSpare: "national-spare",
}

func (ni NetworkIndicator) String() string { return nameOf(networks, ni) }

// MarshalText writes the network's name.
func (ni NetworkIndicator) MarshalText() ([]byte, error) { return []byte(ni.String()), nil }

// UnmarshalText reads international, international-spare, national or national-spare.
func (ni *NetworkIndicator) UnmarshalText(text []byte) error { return parseName(networks, text, ni) }

// ProtocolData is one message of a user part with its routing label.
type ProtocolData struct {
	OPC, DPC PointCode
	SI       ServiceIndicator
	NI       NetworkIndicator
	Priority uint8
	SLS      uint8 // messages with the same value keep their order
	Data     []byte
}
