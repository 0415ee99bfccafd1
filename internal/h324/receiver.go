package h324

import (
	"slices"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h245/h223"
	"example.org/ringback/h245/srp"
	"example.org/ringback/internal/media"
	"example.org/ringback/probe"
)

// soundSlack is how late a frame of sound may come and still count as the
// next one. A longer wait is a pause.
const soundSlack = 3 * media.AudioFrame

// Receiver is the incoming half of a Link. Alone, it reads a recorded bearer.
type Receiver struct {
	config  Config
	demux   *h223.Demux
	takeSRP func(srp.Frame) (unit []byte, err error)

	clock     time.Duration
	announced bool // OnLevel was called
	incoming  []*incoming
	frame     []byte // reused for sound
}

type incoming struct {
	h245.Channel
	codec     media.Codec
	pictures  *assembler    // video only
	nextSound time.Duration // audio only
}

// NewReceiver returns a receiver that answers nothing. It uses the Probe and
// the callbacks of c.
func NewReceiver(c Config) *Receiver { return newReceiver(c, new(srp.Receiver).Receive) }

func newReceiver(c Config, takeSRP func(srp.Frame) ([]byte, error)) *Receiver {
	r := &Receiver{config: c, takeSRP: takeSRP}
	r.demux = h223.NewDemux(r.takeSDU)
	return r
}

// OpenIncoming opens a channel from the peer, in place of any other that has
// its number. Opening it again unchanged does nothing.
func (r *Receiver) OpenIncoming(c h245.Channel) error {
	if open := r.channel(c.Number); open != nil && sameChannel(open.Channel, c) {
		return nil
	}
	channel, codec, err := describe(c)
	if err != nil {
		return err
	}
	r.CloseIncoming(c.Number)
	if err := r.demux.Open(channel); err != nil {
		return err
	}
	in := &incoming{Channel: c, codec: codec}
	if codec.IsVideo() {
		in.pictures = newAssembler(codec, c.Config, func(f media.Frame) { r.handOn(in, f) }, func() { r.reportDamage(in) })
		if r.config.OnPartial != nil {
			in.pictures.partial = func(f media.Frame) { r.config.OnPartial(c.Number, codec, f) }
		}
	}
	r.incoming = append(r.incoming, in)
	return nil
}

// CloseIncoming closes a channel from the peer, if it is open.
func (r *Receiver) CloseIncoming(channel uint16) {
	r.demux.Close(channel)
	// A callback may be closing it during a loop over the old slice.
	r.incoming = slices.DeleteFunc(slices.Clone(r.incoming), func(c *incoming) bool { return c.Number == channel })
}

// SetIncomingTable changes the given entries of the table that the peer sends by.
func (r *Receiver) SetIncomingTable(entries []h245.MuxEntry) error {
	return setEntries(r.demux.SetEntry, entries)
}

// LevelFound reports whether the peer has been seen to send at level 2.
func (r *Receiver) LevelFound() bool { return r.demux.LevelFound() }

// Elapsed returns how long the octets received so far take on the bearer.
func (r *Receiver) Elapsed() time.Duration { return r.clock }

// Stats returns the counts of the demultiplexer.
func (r *Receiver) Stats() h223.Stats { return r.demux.Stats() }

// Receive takes the next octets from the bearer, in its bit order, cut
// anywhere. Octets that were lost need no notice.
func (r *Receiver) Receive(bearer []byte) {
	r.clock += time.Duration(len(bearer)) * octetTime
	before := r.demux.Stats()
	_, _ = r.demux.Write(bearer)
	r.announceLevel()

	after := r.demux.Stats()
	countDrops(r.config.Probe, "sync_lost", after.SyncLosses-before.SyncLosses)
	countDrops(r.config.Probe, "unroutable", after.Unroutable-before.Unroutable)
	countDrops(r.config.Probe, "damaged", after.Damaged-before.Damaged)
	r.expirePictures(r.clock)
}

// Flush hands on the pictures that wait for a sign of their end. Call it when
// the bearer has ended.
func (r *Receiver) Flush() { r.expirePictures(r.clock + stallSilence) }

func (r *Receiver) expirePictures(now time.Duration) {
	for _, c := range r.incoming {
		if c.pictures != nil && !r.demux.Receiving(c.Number) {
			c.pictures.expire(now)
		}
	}
}

func countDrops(p *probe.Probe, reason string, n uint64) {
	for range n {
		p.Dropped("h223", reason, nil)
	}
}

func (r *Receiver) announceLevel() {
	if !r.announced && r.LevelFound() {
		r.announced = true
		if r.config.OnLevel != nil {
			r.config.OnLevel()
		}
	}
}

func (r *Receiver) channel(number uint16) *incoming {
	for _, c := range r.incoming {
		if c.Number == number {
			return c
		}
	}
	return nil
}

func (r *Receiver) takeSDU(sdu h223.SDU) {
	r.announceLevel()
	switch c := r.channel(sdu.Channel); {
	case sdu.Channel == h223.ControlChannel:
		r.takeControl(sdu.Data)
	case c == nil: // OnLevel closed it
	case c.pictures != nil:
		c.pictures.add(sdu, r.clock)
	default:
		r.takeSound(c, sdu)
	}
}

func (r *Receiver) takeControl(sdu []byte) {
	frame, err := srp.Parse(sdu)
	if err != nil {
		r.config.Probe.Dropped("srp", "malformed", err)
		return
	}
	unit, err := r.takeSRP(frame)
	if err != nil {
		r.config.Probe.Dropped("srp", "too_large", err)
	}
	if len(unit) == 0 || r.config.OnControl == nil {
		return
	}
	// A part that does not decode goes up too, for H.245 to answer.
	pdus, _ := h245.Split(unit)
	for _, pdu := range pdus {
		r.config.OnControl(pdu)
	}
}

func (r *Receiver) takeSound(c *incoming, sdu h223.SDU) {
	arrival := r.clock.Truncate(media.AudioFrame)
	if arrival > c.nextSound+soundSlack || sdu.AfterLoss && arrival > c.nextSound {
		c.nextSound = arrival
	}
	if sdu.Data == nil {
		c.nextSound += media.AudioFrame
	}
	for rest := sdu.Data; len(rest) > 0; {
		var err error
		if r.frame, rest, err = media.AppendFromIF2(r.frame[:0], rest); err != nil {
			r.config.Probe.Dropped("h223", "bad_frame", err)
			return
		}
		r.handOn(c, media.Frame{Time: c.nextSound, Data: r.frame})
		c.nextSound += media.AudioFrame
	}
}

func (r *Receiver) handOn(c *incoming, f media.Frame) {
	if r.config.OnFrame != nil && r.channel(c.Number) == c {
		r.config.OnFrame(c.Number, c.codec, f)
	}
}

func (r *Receiver) reportDamage(c *incoming) {
	r.config.Probe.Dropped("h223", "damaged_picture", nil)
	if r.config.OnDamage != nil && r.channel(c.Number) == c {
		r.config.OnDamage(c.Number)
	}
}
