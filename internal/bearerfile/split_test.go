package bearerfile

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/h245"
	"example.org/ringback/internal/h324"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/internal/tones"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// record returns a bearer with the H.245 of one end of a call, a PDU that does
// not decode, and one second of a tone.
func record(tb testing.TB) (bearer []byte, pdus int) {
	now := time.Unix(0, 0)
	link, far := h324.NewLink(h324.Config{}), h324.NewLink(h324.Config{})
	step := func() {
		packet := make([]byte, 160)
		link.Fill(packet, now)
		bearer = append(bearer, packet...)
		far.Receive(packet)
		far.Fill(packet, now)
		link.Receive(packet)
	}
	channels := map[media.Codec]uint16{}
	ours, theirs := h245.NewSession(h245.Config{}, now), h245.NewSession(h245.Config{TerminalType: 240}, now)
	outputs, answers := ours.Offer(now, h245.AMR, h245.MPEG4), theirs.Offer(now, h245.AMR, h245.MPEG4)
	for len(outputs) > 0 {
		for _, output := range outputs {
			switch o := output.(type) {
			case h245.Send:
				must(tb, link.SendControl(o.PDU))
				answers, pdus = append(answers, theirs.Receive(now, o.PDU)...), pdus+1
			case h245.ChannelOpened:
				if o.Direction == h245.Outgoing {
					must(tb, link.OpenOutgoing(o.Channel))
					channels[media.Codec(o.Channel.Codec)] = o.Channel.Number
				}
			case h245.TableChanged:
				if o.Direction == h245.Outgoing {
					must(tb, link.SetOutgoingTable(o.Entries))
				}
			}
		}
		outputs = nil
		for _, answer := range answers {
			if o, ok := answer.(h245.Send); ok {
				outputs = append(outputs, ours.Receive(now, o.PDU)...)
			}
		}
		answers = nil
	}
	must(tb, link.SendControl([]byte{0x02, 0xFF}))
	for !link.ControlIdle() {
		step()
	}
	clip, _ := tones.Builtin("demo-video")
	for i := range 50 {
		must(tb, link.SendFrame(channels[media.AMR], clip.Track(media.AMR).Frames[i]))
		if i%5 == 0 {
			must(tb, link.SendFrame(channels[media.MPEG4], clip.Track(media.MPEG4).Frames[i/5]))
		}
		step()
	}
	for link.Backlog(channels[media.MPEG4]) > 0 {
		step()
	}
	step()
	return bearer, pdus + 1
}

type writtenLine struct{ Name, Error, Hex string }

func readLines(tb testing.TB, dir string) (lines []writtenLine) {
	tb.Helper()
	text, err := os.ReadFile(filepath.Join(dir, controlFile))
	must(tb, err)
	for raw := range bytes.Lines(text) {
		var l writtenLine
		must(tb, json.Unmarshal(raw, &l))
		lines = append(lines, l)
	}
	return lines
}

// decodedPictures has ffmpeg decode the whole file, and fails on any complaint.
func decodedPictures(t *testing.T, dir string) int {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testkit.Peer(t, "ffmpeg", "ffmpeg"),
		"-v", "error", "-i", filepath.Join(dir, mediaFile), "-vsync", "passthrough", "-progress", "-", "-f", "null", "-")
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	progress, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("ffmpeg: %v\n%s", err, &complaints)
	}
	pictures := 0
	for l := range strings.Lines(string(progress)) {
		if count, ok := strings.CutPrefix(strings.TrimSpace(l), "frame="); ok {
			pictures, err = strconv.Atoi(count)
			must(t, err)
		}
	}
	return pictures
}

func TestOurOwnBearer(t *testing.T) {
	bearer, pdus := record(t)
	dir := filepath.Join(t.TempDir(), "new")
	s, err := Split(iotest.OneByteReader(bytes.NewReader(bearer)), dir)
	must(t, err)
	if s.Messages != pdus || s.AudioFrames != 50 || s.Pictures != 10 || s.Video != media.MPEG4 || len(s.Files) != 2 || len(s.Warnings) > 0 {
		t.Fatalf("got %+v, want %d messages", s, pdus)
	}
	lines := readLines(t, dir)
	if last := lines[len(lines)-1]; len(lines) != pdus || lines[0].Name != "terminalCapabilitySet" || last.Error == "" || last.Hex != "02ff" {
		t.Errorf("got %v", lines)
	}
	if n := decodedPictures(t, dir); n != 10 {
		t.Errorf("ffmpeg found %d pictures", n)
	}
}

