package mgw

import (
	"errors"
	"slices"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/transcode"
)

// maxComfort is how long comfort noise goes on without an update. They come every 160 ms.
const maxComfort = time.Second

var errNoSound = errors.New("the stream has no format for sound")

// soundConversion turns AMR into G.711, or either into AMR in a mode that the sink allows.
type soundConversion struct {
	codec   transcode.Sound
	checked bool              // the converter is there
	cutter  *payload.Unpacker // makes frames of 20 ms from packets of G.711

	// G.711 has no pauses, so comfort noise is played out on the pacer's clock.
	comfort *rtpio.Task
	update  []byte        // the comfort noise frame that has not been decoded yet
	heard   time.Duration // the time of the last frame from the source
	next    time.Duration // the time of the next frame of noise
}

func (c *soundConversion) close() {
	c.stopComfort()
	c.codec.Close()
}

func (c *soundConversion) stopComfort() {
	c.comfort.Stop()
	c.comfort = nil
}

// allowsAMR reports whether the stream can send AMR frames of a type as they are.
func (s *stream) allowsAMR(t media.AMRType) bool {
	if s.owner.mux != nil {
		return media.Codec(s.outgoing.Codec) == media.AMR
	}
	return slices.ContainsFunc(s.rtp.remote.Formats, func(f mgprofile.Format) bool {
		// An Iu bearer drops what comes before its initialisation, and comfort noise that it has no RFCI for.
		return f.Codec == media.AMR && f.AllowsMode(t) ||
			f.Codec == mgprofile.IuUP && (s.rtp.iu.Allows(t) || !s.rtp.iu.Ready() || !t.IsSpeech())
	})
}

// soundTarget returns the best coding that the stream can send.
func (s *stream) soundTarget() (codec media.Codec, mode media.AMRType, ok bool) {
	for _, f := range s.rtp.remote.Formats {
		if family(f.Codec) == media.PCMA {
			return f.Codec, 0, true
		}
	}
	for mode := media.AMR122; mode.IsSpeech(); mode-- {
		if s.allowsAMR(mode) {
			return media.AMR, mode, true
		}
	}
	return "", 0, false
}

// sendSound sends 20 ms of sound, converted if need be.
func (s *stream) sendSound(codec media.Codec, f media.Frame) {
	if len(f.Data) == 0 {
		return
	}
	if codec == media.AMR && s.allowsAMR(media.AMRTypeOf(f.Data[0])) || codec != media.AMR && s.sends(codec) {
		s.send(codec, f)
		return
	}
	c := &s.conversion.sound
	if !c.checked {
		if err := s.owner.node.config.Converters.missing(mgprofile.Audio); err != nil {
			s.cannotConvert(codec, err)
			return
		}
		c.checked = true
	}
	if c.heard = f.Time; codec == media.AMR {
		switch t := media.AMRTypeOf(f.Data[0]); {
		case t.IsSpeech():
			c.stopComfort()
		case c.comfort != nil:
			if t == media.AMRSID {
				c.update = append(c.update[:0], f.Data...)
			}
			return
		case t == media.AMRSID:
			s.startComfort(f.Time + media.AudioFrame)
		}
	}
	s.convertSound(codec, f)
}

func (s *stream) convertSound(from media.Codec, f media.Frame) {
	to, mode, ok := s.soundTarget()
	err := errNoSound
	if ok {
		f.Data, err = s.conversion.sound.codec.Convert(from, to, mode, f.Data)
	}
	if err != nil {
		s.cannotConvert(from, err)
		return
	}
	s.send(to, f)
}

func (s *stream) startComfort(at time.Duration) {
	c := &s.conversion.sound
	var task *rtpio.Task // set before the context's lock is released
	task = s.owner.node.pacer.Add(func(time.Time) {
		locked := s.owner.lock()
		if locked == nil {
			return
		}
		defer locked.mu.Unlock()
		switch {
		case c.comfort != task:
		case c.next-c.heard > maxComfort:
			c.stopComfort()
		default:
			s.convertSound(media.AMR, media.Frame{Time: c.next, Data: c.update})
			c.next, c.update = c.next+media.AudioFrame, c.update[:0]
		}
	})
	c.comfort, c.next, c.update = task, at, c.update[:0]
}

// encodeG711 sends a packet of G.711, of any length, as AMR.
func (s *stream) encodeG711(codec media.Codec, p rtpio.Packet) {
	c := &s.conversion.sound
	if c.cutter == nil {
		c.cutter = payload.Format{Codec: codec}.NewUnpacker()
	}
	for _, f := range s.unpack(c.cutter, p) {
		s.sendSound(codec, f)
	}
}
