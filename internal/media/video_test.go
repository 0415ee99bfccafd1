package media_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
)

// ffmpeg writes each stream twice: bare, and as a list of its pictures' sizes.
func TestPicturesAgreeWithAnEncoder(t *testing.T) {
	for _, c := range []struct {
		codec         media.Codec
		encoder       string
		width, height int
	}{
		{media.H263, "h263", 176, 144},
		{media.H263, "h263 -ps 100", 128, 96}, // with start codes of groups of blocks
		{media.H263, "h263p", 352, 288},
		{media.H263, "h263p", 200, 120},
		{media.MPEG4, "mpeg4 -ps 100", 176, 144},
		{media.MPEG4, "mpeg4 -aspect 17:7 -flags +qpel", 210, 90},
	} {
		t.Run(fmt.Sprint(c.encoder, " ", c.width), func(t *testing.T) {
			t.Parallel()
			list := filepath.Join(t.TempDir(), "list")
			options := fmt.Sprintf("-threads 1 -g 4 -c:v %s -f", c.encoder)
			args := strings.Fields(fmt.Sprintf("-f lavfi -i testsrc=s=%dx%d:r=10:d=1 %s %s pipe:1 %[3]s framecrc",
				c.width, c.height, options, mediatest.Format(c.codec)))
			stream := mediatest.FFmpeg(t, nil, append(args, list)...)
			pictures := media.SplitPictures(c.codec, slices.Concat([]byte("noise"), stream))
			if len(pictures) != 10 || !bytes.Equal(slices.Concat(pictures...), stream) {
				t.Fatalf("%d pictures, want 10 that make up the stream", len(pictures))
			}
			for i, want := range packetSizes(t, list) {
				p, key := pictures[i], i%4 == 0
				if fmt.Sprint(len(p)) != want || media.IsKey(c.codec, p) != key {
					t.Errorf("picture %d: %d octets, key %v; want %s, %v", i, len(p), !key, want, key)
				}
				if w, h, _ := media.PictureSize(c.codec, p); key && (w != c.width || h != c.height) {
					t.Errorf("picture %d is %dx%d", i, w, h)
				}
				if got := media.MPEG4Config(p) != nil; got != (key && c.codec == media.MPEG4) {
					t.Errorf("picture %d has a configuration: %v", i, got)
				}
			}
		})
	}
}

func packetSizes(t *testing.T, path string) (sizes []string) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if !strings.HasPrefix(line, "#") {
			sizes = append(sizes, strings.TrimSpace(strings.Split(line, ",")[4]))
		}
	}
	if len(sizes) == 0 {
		t.Fatal("ffmpeg listed no pictures")
	}
	return sizes
}

func TestMPEG4HeadersBelongToTheNextPicture(t *testing.T) {
	const (
		config = "\x00\x00\x01\xB0\x08\x00\x00\x01\x20layer"
		intra  = "\x00\x00\x01\xB3time\x00\x00\x01\xB6\x10i"
		inter  = "\x00\x00\x01\xB6\x50p"
	)
	got := fmt.Sprintf("%q", media.SplitPictures(media.MPEG4, []byte(inter+config+intra+inter+config)))
	if want := fmt.Sprintf("%q", []string{inter, config + intra, inter}); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := media.MPEG4Config([]byte(config + intra)); string(got) != config {
		t.Errorf("configuration %q", got)
	}
	if profile, ok := media.MPEG4Profile([]byte(config)); !ok || profile != media.MPEG4SimpleLevel0 {
		t.Errorf("profile %d, %v", profile, ok)
	}
	if !media.StartsPicture(media.MPEG4, []byte(config)) || media.HasPicture(media.MPEG4, []byte(config)) {
		t.Error("headers alone start a picture, and hold none")
	}
}

// checkVideo holds for any input: the pictures are one unbroken part of it.
func checkVideo(t failer, b []byte) {
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		pictures := media.SplitPictures(codec, b)
		if !bytes.Contains(b, slices.Concat(pictures...)) || (len(pictures) > 0) != media.HasPicture(codec, b) {
			t.Fatalf("%s: %x split into %x", codec, b, pictures)
		}
		for _, p := range pictures {
			if _, rest := media.CutPicture(codec, p); len(rest) > 0 || !media.StartsPicture(codec, p) {
				t.Fatalf("%s: %x is not one picture", codec, p)
			}
			if w, h, ok := media.PictureSize(codec, p); ok && max(w, h) > 1<<13 || !bytes.HasPrefix(p, media.MPEG4Config(p)) {
				t.Fatalf("%s: %x is %dx%d", codec, p, w, h)
			}
			if media.IsKey(codec, p) && len(p) < 5 {
				t.Fatalf("%s: %x is too short to be a key frame", codec, p)
			}
		}
	}
}

var startCodes = [][]byte{{0, 0, 0x80, 2}, {0, 0, 0x80, 2, 0x1C}, {0, 0, 1, 0xB6}, {0, 0, 1, 0xB0}, {0, 0, 1, 0x20}, {0}}

func TestVideoProperty(t *testing.T) {
	piece := rapid.OneOf(rapid.SampledFrom(startCodes), rapid.SliceOfN(rapid.Byte(), 0, 16))
	rapid.Check(t, func(t *rapid.T) { checkVideo(t, slices.Concat(rapid.SliceOf(piece).Draw(t, "stream")...)) })
}

func FuzzVideo(f *testing.F) {
	f.Add(slices.Concat(startCodes...))
	f.Fuzz(func(t *testing.T, b []byte) { checkVideo(t, b) })
}

func TestPictureInterval(t *testing.T) {
	// Temporal references 254 and 1.
	from, to := []byte{0, 0, 0x83, 0xFA}, []byte{0, 0, 0x80, 0x06}
	if got, ok := media.PictureInterval(media.H263, nil, from, to); !ok || got.Milliseconds() != 100 {
		t.Errorf("across the turn of the clock: %v, %v", got, ok)
	}
	if _, ok := media.PictureInterval(media.H263, nil, from, to[:3]); ok {
		t.Error("a short header has a time")
	}
	vop := []byte{0, 0, 1, 0xB6, 0x50, 0}
	if _, ok := media.PictureInterval(media.MPEG4, nil, vop, vop); ok {
		t.Error("MPEG-4 has a time without its configuration")
	}
}
