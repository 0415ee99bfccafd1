package media_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/internal/tones"
)

func TestAMRSizesAgreeWithAnEncoder(t *testing.T) {
	mediatest.NeedAMREncoder(t)
	t.Parallel()
	for mode, rate := range []int{4750, 5150, 5900, 6700, 7400, 7950, 10200, 12200} {
		stream := mediatest.FFmpeg(t, nil, "-f", "lavfi", "-i", "anoisesrc=r=8000:d=0.2:seed=1", "-b:a", fmt.Sprint(rate), "-f", "amr", "pipe:1")
		if got := media.AMRType(mode).Bits(); got != rate/50 {
			t.Errorf("mode %d has %d bits, want %d", mode, got, rate/50)
		}
		frames := 0
		for rest := bytes.TrimPrefix(stream, []byte(media.AMRMagic)); len(rest) > 0; frames++ {
			frame, next, err := media.CutAMR(rest)
			if err != nil || frame[0] != media.AMRType(mode).Header(true) {
				t.Fatalf("mode %d, frame %d: %x, %v", mode, frames, frame, err)
			}
			rest = next
		}
		if frames < 10 {
			t.Errorf("mode %d: %d frames in 200 ms", mode, frames)
		}
	}
}

// Bit d(n) is the nth from the top in storage format, and the (n+4)th from the bottom in IF2.
func TestIF2PlacesEveryBit(t *testing.T) {
	for kind, size := range map[media.AMRType]int{0: 13, 1: 14, 2: 16, 3: 18, 4: 19, 5: 21, 6: 26, 7: 31, 8: 6, 9: 6, 10: 6, 11: 6} {
		for n := range kind.Bits() {
			storage, want := make([]byte, kind.Size()), make([]byte, size)
			storage[0], want[0] = kind.Header(true), byte(kind)
			storage[1+n/8] |= 0x80 >> (n % 8)
			want[(n+4)/8] |= 1 << ((n + 4) % 8)
			if got, err := media.AppendIF2(nil, storage); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("type %d, bit %d: IF2 %x, %v; want %x", kind, n, got, err, want)
			}
			if got, rest, err := media.AppendFromIF2(nil, want); err != nil || len(rest) > 0 || !bytes.Equal(got, storage) {
				t.Fatalf("type %d, bit %d: storage %x, %v; want %x", kind, n, got, err, storage)
			}
		}
	}
}

func TestTsharkReadsIF2(t *testing.T) {
	t.Parallel()
	update := []byte{media.AMRSID.Header(true), 0, 0, 0, 0, 0x1E} // STI set, mode 7
	var pdus [][]byte
	for _, frame := range [][]byte{media.Silence(media.AMR), update, {media.AMRNoData.Header(true)}} {
		if2, err := media.AppendIF2(nil, frame)
		if err != nil {
			t.Fatal(err)
		}
		pdus = append(pdus, if2)
	}
	rows := testkit.Dissect(t, "amr_if2_nb", pdus, "amr.nb.if2.ft", "amr.if2.sti", "amr.nb.if2.stimodeind")
	for i, want := range []string{"7", "8", "15"} {
		if got := rows[i]["amr.nb.if2.ft"]; got != want {
			t.Errorf("frame %d has type %q, want %s", i, got, want)
		}
	}
	if sid := rows[1]; sid["amr.if2.sti"] != "1" && sid["amr.if2.sti"] != "True" || sid["amr.nb.if2.stimodeind"] != "7" {
		t.Errorf("comfort noise reads as %v", sid)
	}
}

func TestDamagedFrameBecomesNoDataInIF2(t *testing.T) {
	frame := bytes.Clone(media.Silence(media.AMR))
	frame[0] = media.AMR122.Header(false)
	if got, err := media.AppendIF2([]byte{1}, frame); err != nil || !bytes.Equal(got, []byte{1, 0x0F}) {
		t.Errorf("got %x, %v", got, err)
	}
}

func TestBadAMRIsRefused(t *testing.T) {
	for name, c := range map[string]struct{ storage, if2 []byte }{
		"empty":    {},
		"short":    {[]byte{0x3C, 1, 2}, []byte{0x07, 1, 2}},
		"reserved": {[]byte{13<<3 | 4, 0}, []byte{13, 0}},
	} {
		if _, err := media.AppendIF2(nil, c.storage); !errors.Is(err, media.ErrAMR) {
			t.Errorf("%s storage frame: %v", name, err)
		}
		if _, _, err := media.AppendFromIF2(nil, c.if2); !errors.Is(err, media.ErrAMR) {
			t.Errorf("%s IF2 frame: %v", name, err)
		}
	}
}

func TestSilenceEndsATone(t *testing.T) {
	t.Parallel()
	for _, codec := range []media.Codec{media.AMR, media.PCMA, media.PCMU} {
		tone := tones.Ringback().Track(codec).Frames[:10]
		silence := slices.Repeat([]media.Frame{{Data: media.Silence(codec)}}, 40)
		track := &media.Track{Codec: codec, Frames: slices.Concat(tone, silence)}
		sound := mediatest.Sound(t, track.Stream(), "-f", mediatest.Format(codec))
		if level := mediatest.RMS(sound[2000:]); len(sound) != 8000 || level > 0.001 || !media.IsSilence(codec, media.Silence(codec)) {
			t.Errorf("%s: %d samples at level %g", codec, len(sound), level)
		}
	}
}

type failer interface{ Fatalf(string, ...any) }

// checkIF2 holds for any input: what is accepted survives the way there and back.
func checkIF2(t failer, b []byte) {
	storage, rest, err := media.AppendFromIF2(nil, b)
	if err != nil {
		return
	}
	if2, err := media.AppendIF2(nil, storage)
	if err != nil || len(if2) != len(b)-len(rest) || !bytes.HasPrefix(b, if2[:len(if2)-1]) {
		t.Fatalf("%x came back as %x, %v", b, if2, err)
	}
	if again, _, _ := media.AppendFromIF2(nil, if2); !bytes.Equal(again, storage) {
		t.Fatalf("%x came back as %x", storage, again)
	}
}

func TestIF2Property(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkIF2(t, rapid.SliceOfN(rapid.Byte(), 20, 40).Draw(t, "frame")) })
}

func FuzzAMR(f *testing.F) {
	f.Add(media.Silence(media.AMR))
	f.Fuzz(func(t *testing.T, b []byte) {
		checkIF2(t, b)
		if if2, err := media.AppendIF2(nil, b); err == nil {
			checkIF2(t, if2)
		}
	})
}
