package preview

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os/exec"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
)

func TestWAVHoldsWhatFFmpegHearsInEitherLaw(t *testing.T) {
	ffmpeg := testkit.Peer(t, "ffmpeg", "ffmpeg")
	samples := func(file []byte, format ...string) []byte {
		cmd := exec.CommandContext(t.Context(), ffmpeg, append(format, "-i", "-", "-f", "s16le", "-ar", "8000", "-")...)
		cmd.Stdin = bytes.NewReader(file)
		out, err := cmd.Output()
		if err != nil || len(out) == 0 {
			t.Fatalf("ffmpeg gave %d octets: %v", len(out), err)
		}
		return out
	}
	clip, _ := tones.Builtin("demo-audio")
	for _, law := range []media.Codec{media.PCMU, media.PCMA} {
		track := clip.Track(law)
		file, err := WAV(&media.Clip{Tracks: []*media.Track{track}})
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(samples(file), samples(track.Stream(), law.StreamOptions()...)) {
			t.Errorf("%s: the samples differ", law)
		}
	}
}

func TestMP4HasEveryPictureAndTheSound(t *testing.T) {
	ffprobe := testkit.Peer(t, "ffprobe", "ffmpeg")
	clip, _ := tones.Builtin("demo-video")
	file, err := MP4(t.Context(), clip)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), ffprobe, "-count_frames", "-show_streams", "-of", "json", "-")
	cmd.Stdin = bytes.NewReader(file)
	out, err := cmd.Output()
	var found struct {
		Streams []struct {
			Codec    string  `json:"codec_name"`
			Frames   int     `json:"nb_read_frames,string"`
			Duration float64 `json:"duration,string"`
		}
	}
	if err := errors.Join(err, json.Unmarshal(out, &found)); err != nil {
		t.Fatal(err)
	}
	s := found.Streams
	if len(s) != 2 || s[0].Codec != "h264" || s[1].Codec != "aac" || s[0].Frames != len(clip.Track(media.H264).Frames) {
		t.Fatalf("streams: %+v", s)
	}
	for _, stream := range s {
		if math.Abs(stream.Duration-clip.Duration.Seconds()) > 0.1 {
			t.Errorf("%s lasts %g s, and the clip %v", stream.Codec, stream.Duration, clip.Duration)
		}
	}
}

func TestWhatIsMissingIsNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	sound, _ := tones.Builtin("demo-audio")
	video, _ := tones.Builtin("demo-video")
	if _, err := WAV(&media.Clip{}); !errors.Is(err, ErrNoRendition) {
		t.Errorf("WAV of nothing: %v", err)
	}
	if _, err := MP4(t.Context(), sound); !errors.Is(err, ErrNoRendition) {
		t.Errorf("MP4 of sound alone: %v", err)
	}
	if _, err := MP4(t.Context(), video); !errors.Is(err, tones.ErrNoFFmpeg) {
		t.Errorf("MP4 without ffmpeg: %v", err)
	}
}
