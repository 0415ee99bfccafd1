package payload

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	_ "example.org/ringback/internal/testkit/seeded"
)

var codecs = []media.Codec{media.AMR, media.PCMA, media.PCMU, media.AMRWB, media.G722, media.H263, media.MPEG4}

func TestAnswerEchoesThePacking(t *testing.T) {
	for _, c := range []struct {
		codec         media.Codec
		offer, answer string
	}{
		{media.AMR, "", ""},
		{media.AMR, "octet-align=0; max-red=0; crc=0", ""},
		{media.AMR, " Octet-Align = 1 ;mode-change-capability=2;", "octet-align=1"},
		{media.AMR, "mode-set=7, 0,2;octet-align", "octet-align=1;mode-set=0,2,7"},
		{media.PCMA, "octet-align=1", ""},
		{media.H263, "profile=0;level=10", "QCIF=2"},
		{media.MPEG4, "", "profile-level-id=8"},
		{media.MPEG4, "config=000001b00300000120aa", "profile-level-id=3;config=000001B00300000120AA"},
	} {
		if f, err := ParseFormat(c.codec, c.offer); err != nil || f.Fmtp() != c.answer {
			t.Errorf("%s %q is answered with %q, %v; want %q", c.codec, c.offer, f.Fmtp(), err, c.answer)
		}
	}
}

func TestFormatsThatCannotBeServed(t *testing.T) {
	for fmtp, codec := range map[string]media.Codec{
		"crc=1": media.AMR, "robust-sorting=1": media.AMR, "interleaving=4": media.AMR,
		"mode-set=8": media.AMR, "mode-set=": media.AMR, "octet-align=2": media.AMR,
		"config=xyz": media.MPEG4, "config=" + strings.Repeat("00", maxConfig+1): media.MPEG4,
		"": "evs", "packetization-mode=2": media.H264, "profile-level-id=42": media.H264, "mode-set=9": media.AMRWB,
	} {
		if _, err := ParseFormat(codec, fmtp); !errors.Is(err, ErrUnsupported) {
			t.Errorf("%s %.20q: %v", codec, fmtp, err)
		}
	}
}

func TestEncodingNames(t *testing.T) {
	for _, codec := range codecs {
		if got, _ := CodecOf(strings.ToLower(EncodingName(codec))); got != codec {
			t.Errorf("%s came back as %q", codec, got)
		}
	}
	for _, name := range []string{"H263", "EVS", ""} {
		if codec, ok := CodecOf(name); ok {
			t.Errorf("%q is taken for %s", name, codec)
		}
	}
}

func TestTicksWrapWithoutOverflow(t *testing.T) {
	const year = 365 * 24 * time.Hour
	if got := Ticks(media.H263, year+100*time.Millisecond) - Ticks(media.H263, year); got != 9000 {
		t.Errorf("100 ms of video is %d ticks", got)
	}
	if got := Ticks(media.AMR, media.AudioFrame); got != 160 {
		t.Errorf("a frame of sound is %d ticks", got)
	}
}

type failer interface{ Fatalf(string, ...any) }

// checkFmtp holds for any input: our own fmtp means what the accepted one did.
func checkFmtp(t failer, fmtp string) {
	for _, codec := range append([]media.Codec{media.H264}, codecs...) {
		f, err := ParseFormat(codec, fmtp)
		if err != nil {
			continue
		}
		if codec == media.H264 {
			f.Config = nil // ours go in band
		}
		if again, err := ParseFormat(codec, f.Fmtp()); err != nil || !cmp.Equal(f, again) {
			t.Fatalf("%q gave %+v, then %+v, %v", fmtp, f, again, err)
		}
	}
}

func TestFmtpProperty(t *testing.T) {
	fmtp := rapid.StringMatching(`((octet-align|mode-set|config|crc|profile-level-id|packetization-mode|.)=?([0-8],?|42e0|00000120|000001B6|.){0,3};){0,3}`)
	rapid.Check(t, func(t *rapid.T) { checkFmtp(t, fmtp.Draw(t, "fmtp")) })
}

func FuzzParseFormat(f *testing.F) {
	f.Add("octet-align=1;mode-set=0,7;config=000001B00800000120")
	f.Fuzz(func(t *testing.T, fmtp string) { checkFmtp(t, fmtp) })
}
