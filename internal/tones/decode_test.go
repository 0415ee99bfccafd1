package tones

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
)

// A camera held upright stores a wide picture, and says in EXIF to turn it clockwise.
func TestImportPhotoWithSound(t *testing.T) {
	t.Parallel()
	const exif = "\xFF\xE1\x00\x22Exif\x00\x00MM\x00\x2A\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00\x00\x00\x00\x00"
	jpeg := readFile(t, userFile(t, "wide.jpg", "-f lavfi -i color=gray:s=320x180,drawbox=w=160:c=white:t=fill -frames:v 1"))
	photo := writeFile(t, t.TempDir(), "photo%d.jpg", slices.Concat(jpeg[:2], []byte(exif), jpeg[2:]))
	sound := userFile(t, "song.ogg", "-f lavfi -i sine=600:d=3")
	result := mustImport(t, sound, Options{Picture: photo, Start: time.Second}, true, 2*time.Second)
	expectWarnings(t, result)
	expectPitch(t, mediatest.TrackSound(t, result.Clip.Track(media.PCMA)), 600)
	for _, track := range result.Clip.Tracks {
		if !track.Codec.IsVideo() {
			continue
		}
		pictures := shown(t, track)
		last := pictures[len(pictures)-1]
		if bar, top, bottom := grey(last, 40, 72), grey(last, 88, 20), grey(last, 88, 124); bar > 20 || top < 245 || bottom < 118 || bottom > 138 {
			t.Errorf("%s: side %d, top %d, bottom %d; want black, white, grey", track.Name(), bar, top, bottom)
		}
	}
}

func TestImportStillAlone(t *testing.T) {
	// A black square, on white or on transparent black.
	const square = ",format=rgba,geq=r='%[1]s':g='%[1]s':b='%[1]s':a='%s'"
	const inside = "between(X,20,44)*between(Y,15,33)"
	onWhite := fmt.Sprintf(square, "255-255*"+inside, "255")
	for name, filter := range map[string]string{
		"logo.png": fmt.Sprintf(square, "0", "255*"+inside), "logo.bmp": onWhite, "logo.webp": onWhite, "logo.gif": onWhite,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := mustImport(t, userFile(t, name, "-f lavfi -i nullsrc=s=65x49:r=50"+filter+" -frames:v 1"), csOnly, true, MinDuration)
			expectWarnings(t, result, "callers hear silence")
			picture := shown(t, result.Clip.Track(media.MPEG4))[9]
			if ground, mark := grey(picture, 20, 20), grey(picture, 88, 72); ground < 230 || mark > 25 {
				t.Errorf("the mark is %d on a ground of %d", mark, ground)
			}
		})
	}
}

// The GIF is black for 0.4 s, then white for 0.4 s.
func TestGIFRepeats(t *testing.T) {
	t.Parallel()
	gif := userFile(t, "blink.gif", "-f lavfi -i color=black:s=64x48:r=10:d=0.8,negate=enable='gte(n,4)'")
	sound := userFile(t, "song.wav", "-f lavfi -i sine=d=2.4")
	for _, clip := range []*media.Clip{
		mustImport(t, gif, Options{}, true, 1600*time.Millisecond).Clip,
		mustImport(t, sound, Options{Picture: gif}, true, 2400*time.Millisecond).Clip,
	} {
		for _, codec := range []media.Codec{media.H263, media.H264} {
			track := clip.Track(codec)
			pictures := shown(t, track)
			for n, at := 0, 200*time.Millisecond; at < clip.Duration; n, at = n+1, at+400*time.Millisecond {
				if level := grey(pictures[frameCount(codec, at)], 88, 72); level > 128 != (n%2 == 1) {
					t.Errorf("%s of %v: the grey level at %v is %d", codec, clip.Duration, at, level)
				}
			}
		}
	}
}

func TestStartAfterOneStreamHasEnded(t *testing.T) {
	t.Parallel()
	options := Options{Start: 2 * time.Second}
	path := userFile(t, "brief sound.mov", "-f lavfi -i sine=d=1 -f lavfi -i color=s=64x48:d=3")
	expectWarnings(t, mustImport(t, path, options, true, time.Second), "callers hear silence")
	path = userFile(t, "brief pictures.mov", "-f lavfi -i sine=d=3 -f lavfi -i color=s=64x48:d=1")
	expectWarnings(t, mustImport(t, path, options, false, time.Second), "sound alone")
}
