package threegp

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/internal/tones"
)

const ms = time.Millisecond

var videoCodecs = []media.Codec{media.H263, media.MPEG4}

// part returns frames [from, to) of a built-in clip, the first arriving at a given time.
func part(name string, codec media.Codec, from, to int, at time.Duration) []media.Frame {
	clip, _ := tones.Builtin(name)
	frames := slices.Clone(clip.Track(codec).Frames[from:to])
	shift := at - frames[0].Time
	for i := range frames {
		frames[i].Time += shift
	}
	return frames
}

func track(codec media.Codec, parts ...[]media.Frame) *media.Track {
	return &media.Track{Codec: codec, Frames: slices.Concat(parts...)}
}

// write returns the file and its path, once ffmpeg has played it with no complaint.
func write(t *testing.T, tracks ...*media.Track) (file []byte, path string) {
	t.Helper()
	var b bytes.Buffer
	if err := Write(&b, tracks...); err != nil {
		t.Fatal(err)
	}
	path = filepath.Join(t.TempDir(), "test.3gp")
	if err := os.WriteFile(path, b.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	mediatest.FFmpeg(t, nil, "-i", path, "-f", "null", "-")
	return b.Bytes(), path
}

func pictureTimes(t *testing.T, path string) (seconds []float64) {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), testkit.Peer(t, "ffprobe", "ffmpeg"), "-v", "error",
		"-select_streams", "v", "-show_entries", "packet=pts_time", "-of", "default=nw=1:nk=1", path).Output()
	if err != nil {
		t.Fatal(err)
	}
	for field := range strings.FieldsSeq(string(out)) {
		s, err := strconv.ParseFloat(field, 64)
		if err != nil {
			t.Fatal(err)
		}
		seconds = append(seconds, s)
	}
	return seconds
}

// A tone whose video starts late and off a key frame, a pause, then the callee.
func TestToneThenCalleeStayInStep(t *testing.T) {
	for _, codec := range videoCodecs {
		t.Run(string(codec), func(t *testing.T) {
			t.Parallel()
			const start = time.Hour
			tone, callee := part("demo-video", codec, 7, 25, start+200*ms), part("person-2", codec, 0, 20, start+3000*ms)
			voice := part("person-2", media.AMR, 0, 100, start+3000*ms)
			file, path := write(t, track(media.AMR, part("demo-video", media.AMR, 0, 100, start), voice), track(codec, tone, callee))

			want := mediatest.Pictures(t, track(codec, tone[3:], callee).Stream())
			if got := mediatest.Pictures(t, file); len(got) != 35 || !slices.EqualFunc(got, want, bytes.Equal) {
				t.Errorf("%d pictures, want the 35 from the key frame on", len(got))
			}
			if at := pictureTimes(t, path); math.Abs(at[0]-0.5) > 0.02 || math.Abs(at[15]-3) > 0.02 {
				t.Errorf("the tone shows at %g s and the callee at %g s, want 0.5 and 3", at[0], at[15])
			}
			sound := mediatest.Sound(t, file)
			if len(sound) != 5*8000 {
				t.Fatalf("%d samples, want 5 s", len(sound))
			}
			if pause, word := mediatest.RMS(sound[18000:24000]), mediatest.RMS(sound[24000:26000]); pause > 0.001 || word < 0.02 {
				t.Errorf("level %g before 3 s and %g after", pause, word)
			}
		})
	}
}

// delay makes frames arrive in order on a 20 ms clock, with a stall now and then.
func delay(frames []media.Frame, random *rand.Rand, calm time.Duration) []media.Frame {
	var stalled time.Duration
	for i, f := range frames {
		if f.Time > calm && f.Time < 5*time.Second && random.IntN(8) == 0 {
			stalled = max(stalled, f.Time+time.Duration(random.IntN(30))*20*ms)
		}
		frames[i].Time = max(f.Time, stalled)
	}
	return frames
}

func TestBurstsAddNoSilenceAndUpsetNoPlayer(t *testing.T) {
	for _, codec := range videoCodecs {
		for _, calm := range []time.Duration{0, 4300 * ms} {
			t.Run(fmt.Sprint(codec, " ", calm), func(t *testing.T) {
				t.Parallel()
				random := rand.New(rand.NewPCG(1, 2))
				sound := track(media.AMR, delay(part("demo-video", media.AMR, 0, 300, 0), random, calm))
				video := track(codec, delay(part("demo-video", codec, 0, 60, 0), random, calm))
				for i := 50; i < 54; i++ {
					video.Frames[i].Time = video.Frames[54].Time
				}
				file, path := write(t, sound, video)
				if got := mediatest.FFmpeg(t, file, "-i", "pipe:0", "-vn", "-c", "copy", "-f", "amr", "pipe:1"); !bytes.Equal(got, sound.Stream()) {
					t.Error("the sound is interrupted")
				}
				if at := pictureTimes(t, path); len(at) != 60 || at[59] < 5.88 || at[59] > 5.92+maxHold.Seconds() {
					t.Errorf("pictures at %v", at)
				}
			})
		}
	}
}

