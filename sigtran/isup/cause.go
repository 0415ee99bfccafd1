package isup

// Cause is the cause indicators (Q.763 3.12, Q.850).
type Cause struct {
	Value    uint8 // a Q.850 cause, such as 16 for normal call clearing
	Location Location
	// Coding is the coding standard; zero is ITU-T's.
	Coding     uint8
	Diagnostic []byte
}

// Location says where a cause arose.
type Location uint8

// The locations that a public network gives (Q.850 2.2.3).
const (
	LocationUser               Location = 0
	LocationLocalNetwork       Location = 2
	LocationTransitNetwork     Location = 3
	LocationRemoteNetwork      Location = 4
	LocationInternational      Location = 7
	LocationBeyondInterworking Location = 10
)

func (c Cause) param() Param {
	head := []byte{lastOctet | c.Coding&3<<5 | byte(c.Location&0x0f), lastOctet | c.Value}
	return Param{ParamCause, append(head, c.Diagnostic...)}
}

func parseCause(b []byte) (Cause, error) {
	value := 1
	if len(b) > 2 && b[0]&lastOctet == 0 {
		value++ // a recommendation octet comes first
	}
	if len(b) <= value {
		return Cause{}, errTruncated
	}
	c := Cause{Value: b[value] &^ lastOctet, Location: Location(b[0] & 0x0f), Coding: b[0] >> 5 & 3}
	if len(b) > value+1 {
		c.Diagnostic = b[value+1:]
	}
	return c, nil
}

// NewREL returns a release message.
func NewREL(cic CIC, c Cause) *Message {
	return &Message{CIC: cic, Type: REL, Params: []Param{c.param()}}
}

// NewRLC returns a release complete message.
func NewRLC(cic CIC) *Message { return &Message{CIC: cic, Type: RLC} }

// NewCFN returns a confusion message.
func NewCFN(cic CIC, c Cause) *Message {
	return &Message{CIC: cic, Type: CFN, Params: []Param{c.param()}}
}

// Cause reads the cause indicators.
func (m *Message) Cause() (Cause, error) { return read(m, ParamCause, parseCause) }
