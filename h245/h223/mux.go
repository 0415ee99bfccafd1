package h223

import (
	"errors"
	"fmt"
	"slices"
)

const (
	// maxQueued bounds the octets that wait on one channel.
	maxQueued = 2 * MaxSDU
	// minSegment keeps the end of a Fill from making a MUX-PDU that is mostly overhead.
	minSegment = 16
)

// Errors of Mux.Send.
var (
	ErrNotOpen   = errors.New("h223: logical channel is not open")
	ErrSDUSize   = errors.New("h223: SDU is empty or too large for its channel")
	ErrQueueFull = errors.New("h223: logical channel's queue is full")
)

// Mux builds a bearer from the SDUs of logical channels. The control channel
// goes first, then the channels that are not segmentable, then the others;
// among equals, the one with the fewest octets waiting. Each MUX-PDU uses
// the table entry that lets it carry the most.
type Mux struct {
	table    table
	channels []*outChannel // the control channel is first
	pdu      []byte        // the last MUX-PDU, in the bearer's bit order
	unsent   []byte        // its tail
	dropped  uint64
}

// NewMux returns a multiplexer with only the control channel open.
func NewMux() *Mux {
	m := &Mux{table: newTable(), channels: []*outChannel{{Channel: controlChannel}}}
	m.unsent = appendFlag(nil, false)
	reverse(m.unsent)
	return m
}

// SetEntry defines multiplex table entry 1 to 15. No elements clear it.
func (m *Mux) SetEntry(entry int, elements []Element) error { return m.table.set(entry, elements) }

// Open opens a channel, in place of any that has its number. Its SDUs wait
// until the table has an entry for it.
func (m *Mux) Open(c Channel) error {
	m.Close(c.Number)
	if err := c.check(len(m.channels)); err != nil {
		return err
	}
	m.channels = append(m.channels, &outChannel{Channel: c})
	return nil
}

// Close closes a channel other than the control channel, and drops its queue.
func (m *Mux) Close(number uint16) {
	if number != ControlChannel {
		m.channels = slices.DeleteFunc(m.channels, func(c *outChannel) bool { return c.Number == number })
	}
}

// Send queues a copy of an SDU.
func (m *Mux) Send(channel uint16, sdu []byte) error { return m.send(channel, sdu, ControlEntry) }

// SendWindowed queues a control SDU that travels under WindowedControlEntry.
func (m *Mux) SendWindowed(sdu []byte) error {
	return m.send(ControlChannel, sdu, WindowedControlEntry)
}

func (m *Mux) send(channel uint16, sdu []byte, entry uint8) error {
	c := m.channel(channel)
	if c == nil {
		return fmt.Errorf("%w: %d", ErrNotOpen, channel)
	}
	limit := MaxSDU
	if !c.Segmentable {
		limit = maxPayload - layers[c.Layer].header - layers[c.Layer].check
	}
	if len(sdu) == 0 || len(sdu) > limit {
		return ErrSDUSize
	}
	if c.queued()+len(sdu) > maxQueued {
		return ErrQueueFull
	}
	c.push(sdu, entry)
	return nil
}

// SendDamaged queues an SDU that fails its check, which tells the peer not to
// use what it has of a larger unit. On AL1, which has no check, it does nothing.
func (m *Mux) SendDamaged(channel uint16) error {
	c := m.channel(channel)
	if c != nil && layers[c.Layer].check == 0 {
		return nil
	}
	if err := m.Send(channel, []byte{0}); err != nil {
		return err
	}
	c.octets[len(c.octets)-1] ^= 0xFF
	return nil
}

// Queued returns the octets that wait on a channel, with those of its adaptation layer.
func (m *Mux) Queued(channel uint16) int {
	if c := m.channel(channel); c != nil {
		return c.queued()
	}
	return 0
}

// Dropped counts the SDUs that were too long for every slot that the table
// gives their channel, which is not segmentable.
func (m *Mux) Dropped() uint64 { return m.dropped }

