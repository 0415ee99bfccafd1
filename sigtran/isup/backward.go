package isup

// BackwardCall is the backward call indicators (Q.763 3.5), less those of
// end-to-end signalling and holding.
type BackwardCall struct {
	// Charge is 0 for no indication, 1 for no charge and 2 for charge.
	Charge uint8
	// SubscriberFree is set once the callee is being alerted.
	SubscriberFree bool
	// Category is 0 for no indication, 1 for an ordinary subscriber and 2 for a payphone.
	Category      uint8
	Interworking  bool
	ISUPAllTheWay bool
	ISDNAccess    bool
	EchoControl   bool
}

// Event is the event indicator of a CPG (Q.763 3.21).
type Event uint8

// The events of a basic call.
const (
	EventAlerting Event = 1
	EventProgress Event = 2
	EventInBand   Event = 3
)

const inBandInformation = 0x01 // in the optional backward call indicators

func (c BackwardCall) param() Param {
	return Param{ParamBackwardCall, []byte{
		c.Charge&3 | flag(c.SubscriberFree, 0x04) | c.Category&3<<4,
		flag(c.Interworking, 0x01) | flag(c.ISUPAllTheWay, 0x04) | flag(c.ISDNAccess, 0x10) | flag(c.EchoControl, 0x20),
	}}
}

func parseBackward(b []byte) (BackwardCall, error) {
	if len(b) < 2 {
		return BackwardCall{}, errTruncated
	}
	return BackwardCall{
		Charge: b[0] & 3, SubscriberFree: b[0]&0x0c == 0x04, Category: b[0] >> 4 & 3,
		Interworking: b[1]&0x01 != 0, ISUPAllTheWay: b[1]&0x04 != 0, ISDNAccess: b[1]&0x10 != 0, EchoControl: b[1]&0x20 != 0,
	}, nil
}

// NewACM returns an address complete message. inBand says that the circuit
// carries a tone or an announcement.
func NewACM(cic CIC, c BackwardCall, inBand bool) *Message {
	return &Message{CIC: cic, Type: ACM, Params: withInBand(c.param(), inBand)}
}

// NewCPG returns a call progress message. inBand is as for NewACM.
func NewCPG(cic CIC, e Event, inBand bool) *Message {
	return &Message{CIC: cic, Type: CPG, Params: withInBand(Param{ParamEvent, []byte{byte(e)}}, inBand)}
}

func withInBand(first Param, inBand bool) []Param {
	if inBand {
		return []Param{first, {ParamOptionalBackward, []byte{inBandInformation}}}
	}
	return []Param{first}
}

// NewANM returns an answer message.
func NewANM(cic CIC) *Message { return &Message{CIC: cic, Type: ANM} }

// NewCON returns a connect message, which answers a call that has had no ACM.
func NewCON(cic CIC, c BackwardCall) *Message {
	return &Message{CIC: cic, Type: CON, Params: []Param{c.param()}}
}

// Backward reads the backward call indicators.
func (m *Message) Backward() (BackwardCall, error) { return read(m, ParamBackwardCall, parseBackward) }

// Event returns the event of a CPG, and zero for other messages.
func (m *Message) Event() Event {
	octet, _ := read(m, ParamEvent, parseOctet)
	return Event(octet & 0x7f)
}

// Alerting reports whether an ACM or CPG says that the callee is being alerted.
func (m *Message) Alerting() bool {
	backward, _ := m.Backward()
	return backward.SubscriberFree || m.Event() == EventAlerting
}

// InBand reports whether an ACM or CPG says that the circuit carries a tone or
// an announcement.
func (m *Message) InBand() bool {
	octet, _ := read(m, ParamOptionalBackward, parseOctet)
	return octet&inBandInformation != 0 || m.Event() == EventInBand
}
