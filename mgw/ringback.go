package mgw

import (
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/tones"
)

// ringback is the signal cg/rt while it plays. As a signal it ignores the mode.
type ringback struct {
	task  *rtpio.Task
	began time.Time     // zero until the stream can take sound
	limit time.Duration // zero is no limit
	key   *keyTone      // sounds instead, if set
}

func (t *termination) startRingback(limit time.Duration) {
	t.stopRingback()
	sound := t.stream(mgprofile.Audio)
	sound.resync()
	r := &ringback{limit: limit}
	t.ringback = r
	r.task = t.node.pacer.Add(func(due time.Time) {
		if c := t.lock(); c != nil {
			if t.ringback == r {
				r.play(sound, due)
			}
			c.mu.Unlock()
		}
	})
}

func (t *termination) stopRingback() {
	if t.ringback != nil {
		t.ringback.task.Stop()
		t.ringback = nil
		t.stream(mgprofile.Audio).resync()
	}
}

func (r *ringback) play(s *stream, due time.Time) {
	if !s.canSend() {
		return
	}
	if r.began.IsZero() {
		r.began = due
	}
	elapsed := due.Sub(r.began)
	if r.limit > 0 && elapsed >= r.limit {
		s.owner.stopRingback()
		return
	}
	if r.key != nil {
		s.sendSound(media.PCMA, r.key.frame(elapsed))
		return
	}
	codec := media.Codec(s.outgoing.Codec)
	if s.owner.mux == nil {
		codec = ringbackCodec(s.rtp.remote.Formats)
	}
	if codec == mgprofile.Clearmode {
		s.rtp.sendOctets(ringbackAt(media.PCMA, elapsed), elapsed) // like a switch, put A-law on the timeslot
	} else if !codec.IsVideo() {
		s.sendSound(codec, media.Frame{Time: elapsed, Data: ringbackAt(codec, elapsed)})
	}
}

// ringbackCodec prefers a format that the tone exists in: as AMR it has one mode.
func ringbackCodec(formats []mgprofile.Format) media.Codec {
	for _, f := range formats {
		if f.Codec == mgprofile.IuUP {
			return media.AMR
		}
		if !f.Codec.IsVideo() && !f.IsEvents() && (f.Codec != media.AMR || f.AllowsMode(media.AMR122)) {
			return f.Codec
		}
	}
	return formats[0].Codec
}

func ringbackAt(codec media.Codec, elapsed time.Duration) []byte {
	frames := tones.Ringback().Track(codec).Frames
	return frames[int(elapsed/media.AudioFrame)%len(frames)].Data
}
