package media_test

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
)

const (
	sps, pps          = "\x00\x00\x00\x01\x67\x42", "\x00\x00\x00\x01\x68\xCE"
	idrTop, idrBottom = "\x00\x00\x00\x01\x65\x88", "\x00\x00\x00\x01\x65\x08"
	inter, sei        = "\x00\x00\x00\x01\x41\x9A", "\x00\x00\x01\x06\x05"
)

func TestSplitH264(t *testing.T) {
	got := media.SplitH264([]byte("junk" + sps + pps + sei + idrTop + idrBottom[1:] + inter + "\x00\x00" + inter + sps + pps + idrTop + sps))
	want := [][]byte{[]byte(sps + pps + idrTop + idrBottom), []byte(inter), []byte(inter), []byte(sps + pps + idrTop)}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatal(diff)
	}
	if !media.IsKey(media.H264, got[0]) || media.IsKey(media.H264, got[1]) || string(media.H264Config(got[0])) != sps+pps {
		t.Errorf("the key frame or its parameter sets are not found")
	}
}

func checkH264(t rapid.TB, stream []byte) {
	pictures := media.SplitH264(stream)
	if again := media.SplitH264(slices.Concat(pictures...)); !cmp.Equal(again, pictures) {
		t.Fatalf("%x splits again into %x", pictures, again)
	}
	media.IsKey(media.H264, stream)
	if joined := media.AppendH264([]byte("x"), stream); string(joined) != "x"+string(slices.Concat(pictures...)) {
		t.Fatalf("%x joins to %x, but splits into %x", stream, joined[1:], pictures)
	}
	media.H264Config(stream)
}

func TestAnyH264Splits(t *testing.T) {
	units := [][]byte{[]byte(sps), []byte(idrTop), []byte(idrBottom), []byte(inter), {0, 0, 1}}
	piece := rapid.OneOf(rapid.SampledFrom(units), rapid.SliceOfN(rapid.Byte(), 0, 4))
	rapid.Check(t, func(t *rapid.T) { checkH264(t, slices.Concat(rapid.SliceOf(piece).Draw(t, "stream")...)) })
}

func FuzzH264(f *testing.F) {
	f.Add([]byte(sps + pps + sei + idrTop + inter))
	f.Fuzz(func(t *testing.T, b []byte) { checkH264(t, b) })
}
