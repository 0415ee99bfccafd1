package payload

import (
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/media"
)

// The causes of Unpack's errors.
var (
	// ErrMalformed: the payload, or the frame given to Pack, breaks its format.
	ErrMalformed = errors.New("malformed payload")
	// ErrLate: the packet is a repeat, or was overtaken, and is ignored.
	ErrLate = errors.New("late or repeated packet")
	// ErrLost: a picture is missing or was dropped as incomplete. Those that
	// follow are damaged until the next key frame, so ask for one.
	ErrLost = errors.New("picture lost")
)

const (
	// maxMisorder is how far back a sequence number may lie before it is taken
	// for a restart of the sender (RFC 3550 A.1).
	maxMisorder = 100
	maxG711     = 50 * media.G711Frame
)

// Packet is what Unpack needs of an RTP packet.
type Packet struct {
	SSRC      uint32
	Sequence  uint16
	Timestamp uint32
	Marker    bool
	Payload   []byte
}

// Unpacker turns the packets of one stream, in arrival order, into frames.
// It holds no packet back to restore order. It is not safe for concurrent use.
type Unpacker struct {
	format Format

	started   bool
	ssrc      uint32
	sequence  uint16
	timestamp uint32
	ticks     int64 // from the first packet to the latest

	pending     []byte // the picture or G.711 frame being assembled
	pendingTime time.Duration
	config      []byte // the latest MPEG-4 configuration or H.264 parameter sets
	discarding  bool   // the rest of a damaged picture is still coming
	h264        h264State

	data   []byte // holds the frames of the latest call
	frames []media.Frame
}

// NewUnpacker returns an unpacker for a stream in this format.
func (f Format) NewUnpacker() *Unpacker {
	return &Unpacker{format: f, config: append([]byte(nil), f.Config...)}
}

// Unpack returns the frames that a packet completes. They are valid until the
// next call. Their times follow the RTP timestamps from the first packet on,
// and carry on without a jump when the sender restarts. An MPEG-4 or H.264
// key frame gets the configuration in front of it, if it came without.
//
// Frames that are returned are whole, EVEN WITH AN ERROR. Any error about
// video but ErrLate matches ErrLost.
func (u *Unpacker) Unpack(p Packet) ([]media.Frame, error) {
	gap, err := u.follow(p)
	if err != nil {
		return nil, err
	}
	u.data, u.frames = u.data[:0], u.frames[:0]
	switch u.format.Codec {
	case media.AMR, media.AMRWB:
		err = u.unpackAMR(p.Payload)
	case media.PCMA, media.PCMU, media.G722: // G.722 has as many octets and ticks
		err = u.unpackG711(p.Payload, gap)
	case media.Opus:
		err = u.unpackOpus(p.Payload)
	case media.H263, media.MPEG4:
		err = u.unpackVideo(p, gap)
	case media.H264:
		err = u.unpackH264(p, gap)
	default:
		err = fmt.Errorf("%w: codec %q", ErrUnsupported, u.format.Codec)
	}
	return u.frames, err
}

// follow moves the stream's position to p, and reports whether p does not
// directly follow the packet before it.
func (u *Unpacker) follow(p Packet) (gap bool, err error) {
	step := int16(p.Sequence - u.sequence)
	switch {
	case !u.started:
	case p.SSRC != u.ssrc || step < -maxMisorder:
		gap = true
		u.ticks += int64(Ticks(u.format.Codec, media.AudioFrame) * uint32(max(1, len(u.frames))))
	case step <= 0:
		return false, ErrLate
	default:
		gap = step > 1
		u.ticks += int64(int32(p.Timestamp - u.timestamp))
	}
	u.started, u.ssrc, u.sequence, u.timestamp = true, p.SSRC, p.Sequence, p.Timestamp
	return gap, nil
}

// now returns the time of the latest packet.
func (u *Unpacker) now() time.Duration {
	rate := int64(ClockRate(u.format.Codec))
	return time.Duration(u.ticks/rate)*time.Second + time.Duration(u.ticks%rate*int64(time.Second)/rate)
}

func (u *Unpacker) unpackAMR(payload []byte) (err error) {
	if u.data, err = u.format.appendAMR(u.data, payload); err != nil {
		return err
	}
	for rest, at := u.data, u.now(); len(rest) > 0; at += media.AudioFrame {
		n := u.format.amr().sizeOf(rest[0])
		u.frames = append(u.frames, media.Frame{Time: at, Data: rest[:n:n]})
		rest = rest[n:]
	}
	return nil
}

// unpackOpus keeps a packet whole, however long it lasts.
func (u *Unpacker) unpackOpus(packet []byte) error {
	if len(packet) == 0 {
		return fmt.Errorf("%w: empty Opus packet", ErrMalformed)
	}
	u.data = append(u.data, packet...)
	u.frames = append(u.frames, media.Frame{Time: u.now(), Data: u.data})
	return nil
}

// unpackG711 cuts the samples into frames of 20 ms, whatever the packet time.
func (u *Unpacker) unpackG711(samples []byte, gap bool) error {
	const sample = time.Second / audioClock
	if gap {
		u.pending = u.pending[:0]
	}
	if len(samples) == 0 || len(samples) > maxG711 {
		return fmt.Errorf("%w: %d octets of G.711", ErrMalformed, len(samples))
	}
	at := u.now() - time.Duration(len(u.pending))*sample
	u.data = append(append(u.data, u.pending...), samples...)
	rest := u.data
	for ; len(rest) >= media.G711Frame; rest = rest[media.G711Frame:] {
		u.frames = append(u.frames, media.Frame{Time: at, Data: rest[:media.G711Frame:media.G711Frame]})
		at += media.AudioFrame
	}
	u.pending = append(u.pending[:0], rest...)
	return nil
}
