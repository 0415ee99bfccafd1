package tones

import (
	"cmp"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
)

// userFile has ffmpeg make a file.
func userFile(t *testing.T, name, options string, more ...string) string {
	t.Helper()
	mediatest.NeedAMREncoder(t)
	path := filepath.Join(t.TempDir(), name)
	mediatest.FFmpeg(t, nil, append(append(strings.Fields(options), more...), "file:"+path)...)
	return path
}

var csOnly = Options{CSOnly: true}

func mustImport(t *testing.T, path string, options Options, video bool, duration time.Duration) Result {
	t.Helper()
	result, err := Import(t.Context(), "mine", path, options)
	if err != nil {
		t.Fatal(err)
	}
	if clip := result.Clip; clip.Name != "mine" || clip.Duration != duration {
		t.Fatalf("%q lasts %v, want %v", clip.Name, clip.Duration, duration)
	}
	checkClip(t, result.Clip, video)
	return result
}

// expectWarnings checks that there is one warning for each piece of text.
func expectWarnings(t *testing.T, result Result, want ...string) {
	t.Helper()
	if !slices.EqualFunc(result.Warnings, want, strings.Contains) {
		t.Errorf("warnings %q, want %q", result.Warnings, want)
	}
}

func expectPitch(t *testing.T, sound []float64, want float64) {
	t.Helper()
	if pitch := mediatest.Pitch(sound); math.Abs(pitch-want) > 10 {
		t.Errorf("the pitch is %g Hz, want %g", pitch, want)
	}
}

func writeFile(t *testing.T, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func shown(t *testing.T, track *media.Track) [][]byte {
	t.Helper()
	return mediatest.Pictures(t, track.Stream())
}

func grey(picture []byte, x, y int) byte { return picture[y*media.QCIFWidth+x] }

func TestImportSound(t *testing.T) {
	for name, c := range map[string]struct {
		options  string
		duration time.Duration
	}{
		"loud float stereo.wav": {"-f lavfi -i sine=600:r=96000:d=2 -af volume=7 -ac 2 -c:a pcm_f32le", 2 * time.Second},
		"-faint:mu-law%d.au":    {"-f lavfi -i sine=600:r=11025:d=0.6 -af volume=0.1 -c:a pcm_mulaw", MinDuration},
		"long with cover.mp3": {"-f lavfi -i sine=600:r=8000:d=62 -f lavfi -i color=s=64x64:d=0.04 " +
			"-map 0 -map 1 -c:v mjpeg -disposition:v attached_pic", MaxDuration},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := mustImport(t, userFile(t, name, c.options), csOnly, false, c.duration)
			if c.duration == MaxDuration {
				expectWarnings(t, result, "cut to 60 s")
			} else {
				expectWarnings(t, result)
			}
			clip := result.Clip
			for codec, tolerance := range map[media.Codec]float64{media.PCMA: 0.005, media.AMR: 0.03} {
				sound := mediatest.TrackSound(t, clip.Track(codec))[800:4000]
				if pitch, level := mediatest.Pitch(sound), mediatest.RMS(sound); math.Abs(pitch-600) > 10 || math.Abs(level-targetRMS) > tolerance {
					t.Errorf("%s: %g Hz at level %g", codec, pitch, level)
				}
			}
		})
	}
}

