package threegp

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/testkit"
)

func shortFile(t testing.TB) ([]byte, []*media.Track) {
	tracks := []*media.Track{
		track(media.AMR, part("demo-video", media.AMR, 0, 60, 0)), track(media.H263, part("demo-video", media.H263, 0, 12, 0)),
	}
	var file bytes.Buffer
	if err := Write(&file, tracks...); err != nil {
		t.Fatal(err)
	}
	return file.Bytes(), tracks
}

func checkRead(t *testing.T, file []byte, want []*media.Track) {
	t.Helper()
	got, err := Read(file)
	near := cmp.Comparer(func(a, b media.Frame) bool {
		return bytes.Equal(a.Data, b.Data) && (a.Time-b.Time).Abs() < 50*ms // Write plays pictures out
	})
	if diff := cmp.Diff(want, got, near); err != nil || diff != "" {
		t.Errorf("%v\n%.2000s", err, diff)
	}
}

func TestReadReturnsWhatWasWritten(t *testing.T) {
	file, tracks := shortFile(t)
	checkRead(t, file, tracks)
	if _, err := Read(file[:len(file)-1]); err == nil {
		t.Error("a file that is cut short was read")
	}
}

// ffmpeg puts the index last, and several samples in a chunk.
func TestReadTakesFFmpegsLayout(t *testing.T) {
	ffmpeg := testkit.Peer(t, "ffmpeg", "ffmpeg")
	file, tracks := shortFile(t)
	ours, theirs := filepath.Join(t.TempDir(), "ours.3gp"), filepath.Join(t.TempDir(), "theirs.3gp")
	if err := os.WriteFile(ours, file, 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.CommandContext(t.Context(), ffmpeg, "-v", "error", "-i", ours, "-map", "0", "-c", "copy", theirs).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	file, err := os.ReadFile(theirs)
	if err != nil {
		t.Fatal(err)
	}
	checkRead(t, file, tracks)
}

func checkReadInOrder(t interface{ Fatalf(string, ...any) }, file []byte) {
	tracks, err := Read(file)
	if (err == nil) == (tracks == nil) {
		t.Fatalf("%d tracks, and the error %v", len(tracks), err)
	}
	for _, track := range tracks {
		for i, f := range track.Frames {
			if len(f.Data) == 0 || i > 0 && f.Time < track.Frames[i-1].Time {
				t.Fatalf("frame %d is empty or out of order", i)
			}
		}
	}
}

func TestReadDamagedIndexProperty(t *testing.T) {
	file, _ := shortFile(t)
	index := bytes.Index(file, []byte("mdat"))
	rapid.Check(t, func(t *rapid.T) {
		damaged := slices.Clone(file)
		for _, at := range rapid.SliceOfN(rapid.IntRange(0, index), 1, 20).Draw(t, "places") {
			damaged[at] = rapid.Byte().Draw(t, "octet")
		}
		checkReadInOrder(t, damaged)
	})
}

func FuzzRead(f *testing.F) {
	file, _ := shortFile(f)
	f.Add(file)
	f.Fuzz(func(t *testing.T, file []byte) { checkReadInOrder(t, file) })
}
