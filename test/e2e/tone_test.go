package e2e

import (
	"bytes"
	binaryform "encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
)

// wav writes a sound file with a second of each pitch.
func wav(t *testing.T, pitches ...float64) string {
	t.Helper()
	const rate = 16000
	var samples []int16
	for _, pitch := range pitches {
		for i := range rate {
			samples = append(samples, int16(8000*math.Sin(2*math.Pi*pitch*float64(i)/rate)))
		}
	}
	var file bytes.Buffer
	size := uint32(2 * len(samples))
	for _, field := range []any{
		[]byte("RIFF"), 36 + size, []byte("WAVEfmt "), uint32(16), uint16(1), uint16(1), uint32(rate), uint32(2 * rate), uint16(2), uint16(16),
		[]byte("data"), size, samples,
	} {
		_ = binaryform.Write(&file, binaryform.LittleEndian, field)
	}
	return write(t, "sound.wav", file.String())
}

// callToHear lets it ring for long enough, and returns the caller's recording.
func (l *testLab) callToHear(callee string) []byte {
	l.Helper()
	run := l.call(0, caller, callee, "--video", "--answer-after", "3s", "--talk", "100ms", "--out", ".")
	return read(l.T, run.dir, "caller.3gp")
}

// hasPitch checks the sound of a recording for half a second, from a time on.
func hasPitch(t *testing.T, recording []byte, from, want float64) {
	t.Helper()
	sound := mediatest.Sound(t, recording)
	at := slices.IndexFunc(sound, func(sample float64) bool { return sample > 0.05 }) + int(from*8000)
	if pitch := mediatest.Pitch(sound[at : at+4000]); math.Abs(pitch-want) > 25 {
		t.Errorf("the pitch after %v s is %.0f Hz, want %v", from, pitch, want)
	}
}

func isWhite(t *testing.T, recording []byte) {
	t.Helper()
	if first := mediatest.Pictures(t, recording)[0]; slices.Min(first) < 200 {
		t.Error("the first picture is not white")
	}
}

func TestNextCallPlaysWhatWasImportedAndItOutlastsACrash(t *testing.T) {
	onEachStore(t, func(t *testing.T, l *testLab) {
		mediatest.NeedAMREncoder(t)
		picture := filepath.Join(t.TempDir(), "white.png")
		mediatest.FFmpeg(t, nil, "-f", "lavfi", "-i", "color=white:s=320x240", "-frames:v", "1", picture)
		// The process that takes the changes is not the one that plays them.
		server, rest := l.up("--only", "mrs"), l.up("--only", "stp,hlr,msc-a,mgw-a,msc-b,mgw-b,phones")
		lacks(t, l.call(0, caller, withoutTone, "--video", "--answer-after", "100ms", "--talk", "100ms").stdout, "INVITE")

		added := l.via(rest, 0, "tone", "add", "mine", wav(t, 400, 700, 1000), "--picture", picture, "--start", "1", "--duration", "1s")
		contains(t, added.stdout, "added tone mine: video, 1.0 s", "pcma", "pcmu", "amr-wb", "g722", "opus", "h263", "mpeg4", "h264-small", "h264-large")
		contains(t, added.stderr, "% encoding")
		l.via(rest, 0, "subscriber", "import", write(t, "list.csv", "MSISDN;Tone\r\n202 555 0104;mine\r\n"))
		recording := l.callToHear(withoutTone)
		hasPitch(t, recording, 0.2, 700)
		isWhite(t, recording)

		rest.as(l.token()).do(200, patch, "/subscribers/"+withTone, `{"tone":"mine"}`)
		rest.kill()
		server.kill()
		l.up()
		hasPitch(t, l.callToHear(withTone), 0.2, 700)
	})
}