// A phone held upright stores a wide picture and a rotation.
func TestImportRotatedSilentVideo(t *testing.T) {
	t.Parallel()
	wide := userFile(t, "wide.mp4", "-f lavfi -i color=gray:s=320x180:r=30:d=1.5,drawbox=w=160:c=white:t=fill -c:v mpeg4")
	var upright string
	if strings.Contains(string(mediatest.FFmpeg(t, nil, "-h", "long")), "-display_rotation") {
		upright = userFile(t, "upright.mp4", "-display_rotation 90 -i", wide, "-c", "copy")
	} else {
		upright = userFile(t, "upright.mp4", "-i", wide, "-metadata:s:v", "rotate=90", "-c", "copy")
	}
	clip := mustImport(t, upright, csOnly, true, 1500*time.Millisecond).Clip

	picture := mediatest.Pictures(t, clip.Track(media.H263).Stream())[14]
	at := func(x, y int) byte { return picture[y*media.QCIFWidth+x] }
	if bar, top, bottom := at(40, 72), at(88, 20), at(88, 124); bar > 20 || top < 100 || top > 160 || bottom < 230 {
		t.Errorf("grey levels: side %d, top %d, bottom %d; want black, grey, white", bar, top, bottom)
	}
	for i, f := range clip.Track(media.AMR).Frames {
		if !media.IsSilence(media.AMR, f.Data) {
			t.Fatalf("frame %d of the sound is %x", i, f.Data)
		}
	}
}

// One second of coarse colour noise follows a calm one, and the sound goes on after both.
func TestImportFitsNoiseWithoutSpoilingTheRest(t *testing.T) {
	t.Parallel()
	const noise = "'if(lt(T,1),200*lt(mod(X+Y,22),11),255*gt(random(0),0.5))'"
	path := userFile(t, "noise.nut", "-f lavfi -i nullsrc=s=44x36:r=10:d=2,geq="+noise+":cb='128+gte(T,1)*(255*random(0)-128)',"+
		"scale=176:144:flags=neighbor,setsar=12/11 -f lavfi -i sine=d=3.3 -c:v rawvideo -c:a pcm_s16le")
	clip := mustImport(t, path, csOnly, true, 3300*time.Millisecond).Clip
	original, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	calm := mediatest.Pictures(t, original)[5]
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		pictures := mediatest.Pictures(t, clip.Track(codec).Stream())
		if d := mediatest.Difference(pictures[5], calm); len(pictures) != 33 || d > 12 {
			t.Errorf("%s: %d pictures, the calm ones off by %g", codec, len(pictures), d)
		}
	}
}

func TestLastResortFitsAnything(t *testing.T) {
	t.Parallel()
	pictures := make([]byte, 19*rawPictureSize)
	for i := range pictures {
		pictures[i] = byte(-((i/8 + i/(8*media.QCIFWidth) + i/rawPictureSize) & 1)) // flashing blocks
	}
	mediatest.NeedAMREncoder(t)
	for _, r := range renditions {
		if r.ims || !r.codec.IsVideo() {
			continue
		}
		track, err := r.encodeAt(t.Context(), pictures, qualities[len(qualities)-1])
		if err != nil || !fits(track.Frames, MaxVideoDelay) {
			t.Errorf("%s does not fit, %v", r.codec, err)
		}
	}
}

// An upload has no name to go by.
func TestImportTellsEachKindByContent(t *testing.T) {
	const sound, video = "-f lavfi -i sine=600:d=1 ", "-f lavfi -i color=white:s=176x144:r=10:d=1 "
	for name, options := range map[string]string{
		"a.mp3":  sound + "-ar 48000",
		"a.m4a":  sound,
		"a.ogg":  sound,
		"v.mov":  sound + video,
		"v.3gp":  sound + video + "-ar 8000",
		"v.webm": sound + video,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			upload := writeFile(t, t.TempDir(), "upload", readFile(t, userFile(t, name, options)))
			result := mustImport(t, upload, csOnly, name[0] == 'v', time.Second)
			expectWarnings(t, result)
			expectPitch(t, mediatest.TrackSound(t, result.Clip.Track(media.PCMU))[800:7200], 600)
		})
	}
}

