// Package bearerfile splits a recording of one direction of a 3G-324M bearer
// into its H.245 and its media.
package bearerfile

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"example.org/ringback/h245"
	"example.org/ringback/internal/h324"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/threegp"
)

// The files that Split writes.
const (
	controlFile = "h245.jsonl"
	mediaFile   = "media.3gp"
)

const (
	step = 160 // octets: 20 ms, which is how finely times are known
	// maxOctets is two hours of bearer. The media is held in memory.
	maxOctets = 2 * 3600 * 8000
	// maxFrames is what two hours hold, with room to spare.
	maxFrames   = 1 << 20
	maxWarnings = 20
)

// ErrNoMultiplex means that the input is not a recorded bearer.
var ErrNoMultiplex = errors.New("no H.223 level 2 multiplex found; octets must be in the bearer's bit order, where the flag reads 87 B2")

// Summary says what a recording held.
type Summary struct {
	Seconds     float64     `json:"seconds"`
	Messages    int         `json:"h245_messages"`
	Audio       media.Codec `json:"audio,omitempty"`
	AudioFrames int         `json:"audio_frames"`
	Video       media.Codec `json:"video,omitempty"`
	Pictures    int         `json:"pictures"`
	SyncLosses  uint64      `json:"sync_losses"`
	DamagedSDUs uint64      `json:"damaged_sdus"`
	Files       []string    `json:"files"`
	Warnings    []string    `json:"warnings,omitempty"`
}

// line is one H.245 PDU in controlFile.
type line struct {
	Seconds float64       `json:"seconds"`
	Name    string        `json:"name,omitempty"`
	Message *h245.Message `json:"message,omitempty"`
	Error   string        `json:"error,omitempty"`
	Hex     string        `json:"hex"`
}

// Split reads octets in the bearer's bit order, and writes h245.jsonl and, if
// there is playable media, media.3gp into dir, which it creates. Channels and
// multiplex tables are learnt from the recording's own H.245. Of several
// channels of sound, or of pictures, the one opened last is kept.
func Split(r io.Reader, dir string) (Summary, error) {
	s := &splitter{}
	s.receiver = h324.NewReceiver(h324.Config{OnControl: s.takeControl, OnFrame: s.takeFrame})
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return Summary{}, err
	}
	err := s.writeFile(filepath.Join(dir, controlFile), func(w io.Writer) error {
		s.lines = json.NewEncoder(w)
		return s.read(bufio.NewReader(r))
	})
	if err != nil {
		return Summary{}, err
	}
	err = s.writeFile(filepath.Join(dir, mediaFile), func(w io.Writer) error {
		return threegp.Write(w, &s.audio.Track, &s.video.Track)
	})
	if errors.Is(err, threegp.ErrEmpty) {
		s.warn(err)
	} else if err != nil {
		return Summary{}, err
	}
	return s.summarise(), nil
}

type splitter struct {
	receiver     *h324.Receiver
	lines        *json.Encoder
	err          error // of lines
	audio, video track
	summary      Summary
}

type track struct {
	media.Track
	channel uint16 // the one opened last
}

// writeFile leaves no file behind when it fails.
func (s *splitter) writeFile(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	if err = write(w); err == nil {
		err = w.Flush()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(path)
		return err
	}
	s.summary.Files = append(s.summary.Files, path)
	return nil
}

func (s *splitter) read(r io.Reader) error {
	chunk := make([]byte, step)
	for total := 0; s.err == nil; total += step {
		n, err := io.ReadFull(r, chunk)
		if n > 0 && (total >= maxOctets || len(s.audio.Frames)+len(s.video.Frames) >= maxFrames) {
			s.warn(fmt.Errorf("the recording is too long: stopped after %s", s.receiver.Elapsed()))
			break
		}
		s.receiver.Receive(chunk[:n])
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			break
		}
		if err != nil {
			return err
		}
	}
	s.receiver.Flush()
	if !s.receiver.LevelFound() {
		return ErrNoMultiplex
	}
	return s.err
}

func (s *splitter) takeControl(pdu []byte) {
	s.summary.Messages++
	l := line{Seconds: s.seconds(), Hex: hex.EncodeToString(pdu)}
	if m, err := h245.Parse(pdu); err != nil {
		l.Error = err.Error()
	} else {
		l.Name, l.Message = m.Name(), &m
		s.warn(s.follow(m))
	}
	if s.err == nil {
		s.err = s.lines.Encode(l)
	}
}

// follow sets the receiver up as the sender's peer would have.
func (s *splitter) follow(m h245.Message) error {
	if entries, ok := m.MuxEntries(); ok {
		return s.receiver.SetIncomingTable(entries)
	}
	if number, ok := m.ClosedChannel(); ok {
		s.receiver.CloseIncoming(number)
	}
	c, ok := m.Channel()
	if !ok {
		return nil
	}
	t, codec := s.track(c.Codec.IsVideo()), media.Codec(c.Codec)
	if len(t.Frames) > 0 && codec != t.Codec {
		return fmt.Errorf("logical channel %d is left out: its codec is not %s", c.Number, t.Codec)
	}
	if err := s.receiver.OpenIncoming(c); err != nil {
		return err
	}
	t.Codec, t.channel = codec, c.Number
	return nil
}

func (s *splitter) takeFrame(channel uint16, codec media.Codec, f media.Frame) {
	if t := s.track(codec.IsVideo()); channel == t.channel {
		f.Data = bytes.Clone(f.Data)
		t.Frames = append(t.Frames, f)
	}
}

func (s *splitter) track(video bool) *track {
	if video {
		return &s.video
	}
	return &s.audio
}

func (s *splitter) warn(err error) {
	if err != nil && len(s.summary.Warnings) < maxWarnings {
		s.summary.Warnings = append(s.summary.Warnings, err.Error())
	}
}

func (s *splitter) seconds() float64 { return float64(s.receiver.Elapsed().Milliseconds()) / 1000 }

func (s *splitter) summarise() Summary {
	stats, sum := s.receiver.Stats(), s.summary
	sum.Seconds = s.seconds()
	sum.Audio, sum.AudioFrames = s.audio.Codec, len(s.audio.Frames)
	sum.Video, sum.Pictures = s.video.Codec, len(s.video.Frames)
	sum.SyncLosses, sum.DamagedSDUs = stats.SyncLosses, stats.Damaged
	return sum
}
