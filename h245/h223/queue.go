package h223

// outChannel holds the AL-PDUs that wait on one channel, end to end in one
// buffer that is reused.
type outChannel struct {
	Channel
	sequence uint16

	octets []byte
	pdus   []queuedPDU
	sent   cursor
	trial  cursor // how far a MUX-PDU under consideration would get
}

type queuedPDU struct {
	end   int   // in octets
	entry uint8 // control channel only
}

type cursor struct{ octet, pdu int }

func (c *outChannel) queued() int { return len(c.octets) - c.sent.octet }

func (c *outChannel) push(sdu []byte, entry uint8) {
	if c.sent.octet >= c.queued() {
		c.compact()
	}
	c.octets = c.Layer.wrap(c.octets, sdu, c.sequence)
	c.pdus = append(c.pdus, queuedPDU{end: len(c.octets), entry: entry})
	c.sequence++
}

func (c *outChannel) compact() {
	c.octets = append(c.octets[:0], c.octets[c.sent.octet:]...)
	c.pdus = append(c.pdus[:0], c.pdus[c.sent.pdu:]...)
	for i := range c.pdus {
		c.pdus[i].end -= c.sent.octet
	}
	c.sent = cursor{}
}

// pending returns what is left of the AL-PDU at the trial cursor.
func (c *outChannel) pending() []byte {
	if c.trial.pdu == len(c.pdus) {
		return nil
	}
	return c.octets[c.trial.octet:c.pdus[c.trial.pdu].end]
}

// advance moves the trial cursor, and reports whether that ended an AL-PDU.
func (c *outChannel) advance(n int) bool {
	c.trial.octet += n
	if c.trial.octet < c.pdus[c.trial.pdu].end {
		return false
	}
	c.trial.pdu++
	return true
}

func (c *outChannel) dropFirst() {
	c.sent = cursor{octet: c.pdus[c.sent.pdu].end, pdu: c.sent.pdu + 1}
}