func TestLongRecordingPlaysFromAPipe(t *testing.T) {
	t.Parallel()
	sound, video := track(media.AMR), track(media.H263)
	for at := time.Duration(0); at < 30*time.Second; at += 6 * time.Second {
		sound.Frames = append(sound.Frames, part("demo-video", media.AMR, 0, 300, at)...)
		video.Frames = append(video.Frames, part("demo-video", media.H263, 0, 60, at+400*ms)...)
	}
	file, _ := write(t, sound, video)
	if pictures, samples := len(mediatest.Pictures(t, file)), len(mediatest.Sound(t, file)); pictures != 300 || samples != 30*8000 {
		t.Errorf("%d pictures and %d samples, want 30 s of each", pictures, samples)
	}
}

func TestShortAndUntimedVideo(t *testing.T) {
	t.Parallel()
	for _, n := range []int{1, 2, 5, 30} {
		video := track(media.MPEG4, part("person-1", media.MPEG4, 0, n, 0))
		for i := range video.Frames {
			video.Frames[i].Time = 0
		}
		if _, path := write(t, nil, video, track(media.AMR)); len(pictureTimes(t, path)) != n {
			t.Errorf("pictures are missing of %d", n)
		}
	}
}

func TestMPEG4ConfigurationMayComeApart(t *testing.T) {
	t.Parallel()
	whole := part("person-1", media.MPEG4, 0, 12, 0)
	config, bare := media.MPEG4Config(whole[0].Data), slices.Clone(whole)
	for i, f := range bare {
		bare[i].Data = bytes.TrimPrefix(f.Data, config)
	}
	want, _ := write(t, track(media.MPEG4, whole))
	for name, video := range map[string]*media.Track{
		"in the track": {Codec: media.MPEG4, Frames: bare, Config: config},
		"by itself":    track(media.MPEG4, []media.Frame{{Data: config}}, bare),
	} {
		var got bytes.Buffer
		if err := Write(&got, video); err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("configuration %s: another file, %v", name, err)
		}
	}
	if err := Write(io.Discard, track(media.MPEG4, bare)); !errors.Is(err, ErrEmpty) {
		t.Errorf("no configuration: %v", err)
	}
}

func TestFramesWithoutSpeechKeepTheirTime(t *testing.T) {
	t.Parallel()
	frames := part("person-1", media.AMR, 0, 10, 0)
	frames[2].Data = []byte{media.AMRNoData.Header(true)}
	frames[3].Data = []byte{media.AMRSID.Header(true), 1, 2, 3, 4, 0x1E}
	frames[4].Data = slices.Concat([]byte{media.AMR122.Header(false)}, frames[4].Data[1:])
	frames[5].Data = frames[5].Data[:9]
	frames[6].Data = slices.Concat([]byte{media.AMRType(0).Header(true)}, make([]byte, 12))
	if file, _ := write(t, track(media.AMR, frames)); len(mediatest.Sound(t, file)) != 1600 {
		t.Error("the sound does not last 200 ms")
	}
}

func TestTsharkReadsTheBoxes(t *testing.T) {
	t.Parallel()
	_, path := write(t, track(media.AMR, part("person-1", media.AMR, 0, 10, 0)), track(media.H263, part("person-1", media.H263, 0, 3, 100*ms)))
	row := testkit.Tshark(t, path, "mp4.ftyp.brand", "mp4.tkhd.width", "mp4.hdlr.type")[0]
	if row["mp4.ftyp.brand"] != "3gp6" || row["mp4.tkhd.width"] != "0,176" || row["mp4.hdlr.type"] != "soun,vide" {
		t.Errorf("tshark read %v", row)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestErrors(t *testing.T) {
	sound := part("person-1", media.AMR, 0, 1, 0)
	if err := Write(io.Discard, nil, track(media.H263, part("person-1", media.H263, 1, 9, 0))); !errors.Is(err, ErrEmpty) {
		t.Errorf("no key frame: %v", err)
	}
	if err := Write(fullDisk{}, track(media.AMR, sound)); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("full disk: %v", err)
	}
	if Write(io.Discard, track(media.PCMA, part("person-1", media.PCMA, 0, 1, 0))) == nil {
		t.Error("G.711 was accepted")
	}
	if Write(io.Discard, track(media.AMR, sound, part("person-1", media.AMR, 0, 1, 1000*time.Hour))) == nil {
		t.Error("a gap of weeks was filled")
	}
}

func TestEverySampleLastsProperty(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		codec := rapid.SampledFrom([]media.Codec{media.AMR, media.H263, media.MPEG4}).Draw(t, "codec")
		frames := part("person-1", codec, 0, rapid.IntRange(1, 30).Draw(t, "frames"), 0)
		for i := range frames {
			frames[i].Time = time.Duration(rapid.IntRange(-3000, 3000).Draw(t, "time")) * ms
			if i > 0 && rapid.Bool().Draw(t, "cut") {
				frames[i].Data = frames[i].Data[:rapid.IntRange(0, 20).Draw(t, "size")]
			}
		}
		streams, err := layOut([]*media.Track{track(codec, frames)})
		if err != nil || streams[0].delay < 0 {
			t.Fatalf("%v, %v", streams, err)
		}
		for i, s := range streams[0].samples {
			if s.ticks <= 0 || len(s.data) == 0 {
				t.Fatalf("sample %d has %d octets and lasts %d ticks", i, len(s.data), s.ticks)
			}
		}
	})
}
