package tones

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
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

func mustImport(t *testing.T, path string, video bool, duration time.Duration) *media.Clip {
	t.Helper()
	clip, err := Import(t.Context(), "mine", path)
	if err != nil {
		t.Fatal(err)
	}
	if clip.Name != "mine" || clip.Duration != duration {
		t.Fatalf("%q lasts %v, want %v", clip.Name, clip.Duration, duration)
	}
	checkClip(t, clip, video)
	return clip
}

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
			clip := mustImport(t, userFile(t, name, c.options), false, c.duration)
			for codec, tolerance := range map[media.Codec]float64{media.PCMA: 0.005, media.AMR: 0.03} {
				sound := decodeSound(t, clip.Track(codec))[800:4000]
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
	clip := mustImport(t, upright, true, 1500*time.Millisecond)

	picture := mediatest.Pictures(t, mediatest.Stream(clip.Track(media.H263)))[14]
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
	clip := mustImport(t, path, true, 3300*time.Millisecond)
	original, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	calm := mediatest.Pictures(t, original)[5]
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		pictures := mediatest.Pictures(t, mediatest.Stream(clip.Track(codec)))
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
	for _, r := range renditions[3:] {
		track, err := r.encodeAt(t.Context(), pictures, qualities[len(qualities)-1])
		if err != nil || !fits(track.Frames, MaxVideoDelay) {
			t.Errorf("%s does not fit, %v", r.codec, err)
		}
	}
}

func TestImportNamesWhatIsWrongWithAFile(t *testing.T) {
	t.Parallel()
	silent := userFile(t, "silent.wav", "-f lavfi -i anullsrc -t 1")
	other := userFile(t, "other.wav", "-f lavfi -i sine=d=1")
	text := func(name, content string) string {
		path := filepath.Join(filepath.Dir(other), name)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	const kind = "not a kind of sound or video file"
	for path, want := range map[string]string{
		filepath.Join(t.TempDir(), "absent.mp4"): "no such file",
		t.TempDir():                              "not a regular file",
		silent:                                   "neither audible sound nor moving pictures",
		text("letter.mp4", "Dear reader"):        "ffprobe: ",
		text("script.wav", "ffconcat version 1.0\nfile other.wav\n"):                                   kind,
		text("list.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.wav\n#EXT-X-ENDLIST\n"): kind,
	} {
		if _, err := Import(t.Context(), "mine", path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: %v, want %q", path, err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Import(ctx, "mine", other); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestImportNamesThePackageToInstall(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in for ffmpeg is a shell script")
	}
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	if _, err := Import(t.Context(), "mine", "holiday.mp4"); !errors.Is(err, ErrNoFFmpeg) || !strings.Contains(err.Error(), "packages ffmpeg") {
		t.Errorf("without ffmpeg: %v", err)
	}
	for _, program := range []string{"ffmpeg", "ffprobe"} {
		if err := os.WriteFile(filepath.Join(dir, program), []byte("#!/bin/sh\necho ' V..... h263'\n"), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := Import(t.Context(), "mine", "holiday.mp4"); !errors.Is(err, ErrNoAMR) || !strings.Contains(err.Error(), "libavcodec-extra") {
		t.Errorf("without the AMR encoder: %v", err)
	}
}
