package h324

import (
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
	// VideoRate is the octets of pictures a second that always fit beside AMR
	// at 12.2 kbit/s, at up to 15 pictures a second.
	VideoRate = 5500

	// defaultVideoSDU is used when the peer's limit is not known. Terminals
	// declare as little as this.
	defaultVideoSDU = 160
	// maxVideoSDU is where a longer SDU stops saving much overhead.
	maxVideoSDU = 512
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
	flowing bool // video: the peer has every picture since a key frame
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
	return time.Duration(l.mux.Queued(channel)) * time.Second / VideoRate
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

// sendPicture never cuts a picture short: one that is queued goes out whole.
// After a drop it lets half of the queue drain, so that the delay is shed.
func (l *Link) sendPicture(c *outgoing, f media.Frame) error {
	limit := l.config.MaxVideoDelay
	if !c.flowing {
		if !f.Key && !media.IsKey(c.codec, f.Data) {
			l.config.Probe.Dropped("h223", "no_key_frame", nil)
			return ErrNeedKeyFrame
		}
		limit /= 2
	}
	c.flowing = l.Backlog(c.Number) <= limit && len(f.Data) <= maxPictureSent
	if !c.flowing {
		l.config.Probe.Dropped("h223", "video_backlog", nil)
		return ErrNeedKeyFrame
	}
	for sdu := range slices.Chunk(f.Data, c.sduSize) {
		if err := l.mux.Send(c.Number, sdu); err != nil {
			c.flowing = false
			return err
		}
	}
	return nil
}
