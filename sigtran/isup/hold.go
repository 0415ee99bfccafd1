package isup

// The generic notifications of call hold (Q.763 3.25).
const (
	remoteHold      = 0x79
	remoteRetrieval = 0x7a
)

// NewHold returns the CPG which tells that the far user has put an answered call
// on hold, or has taken it back (Q.733.2). It may go in either direction.
func NewHold(cic CIC, held bool) *Message {
	notification := byte(remoteRetrieval)
	if held {
		notification = remoteHold
	}
	m := NewCPG(cic, EventProgress, false)
	m.Params = append(m.Params, Param{ParamNotification, []byte{lastOctet | notification}})
	return m
}

// Hold reads what NewHold writes. ok is false for any other message.
func (m *Message) Hold() (held, ok bool) {
	for _, p := range m.Params {
		if m.Type != CPG || p.Code != ParamNotification {
			continue
		}
		for _, octet := range p.Value {
			if n := octet &^ lastOctet; n == remoteHold || n == remoteRetrieval {
				held, ok = n == remoteHold, true
			}
		}
	}
	return held, ok
}
