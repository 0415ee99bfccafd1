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
	value := make([]byte, 2+g.Range/8)
	value[0] = g.Range
	for i, blocked := range g.Status[:min(len(g.Status), int(g.Range)+1)] {
		value[1+i/8] |= flag(blocked, 1<<(i%8))
	}
	return &Message{CIC: cic, Type: GRA, Params: []Param{{ParamRangeAndStatus, value}}}
}

// Group reads the range and status. It refuses a GRS or GRA whose range is
// outside 1 to 31, which Q.764 has the receiver discard.
func (m *Message) Group() (Group, error) {
	g, err := read(m, ParamRangeAndStatus, parseGroup)
	if err == nil && (m.Type == GRS || m.Type == GRA) && (g.Range == 0 || g.Range > maxResetRange) {
		return Group{}, fmt.Errorf("isup: %v: range %d is outside 1 to %d", m.Type, g.Range, maxResetRange)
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