func TestCallPlaysOnWhenItsToneIsReplacedAndDeleted(t *testing.T) {
	l := newTestLab(t)
	mediatest.NeedAMREncoder(t)
	p := l.up()
	c := p.as(l.token())
	c.do(201, put, "/tones/mine", string(read(t, wav(t, 600))))
	l.run(0, "rule", "add", withoutTone, "--party", caller, "--tone", "mine")
	contains(t, l.run(1, "tone", "rm", "mine").stderr, "in use", withoutTone)
	c.do(409, remove, "/tones/mine", "")

	// It rings for longer on a machine that imports slowly.
	var calling sync.WaitGroup
	var recording []byte
	ringFor := (3*time.Second + 3*timed(func() { c.do(201, put, "/tones/other", string(read(t, wav(t, 900)))) })).String()
	calling.Go(func() {
		run := l.call(0, caller, withoutTone, "--video", "--answer-after", ringFor, "--talk", "100ms", "--out", ".")
		recording = read(t, run.dir, "caller.3gp")
	})
	p.awaitMetric(`ringback_tones_total.* 1`)
	c.do(200, put, "/tones/mine", string(read(t, wav(t, 900))))
	c.do(200, patch, "/subscribers/"+withoutTone, `{"rules":null}`)
	c.do(204, remove, "/tones/mine", "")
	calling.Wait()
	ringing, _ := time.ParseDuration(ringFor)
	for from := 0.2; from < ringing.Seconds()-1.5; from++ {
		hasPitch(t, recording, from, 600)
	}

	l.run(0, "tone", "add", "mine", wav(t, 1200))
	l.run(0, "subscriber", "set", withoutTone, "--tone", "mine")
	hasPitch(t, l.callToHear(withoutTone), 0.2, 1200)
}

func timed(work func()) time.Duration {
	began := time.Now()
	work()
	return time.Since(began)
}

func TestFailedToneImportLeavesNothing(t *testing.T) {
	l := newTestLab(t)
	mediatest.NeedAMREncoder(t)
	scratch := t.TempDir()
	l.env = []string{"TMPDIR=" + scratch}
	p := l.up("--only", "hlr")
	sound := wav(t, 500)
	l.run(0, "tone", "add", "kept", sound)
	before := l.run(0, "tone", "list", "--json").stdout
	for _, args := range [][]string{
		{"kept", write(t, "notes.mp3", "no sound at all")},
		{"new", write(t, "empty.wav", "")},
		{"new", write(t, "list.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n"+sound+"\n#EXT-X-ENDLIST\n")},
		{"new", sound, "--start", "1h"},
		{"new", sound, "--picture", write(t, "notes.png", "no picture")},
	} {
		args = append([]string{"tone", "add"}, args...)
		direct, served := l.run(1, args...).stderr, l.via(p, 1, args...).stderr
		contains(t, direct, args[3]+": cannot import")
		contains(t, served, args[3]+": cannot import")
		lacks(t, served, scratch)
	}
	l.run(2, "tone", "add", "new", "absent.wav")
	l.run(2, "tone", "add", "two words", sound)
	l.run(2, "tone", "add", "new", sound, "--start", "-1s")
	equal(t, "tones", l.run(0, "tone", "list", "--json").stdout, before)
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("the imports left %v", left)
	}
}

func TestWithoutFFmpegOnlyWAVImports(t *testing.T) {
	l := newTestLab(t)
	l.env = []string{"PATH="}
	run := l.run(0, "tone", "add", "plain", wav(t, 500), "--json")
	same(t, "renditions", parse[struct{ Renditions []string }](t, run.stdout).Renditions, "pcma", "pcmu")
	contains(t, run.stderr, "warning:", "ffmpeg")
	song := "ID3" + strings.Repeat("\x00", 100)
	contains(t, l.run(1, "tone", "add", "song", write(t, "song.mp3", song)).stderr, "install", "ffmpeg")

	// The phone cannot take G.711, and the call goes on all the same.
	c := l.up().as(l.token())
	contains(t, c.do(501, put, "/tones/song", song).body, "install", "ffmpeg")
	l.run(0, "subscriber", "set", withoutTone, "--tone", "plain")
	l.call(0, caller, withoutTone, "--video", "--answer-after", "500ms", "--talk", "100ms")
}

func TestToneWithOnlyG711ReachesPhonesThroughTheGatewaysConverter(t *testing.T) {
	t.Parallel()
	if amr.Available() != nil {
		testkit.Missing(t, "libopencore-amrnb0")
	}
	for _, late := range []string{"false", "true"} {
		t.Run("late offer "+late, func(t *testing.T) {
			mediatest.NeedAMREncoder(t)
			l := newTestLab(t)
			l.env = []string{"PATH="} // and so no ffmpeg
			p := l.up("--set", "nodes.msc-a.tones.late_offer="+late)
			added := l.via(p, 0, "tone", "add", "plain", wav(t, 700, 700))
			contains(t, added.stdout+added.stderr, "only G.711", "libopencore-amrnb0")
			l.via(p, 0, "subscriber", "import", write(t, "list.csv", "MSISDN;Tone\r\n202 555 0104;plain\r\n"))
			hasPitch(t, l.callToHear(withoutTone), 0.2, 700)
			speech := l.call(0, caller, withoutTone, "--answer-after", "2s", "--talk", "100ms", "--out", ".")
			hasPitch(t, read(t, speech.dir, "caller.3gp"), 0.2, 700)
		})
	}
}
