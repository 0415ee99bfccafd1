package mrs

import (
	"slices"
	"sync"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sdp"
)

// maxParts bounds how often a message changes its codec.
const maxParts = 8

// tape holds a caller's frames as they came. They are decoded when the call has ended.
type tape struct {
	limit int // frames

	mu       sync.Mutex
	formats  []payload.Binding // that our description takes
	running  bool
	began    time.Time
	parts    []*media.Track // one for each run of a codec
	frames   int            // in all parts
	current  payload.Binding
	unpacker *payload.Unpacker
	next     time.Duration // the unpacker's time of the frame that is due
}

func newTape(limit time.Duration) *tape { return &tape{limit: int(limit / media.AudioFrame)} }

// accept names the formats that may come from now on.
func (t *tape) accept(local *sdp.Session) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.formats, t.unpacker = nil, nil
	for _, line := range local.Media {
		if line.Type == mediaTypes[audio] && line.Port != 0 {
			t.formats = payload.Bindings(line)
		}
	}
}

func (t *tape) start() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.running, t.began = true, time.Now()
}

func (t *tape) stop() (parts []*media.Track, began time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.running = false
	return t.parts, t.began
}

// receive returns the error of a packet that breaks its format, or is late.
func (t *tape) receive(p rtpio.Packet) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	i := slices.IndexFunc(t.formats, func(b payload.Binding) bool { return b.Type == p.PayloadType })
	if !t.running || i < 0 {
		return nil
	}
	if t.unpacker == nil || t.current.Type != p.PayloadType {
		t.current, t.unpacker, t.next = t.formats[i], t.formats[i].NewUnpacker(), 0
	}
	frames, err := t.unpacker.Unpack(payload.Packet{SSRC: p.SSRC, Sequence: p.Sequence, Timestamp: p.Timestamp, Payload: p.Payload})
	for _, f := range frames {
		// Timestamps tell the length of a pause, but it cannot be longer than the clock allows.
		pause := min(int((f.Time-t.next)/media.AudioFrame), int(time.Since(t.began)/media.AudioFrame)-t.frames)
		for range pause {
			t.add(media.Silence(t.current.Codec))
		}
		t.add(f.Data)
		t.next = f.Time + media.AudioFrame
	}
	return err
}

func (t *tape) add(frame []byte) {
	if t.frames >= t.limit {
		return
	}
	if n := len(t.parts); n == 0 || t.parts[n-1].Codec != t.current.Codec {
		if n == maxParts {
			return
		}
		t.parts = append(t.parts, &media.Track{Codec: t.current.Codec})
	}
	part := t.parts[len(t.parts)-1]
	part.Frames = append(part.Frames, media.Frame{Time: time.Duration(len(part.Frames)) * media.AudioFrame, Data: slices.Clone(frame)})
	t.frames++
}