// The file is black and low for two seconds, white and high for two, then as at first.
func TestImportTrims(t *testing.T) {
	t.Parallel()
	path := userFile(t, "film.mp4", "-f lavfi -i aevalsrc='0.2*sin(2*PI*t*if(between(t,2,4),900,400))':d=5 "+
		"-f lavfi -i color=black:s=64x48:r=25:d=5,negate=enable='between(t,2,4)'")
	result := mustImport(t, path, Options{Start: 2200 * time.Millisecond, Duration: 1500 * time.Millisecond}, true, 1500*time.Millisecond)
	expectWarnings(t, result)
	for _, codec := range []media.Codec{media.PCMA, media.G722} {
		expectPitch(t, mediatest.TrackSound(t, result.Clip.Track(codec)), 900)
	}
	for _, codec := range []media.Codec{media.H263, media.H264} {
		if i := slices.IndexFunc(shown(t, result.Clip.Track(codec)), func(p []byte) bool { return grey(p, 88, 72) < 200 }); i >= 0 {
			t.Errorf("%s: picture %d is from outside the span", codec, i)
		}
	}

	result = mustImport(t, path, Options{Start: 3 * time.Second, Duration: 9 * time.Second, CSOnly: true}, true, 2*time.Second)
	expectWarnings(t, result, "only 2 s of the 9 s")
	if _, err := Import(t.Context(), "mine", path, Options{Start: time.Hour}); err == nil || !strings.Contains(err.Error(), "ends before the start, 3600 s") {
		t.Errorf("past the end: %v", err)
	}
}

func TestOptionsCheck(t *testing.T) {
	for want, options := range map[string]Options{
		"start: -1s": {Start: -time.Second},
		"not 0.5 s":  {Duration: time.Second / 2},
		"not 61 s":   {Duration: 61 * time.Second},
		"not -2 s":   {Duration: -2 * time.Second},
	} {
		if _, err := Import(t.Context(), "mine", "any", options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", options, err, want)
		}
	}
}

func TestImportWarnsOfDamage(t *testing.T) {
	t.Parallel()
	whole := readFile(t, userFile(t, "whole.m4a", "-f lavfi -i sine=d=4 -movflags faststart"))
	result, err := Import(t.Context(), "mine", writeFile(t, t.TempDir(), "half.m4a", whole[:len(whole)/2]), csOnly)
	if err != nil {
		t.Fatal(err)
	}
	expectWarnings(t, result, "may be damaged")
}

func TestImportNamesWhatIsWrongWithAFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	sound := userFile(t, "sound.wav", "-f lavfi -i sine=d=1")
	still := userFile(t, "still.png", "-f lavfi -i color=s=16x16 -frames:v 1")
	for _, c := range []struct{ path, picture, want string }{
		{filepath.Join(dir, "absent.mp4"), "", "no such file"},
		{dir, "", "not a regular file"},
		{writeFile(t, dir, "empty.wav", nil), "", "is empty"},
		{userFile(t, "silent.wav", "-f lavfi -i anullsrc -t 1"), "", "neither audible sound nor pictures"},
		{writeFile(t, dir, "letter", []byte("Dear reader")), "", errKind.Error()},
		{writeFile(t, dir, "letter.mp4", []byte("Dear reader")), "", "damaged, cut short or not what its name says (ffprobe: "},
		{sound, filepath.Join(dir, "absent.png"), "no such file"},
		{sound, userFile(t, "second.wav", "-f lavfi -i sine=d=1"), "holds no picture"},
		{sound, writeFile(t, dir, "torn.png", readFile(t, still)[:40]), "ffmpeg: "},
	} {
		_, err := Import(t.Context(), "mine", c.path, Options{Picture: c.picture})
		blamed := cmp.Or(c.picture, c.path)
		if err == nil || !strings.HasPrefix(err.Error(), "import "+blamed+": ") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, want %q", blamed, err, c.want)
		} else if cause := errors.Unwrap(err).Error(); strings.Contains(cause, blamed) {
			t.Errorf("the cause names the path: %s", cause)
		}
	}
	if _, err := Import(t.Context(), "mine", still, Options{Picture: sound}); err == nil || !strings.Contains(err.Error(), "no sound to go with") {
		t.Errorf("the two files swapped: %v", err)
	}
}
