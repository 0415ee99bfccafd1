package h223

import "slices"

const (
	// levelRun is how many MUX-PDUs in a row show that the peer is at level 2.
	levelRun = 5
	// writeChunk bounds what the framer holds, however much is written at once.
	writeChunk = 512
)

// SDU is what a logical channel received.
type SDU struct {
	Channel uint16
	// Data is nil if the SDU failed its check or grew beyond MaxSDU.
	Data []byte
	// AfterLoss says that SDUs are missing before this one or, on a layer
	// without sequence numbers, that some may be.
	AfterLoss bool
}

// Stats counts what a Demux has met.
type Stats struct {
	PDUs       uint64 // MUX-PDUs with a payload
	Stuffing   uint64 // MUX-PDUs without
	Corrected  uint64 // MUX-PDUs with wrong bits in the header or flag
	SyncLosses uint64
	Unroutable uint64 // MUX-PDUs with octets for an undefined entry or a closed channel
	Damaged    uint64 // SDUs
}

// Demux takes a bearer apart into the SDUs of its logical channels.
type Demux struct {
	deliver  func(SDU)
	framer   framer
	table    table
	channels []*inChannel
	run      int // MUX-PDUs in a row, up to levelRun
	stats    Stats
}

type inChannel struct {
	Channel
	partial  []byte
	overflow bool
	suspect  bool // octets were lost that may have been this channel's
	started  bool
	next     uint16 // sequence number
}

// NewDemux returns a demultiplexer with only the control channel open.
// deliver may change channels and entries, but must not call Write. The data
// that it gets is reused when it returns.
func NewDemux(deliver func(SDU)) *Demux {
	return &Demux{deliver: deliver, table: newTable(), channels: []*inChannel{{Channel: controlChannel}}}
}

// SetEntry defines multiplex table entry 1 to 15. No elements clear it.
func (d *Demux) SetEntry(entry int, elements []Element) error { return d.table.set(entry, elements) }

// Open opens a channel, in place of any that has its number.
func (d *Demux) Open(c Channel) error {
	d.Close(c.Number)
	if err := c.check(len(d.channels)); err != nil {
		return err
	}
	d.channels = append(d.channels, &inChannel{Channel: c})
	return nil
}

// Close closes a channel other than the control channel, if it is open.
func (d *Demux) Close(number uint16) {
	if number != ControlChannel {
		d.channels = slices.DeleteFunc(d.channels, func(c *inChannel) bool { return c.Number == number })
	}
}

// LevelFound reports whether the peer has been seen to send at level 2.
func (d *Demux) LevelFound() bool { return d.run == levelRun }

// Receiving reports whether a channel has the start of an SDU but not its end.
func (d *Demux) Receiving(number uint16) bool {
	c := d.channel(number)
	return c != nil && len(c.partial) > 0
}

// Stats returns the counts so far.
func (d *Demux) Stats() Stats { return d.stats }

// Write takes the next octets of the bearer, cut anywhere. It never fails.
func (d *Demux) Write(bearer []byte) (int, error) {
	for chunk := range slices.Chunk(bearer, writeChunk) {
		d.framer.add(chunk)
		for pdu, ok := d.framer.next(); ok; pdu, ok = d.framer.next() {
			if pdu.syncLost {
				d.loseSync()
			} else {
				d.take(pdu)
			}
		}
	}
	return len(bearer), nil
}

func (d *Demux) loseSync() {
	d.stats.SyncLosses++
	if !d.LevelFound() {
		d.run = 0
	}
	for _, c := range d.channels {
		c.partial, c.overflow, c.suspect = c.partial[:0], false, true
	}
}

func (d *Demux) take(pdu muxPDU) {
	d.run = min(d.run+1, levelRun)
	if pdu.corrected {
		d.stats.Corrected++
	}
	if len(pdu.payload) == 0 {
		d.stats.Stuffing++
		return
	}
	d.stats.PDUs++

	var lastSegmentable *inChannel
	rest, routed := pdu.payload, true
	for _, s := range d.table[pdu.entry] {
		octets := rest[:min(int(s.size), len(rest))]
		rest = rest[len(octets):]
		switch c := d.channel(s.channel); {
		case c == nil:
			routed = false
			if len(rest) == 0 {
				lastSegmentable = nil // a marker is the closed channel's
			}
		case c.Segmentable:
			c.collect(octets)
			lastSegmentable = c
		default:
			d.finish(c, octets)
		}
		if len(rest) == 0 {
			break
		}
	}
	if !routed || len(rest) > 0 {
		d.stats.Unroutable++
	}
	if c := lastSegmentable; pdu.marker && c != nil && d.channel(c.Number) == c {
		d.finish(c, c.partial)
	}
}

func (d *Demux) channel(number uint16) *inChannel {
	for _, c := range d.channels {
		if c.Number == number {
			return c
		}
	}
	return nil
}

func (c *inChannel) collect(octets []byte) {
	if len(c.partial)+len(octets) > MaxSDU+maxLayerOverhead {
		c.overflow = true
		return
	}
	c.partial = append(c.partial, octets...)
}

// finish delivers a whole AL-PDU.
func (d *Demux) finish(c *inChannel, pdu []byte) {
	data, sequence, ok := c.Layer.unwrap(pdu)
	ok = ok && !c.overflow
	c.partial, c.overflow = c.partial[:0], false
	if !ok {
		d.stats.Damaged++
		c.next++
		d.deliver(SDU{Channel: c.Number})
		return
	}
	if data == nil {
		return
	}
	lost := c.suspect
	if mask := layers[c.Layer].sequenceMask; mask != 0 {
		lost = c.started && sequence != c.next&mask
	}
	c.started, c.suspect, c.next = true, false, sequence+1
	d.deliver(SDU{Channel: c.Number, Data: data, AfterLoss: lost})
}
