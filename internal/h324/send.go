package h324

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h245/h223"
	"example.org/ringback/internal/media"
)

const (
	// videoRate is the octets of pictures a second that always fit beside AMR
	// at 12.2 kbit/s, at up to 15 pictures a second.
	videoRate = 5500

	// defaultVideoSDU is used when the peer's limit is not known. Terminals
	// declare as little as this.
	defaultVideoSDU = 160
	// maxVideoSDU weighs overhead against delay: a relay waits for a whole SDU.
	maxVideoSDU = 256
	// maxSlotSDU is what one MUX-PDU holds, under any adaptation layer.
	maxSlotSDU = 251
	// maxPictureSent would hold the bearer for over seven seconds.
	maxPictureSent = 40 << 10

	// maxAudioBacklog holds 2 s of AMR. Sound leaves at four times the rate at
	// which it is made, so a burst is soon gone.
	maxAudioBacklog = 100 * (media.MaxAMRFrame + 1)
)

// Reasons why SendFrame dropped a frame. The link has counted it.
var (
	// ErrNeedKeyFrame means that the channel is new, or had to drop a picture,
	// and takes no other until a key frame. Ask the source for one.
	ErrNeedKeyFrame = errors.New("video channel waits for a key frame")
	// ErrAudioBacklog means that sound comes faster than the bearer takes it.
	ErrAudioBacklog = errors.New("audio channel is full")
)

type outgoing struct {
	h245.Channel
	codec   media.Codec
	sduSize int
	flowing bool   // video: the peer has every picture since a key frame
	ahead   []byte // video: what has been queued of a picture that is not yet whole
}

// OpenOutgoing opens a channel toward the peer, in place of any other that has
// its number. Opening it again unchanged does nothing.
func (l *Link) OpenOutgoing(c h245.Channel) error {
	if open := l.outgoing[c.Number]; open != nil && sameChannel(open.Channel, c) {
		return nil
	}
	channel, codec, err := describe(c)
	if err != nil {
		return err
	}
	if err := l.mux.Open(channel); err != nil {
		return err
	}
	size := min(cmp.Or(max(c.MaxSDU, 0), defaultVideoSDU), maxVideoSDU)
	if !channel.Segmentable {
		size = min(size, maxSlotSDU)
	}
	l.outgoing[c.Number] = &outgoing{Channel: c, codec: codec, sduSize: size}
	return nil
}

// CloseOutgoing closes a channel toward the peer, and drops what waits on it.
func (l *Link) CloseOutgoing(channel uint16) {
	l.mux.Close(channel)
	delete(l.outgoing, channel)
}

// SetOutgoingTable changes the given entries of the table that this end sends by.
func (l *Link) SetOutgoingTable(entries []h245.MuxEntry) error {
	return setEntries(l.mux.SetEntry, entries)
}

// Backlog returns about how long a picture sent now would wait on a channel.
func (l *Link) Backlog(channel uint16) time.Duration {
	return time.Duration(l.mux.Queued(channel)) * time.Second / videoRate
}

// SendFrame queues a copy of a frame, which leaves as soon as the bearer has
// room: the caller does the pacing, and f.Time is not used.
func (l *Link) SendFrame(channel uint16, f media.Frame) error {
	c := l.outgoing[channel]
	if c == nil {
		return fmt.Errorf("%w: %d", h223.ErrNotOpen, channel)
	}
	if c.codec.IsVideo() {
		return l.sendPicture(c, f)
	}
	return l.sendSound(c, f.Data)
}

func (l *Link) sendSound(c *outgoing, frame []byte) (err error) {
	if l.mux.Queued(c.Number) >= maxAudioBacklog {
		l.config.Probe.Dropped("h223", "audio_backlog", nil)
		return ErrAudioBacklog
	}
	if l.scratch, err = media.AppendIF2(l.scratch[:0], frame); err != nil {
		l.config.Probe.Dropped("h223", "bad_frame", err)
		return err
	}
	return l.mux.Send(c.Number, l.scratch)
}

// SendPartial queues the start of a picture that is still arriving, so that a
// relay does not add the picture's time on one bearer to that on the next.
// Each call gives all that there is so far, and SendFrame then gives the whole.
// If another picture follows instead, the peer is told that this one is damaged.
func (l *Link) SendPartial(channel uint16, f media.Frame) {
	c := l.outgoing[channel]
	if c == nil || !c.codec.IsVideo() || len(f.Data) > maxPictureSent {
		return
	}
	if !l.resume(c, f) && l.refusal(c, f) != "" {
		return // SendFrame decides, and counts
	}
	// Only full SDUs go, as a shorter one would look like the picture's end.
	rest := f.Data[len(c.ahead):]
	rest = rest[:len(rest)-len(rest)%c.sduSize]
	c.ahead = append(c.ahead, rest...)
	if l.queue(c, rest) != nil {
		c.ahead, c.flowing = c.ahead[:0], false
	}
}

// sendPicture never sheds part of a picture: one that is begun goes out whole.
func (l *Link) sendPicture(c *outgoing, f media.Frame) error {
	if !l.resume(c, f) {
		if reason := l.refusal(c, f); reason != "" {
			c.flowing = false
			l.config.Probe.Dropped("h223", reason, nil)
			return ErrNeedKeyFrame
		}
	}
	err := l.queue(c, f.Data[len(c.ahead):])
	c.ahead, c.flowing = c.ahead[:0], err == nil
	return err
}

// resume reports whether f goes on from what was sent ahead. If that was of
// another picture, it is given up.
func (l *Link) resume(c *outgoing, f media.Frame) bool {
	if len(c.ahead) == 0 {
		return false
	}
	if bytes.HasPrefix(f.Data, c.ahead) && len(f.Data) <= maxPictureSent {
		return true
	}
	c.ahead, c.flowing = c.ahead[:0], false
	_ = l.mux.SendDamaged(c.Number) // without room for it, the peer's decoder finds the fault
	return false
}

// refusal says why a picture may not begin, if it may not. After a drop, half
// of the queue has to drain, so that the delay is shed.
func (l *Link) refusal(c *outgoing, f media.Frame) (reason string) {
	limit := l.config.MaxVideoDelay
	if !c.flowing {
		if !f.Key && !media.IsKey(c.codec, f.Data) {
			return "no_key_frame"
		}
		limit /= 2
	}
	if l.Backlog(c.Number) > limit || len(f.Data) > maxPictureSent {
		return "video_backlog"
	}
	return ""
}

func (l *Link) queue(c *outgoing, octets []byte) error {
	for sdu := range slices.Chunk(octets, c.sduSize) {
		if err := l.mux.Send(c.Number, sdu); err != nil {
			return err
		}
	}
	return nil
}
