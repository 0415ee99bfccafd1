package imsphone

import (
	"bytes"
	"errors"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
)

const (
	// keyFramePause is the least time between two requests for a key frame.
	keyFramePause = 500 * time.Millisecond
	// A recording is limited in octets too, against a peer that sends too fast.
	recordingRate = 256 << 10 // octets a second
	frameOverhead = 64
	maxKeys       = 256
)

// player renders one flow into the call's recording.
type player struct {
	call      *Call
	flow      *flow
	unpackers map[uint8]*payload.Unpacker // by payload type
	keys      payload.KeyReader
	showing   bool // a key frame has come
	askedAt   time.Time
}

func newPlayer(c *Call, f *flow) *player {
	return &player{call: c, flow: f, unpackers: map[uint8]*payload.Unpacker{}}
}

func (pl *player) play(p arrival) {
	c := pl.call
	packet := payload.Packet{SSRC: p.SSRC, Sequence: p.Sequence, Timestamp: p.Timestamp, Marker: p.Marker, Payload: p.Payload}
	if pl.flow.isEvent(p.PayloadType) {
		if key, ok := pl.keys.Read(packet); ok {
			c.noteKey(key)
		}
		return
	}
	format, ok := pl.flow.incoming[p.PayloadType]
	if !ok {
		c.report.Unrendered++
		c.handset.node.probe.Dropped("rtp", "payload_type", nil)
		return
	}
	if pl.unpackers[p.PayloadType] == nil {
		pl.unpackers[p.PayloadType] = format.NewUnpacker()
	}
	frames, err := pl.unpackers[p.PayloadType].Unpack(packet)
	if err != nil && !errors.Is(err, payload.ErrLate) {
		c.report.Damaged++
		pl.askForKeyFrame(p.at)
	}
	for i, f := range frames {
		if pl.showing = pl.showing || f.Key; pl.flow.kind == video && !pl.showing {
			pl.askForKeyFrame(p.at)
			continue
		}
		c.record(format.Codec, f, p.at.Add(time.Duration(i)*media.AudioFrame))
		c.rendered(pl.flow.kind, p.at)
	}
}

func (pl *player) askForKeyFrame(now time.Time) {
	if pl.flow.kind == video && now.Sub(pl.askedAt) > keyFramePause {
		pl.askedAt = now
		pl.flow.stream.rtp.RequestKeyFrame()
	}
}

func (c *Call) noteKey(key byte) {
	if len(c.report.Keys) < maxKeys {
		c.report.Keys += string(rune(key))
	}
}

// record keeps a frame that was rendered at a time.
func (c *Call) record(codec media.Codec, f media.Frame, at time.Time) {
	cfg := &c.handset.node.cfg
	if c.report.NoteFrame(at); cfg.Unrecorded {
		return
	}
	limit := cfg.MaxRecording
	f.Time = at.Sub(c.report.Started)
	if c.recorded += len(f.Data) + frameOverhead; f.Time > limit || float64(c.recorded) > limit.Seconds()*recordingRate {
		c.report.Truncated = true
		return
	}
	t := c.report.Track(codec)
	if t == nil {
		t = &media.Track{Codec: codec}
		c.report.Received = append(c.report.Received, t)
	} else {
		f.Time = max(f.Time, t.Frames[len(t.Frames)-1].Time)
	}
	f.Data = bytes.Clone(f.Data)
	t.Frames = append(t.Frames, f)
	c.report.Receiving.Set(codec)
}