func TestRealTerminals(t *testing.T) {
	known := map[string]bool{}
	for _, sample := range testkit.Corpus(t, "h245") {
		known[hex.EncodeToString(sample.Data)] = true
	}
	for name, want := range map[string]Summary{ // the counts are lower bounds
		"iax-call1-gateway": {Messages: 9, Video: media.H263, Pictures: 340},
		"iax-call1-handset": {Messages: 13, Audio: media.AMR, AudioFrames: 1190, Video: media.H263, Pictures: 300},
		"iax-call2-gateway": {Messages: 49, Audio: media.AMR, AudioFrames: 2100, Video: media.H263, Pictures: 300},
		"iax-call2-handset": {Messages: 15, Audio: media.AMR, AudioFrames: 2130, Video: media.H263, Pictures: 540},
		"rtp-caller":        {Messages: 11, Audio: media.AMR, AudioFrames: 100, Video: media.MPEG4, Pictures: 12},
		"rtp-gateway":       {Messages: 11, Audio: media.AMR, AudioFrames: 295, Video: media.MPEG4, Pictures: 67},
	} {
		t.Run(name, func(t *testing.T) {
			bearer, err := os.ReadFile(testkit.CorpusPath(t, "h223/"+name+".h223"))
			must(t, err)
			dir := t.TempDir()
			s, err := Split(bytes.NewReader(bearer), dir)
			must(t, err)
			if s.Audio != want.Audio || s.Video != want.Video || len(s.Warnings) > 0 ||
				s.Messages < want.Messages || s.AudioFrames < want.AudioFrames || s.Pictures < want.Pictures {
				t.Errorf("got %+v", s)
			}
			for _, l := range readLines(t, dir) {
				// The corpus leaves out messages that differ only in a random number.
				if l.Error != "" || !known[l.Hex] && l.Name != "masterSlaveDetermination" {
					t.Errorf("%+v is not among the corpus's messages", l)
				}
			}
			if n := decodedPictures(t, dir); n != s.Pictures {
				t.Errorf("ffmpeg found %d of %d pictures", n, s.Pictures)
			}
		})
	}
}

func TestBadInputLeavesNoFile(t *testing.T) {
	for r, want := range map[io.Reader]error{
		bytes.NewReader(nil): ErrNoMultiplex,
		bytes.NewReader(bytes.Repeat([]byte{0xE1, 0x4D, 0, 0, 0}, 999)): ErrNoMultiplex, // the other bit order
		iotest.ErrReader(os.ErrPermission):                              os.ErrPermission,
	} {
		dir := t.TempDir()
		_, err := Split(r, dir)
		if files, _ := os.ReadDir(dir); !errors.Is(err, want) || len(files) > 0 {
			t.Errorf("got %v and %v, want %v", err, files, want)
		}
	}
}

func TestBearerWithoutMediaSaysSo(t *testing.T) {
	s, err := Split(bytes.NewReader(bytes.Repeat([]byte{0x87, 0xB2, 0, 0, 0}, 1600)), t.TempDir())
	if err != nil || s.Seconds != 1 || len(s.Files) != 1 || len(s.Warnings) != 1 {
		t.Fatalf("got %+v, %v", s, err)
	}
}

func TestDamagedBearerStillSplits(t *testing.T) {
	bearer, _ := record(t)
	dir := t.TempDir()
	rapid.Check(t, func(rt *rapid.T) {
		damaged := bytes.Clone(bearer)
		for _, i := range rapid.SliceOf(rapid.IntRange(160, len(bearer)-1)).Draw(rt, "octets") {
			damaged[i] = rapid.Byte().Draw(rt, "value")
		}
		s, err := Split(bytes.NewReader(damaged[:rapid.IntRange(160, len(bearer)).Draw(rt, "length")]), dir)
		if err != nil || len(readLines(t, dir)) != s.Messages {
			rt.Fatalf("got %+v, %v", s, err)
		}
	})
}

func FuzzSplit(f *testing.F) {
	bearer, _ := record(f)
	f.Add(bearer)
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, bearer []byte) {
		if _, err := Split(bytes.NewReader(bearer), dir); err != nil && !errors.Is(err, ErrNoMultiplex) {
			t.Fatal(err)
		}
	})
}
