// Package h324 is one end of a 3G-324M bearer: H.223 and SRP below, H.245
// PDUs and frames of media above. It does no I/O and takes no lock: its owner
// makes one call at a time.
package h324

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h245/h223"
	"example.org/ringback/h245/srp"
	"example.org/ringback/internal/media"
	"example.org/ringback/probe"
)

const (
	// octetTime is the length of one octet of a 64 kbit/s bearer.
	octetTime = time.Second / 8000
	// minStuffing is sent before the first SRP frame, for the peer to find the level in.
	minStuffing = 160

	defaultMaxVideoDelay = 2 * time.Second

	maxOutbox = 64 // H.245 PDUs
	// sharedUnit bounds a unit that joins several PDUs, so that it is one SRP frame.
	sharedUnit = 256
	// controlBacklog is the octets in the multiplexer above which SRP frames wait.
	controlBacklog = 512
)

// Config sets up a Link. Every field may be left unset.
//
// Callbacks run inside Receive or Fill, and may call any other method of the
// Link. The octets that they get are reused: copy them to keep them.
type Config struct {
	SRP srp.Config
	// MaxVideoDelay is the longest that a picture waits for the bearer. The default is 2 s.
	MaxVideoDelay time.Duration
	Probe         *probe.Probe

	// OnLevel is called once, when the peer's multiplex level is found.
	OnLevel func()
	// OnControl gets each H.245 PDU once, in order. What cannot be decoded
	// comes as one PDU, with all that followed it in its SRP unit.
	OnControl func(pdu []byte)
	// OnControlFailed is called once, if SRP gives up.
	OnControlFailed func()
	// OnFrame gets each whole frame of an incoming channel. Its Time counts
	// the octets that the bearer has brought; sound keeps to steps of 20 ms.
	OnFrame func(channel uint16, codec media.Codec, f media.Frame)
	// OnPartial gets all that has come of a picture, whenever more is expected.
	// OnFrame still gets the whole, unless it is damaged.
	OnPartial func(channel uint16, codec media.Codec, f media.Frame)
	// OnDamage says that an incoming video channel lost a picture, and needs a
	// key frame. The pictures after it are still handed on.
	OnDamage func(channel uint16)
}

// Link is one end of a bearer.
type Link struct {
	*Receiver

	control *srp.Endpoint
	outbox  [][]byte // PDUs that wait for SRP to be idle
	failed  bool
	stuffed int // octets, up to minStuffing

	mux      *h223.Mux
	outgoing map[uint16]*outgoing
	scratch  []byte
}

// NewLink returns a link that sends stuffing until it finds the peer's level.
func NewLink(c Config) *Link {
	c.MaxVideoDelay = cmp.Or(c.MaxVideoDelay, defaultMaxVideoDelay)
	l := &Link{control: srp.NewEndpoint(c.SRP), mux: h223.NewMux(), outgoing: map[uint16]*outgoing{}}
	l.Receiver = newReceiver(c, l.control.Receive)
	return l
}

// SetNSRP chooses between numbered SRP responses, the default, and plain ones.
func (l *Link) SetNSRP(on bool) { l.control.SetNSRP(on) }

// SendControl queues a copy of one H.245 PDU. It may be called before the
// level is found. Its errors are those of package srp.
func (l *Link) SendControl(pdu []byte) error {
	switch {
	case l.failed:
		return srp.ErrNoResponse
	case len(pdu) == 0 || len(pdu) > srp.MaxUnit:
		return srp.ErrUnitSize
	case len(l.outbox) == maxOutbox:
		return srp.ErrQueueFull
	}
	l.outbox = append(l.outbox, bytes.Clone(pdu))
	return nil
}

// ControlIdle reports whether the peer has acknowledged every PDU sent.
func (l *Link) ControlIdle() bool { return len(l.outbox) == 0 && l.control.Idle() }

// Fill writes the next octets to send, in the bearer's bit order: as a rule,
// 160 of them every 20 ms.
func (l *Link) Fill(bearer []byte, now time.Time) {
	if l.LevelFound() && l.stuffed == minStuffing {
		l.sendSRP(now)
	}
	l.stuffed = min(l.stuffed+len(bearer), minStuffing)
	dropped := l.mux.Dropped()
	l.mux.Fill(bearer)
	countDrops(l.config.Probe, "no_slot", l.mux.Dropped()-dropped)
}

func (l *Link) sendSRP(now time.Time) {
	if len(l.outbox) > 0 && l.control.Idle() {
		l.dropIfRefused(l.control.Send(l.nextUnit()))
	}
	for l.mux.Queued(h223.ControlChannel) < controlBacklog {
		frame, ok, err := l.control.Next(now)
		if errors.Is(err, srp.ErrNoResponse) {
			l.failControl()
		}
		if !ok {
			return
		}
		l.dropIfRefused(l.sendSRPFrame(frame))
	}
}

func (l *Link) sendSRPFrame(frame srp.Frame) (err error) {
	if l.scratch, err = frame.Append(l.scratch[:0]); err != nil {
		return err
	}
	if frame.Kind.Windowed() {
		return l.mux.SendWindowed(l.scratch)
	}
	return l.mux.Send(h223.ControlChannel, l.scratch)
}

func (l *Link) dropIfRefused(err error) {
	if err != nil {
		l.config.Probe.Dropped("srp", "not_sent", err)
	}
}

// nextUnit joins waiting PDUs, since each unit costs a round trip. A PDU that
// does not decode ends the unit: the peer could not find what follows it.
func (l *Link) nextUnit() []byte {
	unit, taken := l.outbox[0], 1
	for ; taken < len(l.outbox) && len(unit)+len(l.outbox[taken]) <= sharedUnit; taken++ {
		if _, err := h245.Parse(l.outbox[taken-1]); err != nil {
			break
		}
		unit = append(unit, l.outbox[taken]...)
	}
	l.outbox = slices.Delete(l.outbox, 0, taken)
	return unit
}

func (l *Link) failControl() {
	l.failed, l.outbox = true, nil
	l.config.Probe.TimedOut("srp", "T401")
	if l.config.OnControlFailed != nil {
		l.config.OnControlFailed()
	}
}
