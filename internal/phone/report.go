package phone

import (
	"bytes"
	"io"
	"slices"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/threegp"
)

// Side is one end of the radio link.
type Side string

// The sides.
const (
	ByPhone   Side = "phone"
	ByNetwork Side = "network"
)

// Codecs names the channels of one direction. A codec is empty where no
// channel was ever opened.
type Codecs struct{ Audio, Video media.Codec }

// Report is what a phone has seen of a call so far.
type Report struct {
	Outgoing bool
	Peer     string // the number dialled, or the caller's as it was presented
	Video    bool

	// A time is zero until its event.
	Started   time.Time // dialled, or SETUP received
	Alerted   time.Time
	Answered  time.Time // an incoming call's CONNECT was sent
	Connected time.Time
	Settled   time.Time // H.245 first agreed on the outgoing channels, or speech was first listened to
	Ended     time.Time // clearing began
	// FirstFrame and LastFrame are when sound or pictures came off the bearer.
	FirstFrame, LastFrame time.Time

	ReleasedBy Side  // empty while the call lasts
	Cause      uint8 // of the first clearing message; 0 if there was none
	Err        error // what went wrong, if the end was neither side's wish

	LocalRingback  bool // ALERTING came without in-band tones
	CapabilitySets int  // H.245 capability sets received
	FastUpdates    int  // key frames that the network asked for
	Damaged        int  // incoming pictures that were lost, or frames of speech that came damaged

	Sending, Receiving Codecs
	// Received has a track for each codec: the frames as they came off the
	// bearer, timed from Started. They are shared, and must not be changed.
	Received  []*media.Track
	Truncated bool // more came than max_recording allows
}

// Track returns what was received in a codec, or nil.
func (r Report) Track(codec media.Codec) *media.Track {
	return (&media.Clip{Tracks: r.Received}).Track(codec)
}

// NoteFrame notes that a frame came at a time.
func (r *Report) NoteFrame(at time.Time) {
	if r.LastFrame = at; r.FirstFrame.IsZero() {
		r.FirstFrame = at
	}
}

// WriteRecording writes what was received as a 3GP file. The error is
// threegp.ErrEmpty if nothing was.
func (r Report) WriteRecording(w io.Writer) error {
	return threegp.Write(w, r.Track(r.Receiving.Audio), r.Track(r.Receiving.Video))
}

// Report returns a snapshot, at any time during or after the call.
func (c *Call) Report() Report {
	c.handset.mu.Lock()
	defer c.handset.mu.Unlock()
	return c.report.Snapshot()
}

// Snapshot returns a copy that later frames do not change.
func (r Report) Snapshot() Report {
	tracks := make([]*media.Track, len(r.Received))
	for i, t := range r.Received {
		// Frames are only ever appended, so the copy can share them.
		tracks[i] = &media.Track{Codec: t.Codec, Config: t.Config, Frames: slices.Clip(t.Frames)}
	}
	r.Received = tracks
	return r
}

// openTrack starts the recording of a codec.
func (c *Call) openTrack(codec media.Codec, config []byte) {
	if c.report.Track(codec) == nil {
		c.report.Received = append(c.report.Received, &media.Track{Codec: codec, Config: config})
	}
}

// record keeps a frame. The limit is in octets of bearer as well as in time, so
// that it also holds against a peer that sends too fast.
func (c *Call) record(codec media.Codec, f media.Frame) {
	const overhead = 5 // octets that any frame takes on the bearer beside its own
	cfg := &c.handset.radio.node.cfg
	if c.report.NoteFrame(time.Now()); cfg.Unrecorded {
		return
	}
	limit := cfg.MaxRecording
	c.recorded += len(f.Data) + overhead
	if time.Since(c.mediaSince) > limit || float64(c.recorded) > limit.Seconds()*bearerRate/8 {
		c.report.Truncated = true
		return
	}
	if t := c.report.Track(codec); t != nil {
		t.Frames = append(t.Frames, media.Frame{Time: time.Since(c.report.Started), Key: f.Key, Data: bytes.Clone(f.Data)})
	}
}

// Set names the channel of a codec's kind.
func (c *Codecs) Set(codec media.Codec) {
	if codec.IsVideo() {
		c.Video = codec
	} else {
		c.Audio = codec
	}
}