// Fill writes the next octets of the bearer, with stuffing when nothing waits.
// It ends segments near the end of bearer, so that an SDU sent before the
// next Fill does not wait behind a long one.
func (m *Mux) Fill(bearer []byte) {
	for len(bearer) > 0 {
		if len(m.unsent) == 0 {
			m.build(max(len(bearer)-headerSize-flagSize, minSegment))
		}
		n := copy(bearer, m.unsent)
		bearer, m.unsent = bearer[n:], m.unsent[n:]
	}
}

// build makes the next MUX-PDU, with segments cut at room octets of payload.
func (m *Mux) build(room int) {
	h := m.choose(room)
	m.pdu = h.append(m.pdu[:0])
	marker := false
	if h.length > 0 {
		_, marker = m.lay(m.table[h.entry], room, &m.pdu)
		for _, c := range m.channels {
			c.sent = c.trial
		}
	}
	m.pdu = appendFlag(m.pdu, marker)
	reverse(m.pdu)
	m.unsent = m.pdu
}

// choose returns the header of the next MUX-PDU.
func (m *Mux) choose(room int) header {
	if control := m.channels[0]; control.queued() > 0 {
		next := control.pdus[control.sent.pdu]
		entry := next.entry
		if !slices.Equal(m.table[entry], controlSlots) {
			entry = ControlEntry
		}
		return header{entry: entry, length: min(next.end-control.sent.octet, room, maxPayload)}
	}
	var best header
	var served *outChannel
	for _, c := range m.channels[1:] {
		if c.queued() == 0 || served != nil && !c.precedes(served) {
			continue
		}
		if h := m.fullest(c, room); h.length > 0 {
			best, served = h, c
		} else if !c.Segmentable && m.neverFits(c) {
			c.dropFirst()
			m.dropped++
		}
	}
	return best
}

func (c *outChannel) precedes(other *outChannel) bool {
	if c.Segmentable != other.Segmentable {
		return other.Segmentable
	}
	return c.queued() < other.queued()
}

// fullest returns the header of the longest MUX-PDU that serves c.
func (m *Mux) fullest(c *outChannel, room int) header {
	var best header
	for entry, slots := range m.table {
		if len(slots) == 0 {
			continue
		}
		if length, _ := m.lay(slots, room, nil); length > best.length && c.trial != c.sent {
			best = header{entry: uint8(entry), length: length}
		}
	}
	return best
}

// neverFits reports whether the table has slots for c, all too short for its first AL-PDU.
func (m *Mux) neverFits(c *outChannel) bool {
	longest := 0
	for _, slots := range m.table {
		for _, s := range slots {
			if s.channel == c.Number {
				longest = max(longest, int(s.size))
			}
		}
	}
	return longest > 0 && longest < c.pdus[c.sent.pdu].end-c.sent.octet
}

// lay runs the trial cursors through an entry's slots, and appends the
// payload to out unless that is nil. The MUX-PDU must close at a slot that
// cannot be filled, and at the end of a segmentable SDU.
func (m *Mux) lay(slots []slot, room int, out *[]byte) (length int, marker bool) {
	for _, c := range m.channels {
		c.trial = c.sent
	}
	for _, s := range slots {
		c := m.channel(s.channel)
		if c == nil || length >= room {
			break
		}
		octets := c.pending()
		if c.Segmentable {
			octets = octets[:min(len(octets), int(s.size), room-length)]
		}
		if len(octets) == 0 || len(octets) > int(s.size) {
			break
		}
		if out != nil {
			*out = append(*out, octets...)
		}
		length += len(octets)
		marker = c.advance(len(octets)) && c.Segmentable
		if marker || len(octets) < int(s.size) {
			break
		}
	}
	return length, marker
}

func (m *Mux) channel(number uint16) *outChannel {
	for _, c := range m.channels {
		if c.Number == number {
			return c
		}
	}
	return nil
}
