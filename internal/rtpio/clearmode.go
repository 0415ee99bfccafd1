package rtpio

// ClearmodeOctets is the payload of 20 ms of a 64 kbit/s bearer (RFC 4040).
const ClearmodeOctets = 160

// reorderWindow is how many later packets may arrive before a missing one is
// given up. It divides 65536, so slots stay in order when numbers wrap.
const reorderWindow = 4

// Clearmode turns the packets of a bearer back into its stream of octets: in
// sequence, and each once. Packets that come in order are not delayed or
// copied. The zero value is ready; it is not safe for concurrent use.
type Clearmode struct {
	Lost      uint64 // packets given up
	Discarded uint64 // duplicates, and packets that came too late

	started bool
	ssrc    uint32
	next    uint16
	slots   [reorderWindow]struct {
		full    bool
		payload []byte
	}
}

// Push takes a packet and calls deliver for each payload that is now due. The
// octets are valid until deliver returns.
func (c *Clearmode) Push(p Packet, deliver func(octets []byte)) {
	ahead := int16(p.Sequence - c.next)
	if !c.started || p.SSRC != c.ssrc || ahead > maxDropout || ahead < -maxMisorder {
		for range reorderWindow {
			c.advance(deliver)
		}
		c.started, c.ssrc, c.next, ahead = true, p.SSRC, p.Sequence, 0
	}
	for ; ahead >= reorderWindow; ahead-- {
		if !c.advance(deliver) {
			c.Lost++
		}
	}
	switch slot := &c.slots[p.Sequence%reorderWindow]; {
	case ahead < 0 || slot.full:
		c.Discarded++
	case ahead == 0:
		c.next++
		deliver(p.Payload)
	default:
		slot.full, slot.payload = true, append(slot.payload[:0], p.Payload...)
	}
	for c.slots[c.next%reorderWindow].full {
		c.advance(deliver)
	}
}

// advance passes one sequence number, and reports whether its packet was there.
func (c *Clearmode) advance(deliver func([]byte)) bool {
	slot := &c.slots[c.next%reorderWindow]
	c.next++
	if !slot.full {
		return false
	}
	slot.full = false
	deliver(slot.payload)
	return true
}
