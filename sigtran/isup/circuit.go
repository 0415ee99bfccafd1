package isup

import "fmt"

// maxResetRange is the widest range of a group reset: 32 circuits (Q.763 3.43).
const maxResetRange = 31

// Group is the range and status (Q.763 3.43): the circuits from a message's
// CIC to CIC+Range.
type Group struct {
	Range uint8
	// Status has an entry a circuit, or none in a GRS or CQM. In a GRA, true
	// means blocked for maintenance.
	Status []bool
}

// NewRSC returns a reset circuit message.
func NewRSC(cic CIC) *Message { return &Message{CIC: cic, Type: RSC} }

// NewUCIC returns an unequipped CIC message.
func NewUCIC(cic CIC) *Message { return &Message{CIC: cic, Type: UCIC} }

// NewGRS returns a reset of the circuits from cic to cic+rng, where rng is 1 to 31.
func NewGRS(cic CIC, rng uint8) *Message {
	return &Message{CIC: cic, Type: GRS, Params: []Param{{ParamRangeAndStatus, []byte{rng}}}}
}

// NewGRA acknowledges a GRS. Circuits beyond the end of g.Status are not blocked.
func NewGRA(cic CIC, g Group) *Message {
	return &Message{CIC: cic, Type: GRA, Params: []Param{g.param()}}
}

// NewGroupSupervision returns a CGB, CGU, CGBA or CGUA for the circuits whose
// status is true. hardware tells a failure of equipment from maintenance.
func NewGroupSupervision(t Type, cic CIC, hardware bool, g Group) *Message {
	return &Message{CIC: cic, Type: t, Params: []Param{{ParamGroupSupervision, []byte{flag(hardware, 1)}}, g.param()}}
}

// GroupSupervision reads a CGB, CGU, CGBA or CGUA. It refuses those that Q.764
// 2.8.2.3 has the receiver discard: with no range, or for over 32 circuits.
func (m *Message) GroupSupervision() (g Group, hardware bool, err error) {
	kind, err := read(m, ParamGroupSupervision, parseOctet)
	if err != nil {
		return Group{}, false, err
	}
	if g, err = m.Group(); err != nil {
		return Group{}, false, err
	}
	affected := 0
	for _, set := range g.Status {
		affected += int(flag(set, 1))
	}
	if kind&3 > 1 || g.Range == 0 || g.Status == nil || affected > maxResetRange+1 {
		return Group{}, false, fmt.Errorf("isup: %v: type %d for %d circuits in range %d", m.Type, kind&3, affected, g.Range)
	}
	return g, kind&3 == 1, nil
}

// CircuitState is one circuit's entry in a CQR (Q.763 3.14).
type CircuitState uint8

// A state is CircuitTransient, CircuitUnequipped, or one of the next three
// together with any of the blocking states.
const (
	CircuitTransient  CircuitState = 0x00
	CircuitUnequipped CircuitState = 0x03

	CircuitIncoming CircuitState = 0x04
	CircuitOutgoing CircuitState = 0x08
	CircuitIdle     CircuitState = 0x0c

	CircuitBlockedLocally  CircuitState = 0x01
	CircuitBlockedRemotely CircuitState = 0x02
	CircuitFailedLocally   CircuitState = 0x10
	CircuitFailedRemotely  CircuitState = 0x20
)

// NewCQR answers a CQM with the states of the circuits from cic on.
func NewCQR(cic CIC, states []CircuitState) *Message {
	value := make([]byte, len(states))
	for i, s := range states {
		value[i] = byte(s)
	}
	return &Message{CIC: cic, Type: CQR, Params: []Param{{ParamRangeAndStatus, []byte{byte(len(states) - 1)}}, {paramCircuitState, value}}}
}

func (g Group) param() Param {
	value := make([]byte, 2+g.Range/8)
	value[0] = g.Range
	for i, set := range g.Status[:min(len(g.Status), int(g.Range)+1)] {
		value[1+i/8] |= flag(set, 1<<(i%8))
	}
	return Param{ParamRangeAndStatus, value}
}

// Group reads the range and status. It refuses a GRS or GRA whose range is
// outside 1 to 31, and a CQM of a wider one, which Q.764 has the receiver discard.
func (m *Message) Group() (Group, error) {
	g, err := read(m, ParamRangeAndStatus, parseGroup)
	if err == nil && (m.Type == GRS || m.Type == GRA) && (g.Range == 0 || g.Range > maxResetRange) {
		return Group{}, fmt.Errorf("isup: %v: range %d is outside 1 to %d", m.Type, g.Range, maxResetRange)
	}
	if err == nil && m.Type == CQM && g.Range > maxResetRange {
		return Group{}, fmt.Errorf("isup: CQM: range %d is over %d", g.Range, maxResetRange)
	}
	return g, err
}

func parseGroup(b []byte) (Group, error) {
	if len(b) == 0 {
		return Group{}, errTruncated
	}
	g, bits := Group{Range: b[0]}, b[1:]
	if len(bits) == 0 {
		return g, nil
	}
	if len(bits) <= int(g.Range/8) {
		return Group{}, errTruncated
	}
	g.Status = make([]bool, int(g.Range)+1)
	for i := range g.Status {
		g.Status[i] = bits[i/8]>>(i%8)&1 != 0
	}
	return g, nil
}
