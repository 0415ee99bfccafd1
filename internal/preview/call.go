package preview

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"example.org/ringback/internal/tones"
)

// Both begin with the recording and fill its pauses, so that sound and pictures
// stay together.
const (
	steadySound    = "aresample=async=1:min_hard_comp=0.01:first_pts=0"
	steadyPictures = "fps=15:start_time=0,scale=trunc(iw/2)*2:trunc(ih/2)*2,format=yuv420p"
)

// Converts reports whether CallMP4 and CallWAV have the ffmpeg that they need.
func Converts() bool {
	_, err := exec.LookPath("ffmpeg")
	return err == nil
}

// CallMP4 turns a call's 3GP recording into H.264 and AAC, as no browser plays
// H.263 or AMR. Without ffmpeg or its H.264 encoder it fails with tones.ErrNoFFmpeg.
func CallMP4(ctx context.Context, recording []byte) ([]byte, error) {
	return convert(ctx, recording, "-vf "+steadyPictures+" -c:v libx264 -preset veryfast -crf 20 -g 30 -threads 1 -ar 16000 -c:a aac -movflags +faststart -f mp4")
}

// CallWAV returns the sound of such a recording.
func CallWAV(ctx context.Context, recording []byte) ([]byte, error) {
	return convert(ctx, recording, "-vn -c:a pcm_s16le -f wav")
}

func convert(ctx context.Context, recording []byte, options string) ([]byte, error) {
	if !Converts() {
		return nil, tones.ErrNoFFmpeg
	}
	dir, err := os.MkdirTemp("", "ringback-preview")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := os.WriteFile(filepath.Join(dir, "in"), recording, 0o600); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, muxLimit)
	defer cancel()
	// Damaged frames are part of what the party got.
	cmd := exec.CommandContext(ctx, "ffmpeg", strings.Fields("-nostdin -loglevel error -max_error_rate 1 -f 3gp -i in -af "+steadySound+" "+options+" out")...)
	cmd.Dir = dir
	if said, err := cmd.CombinedOutput(); err != nil {
		if bytes.Contains(said, []byte("Unknown encoder")) || bytes.Contains(said, []byte("Unrecognized option")) {
			return nil, fmt.Errorf("%w: this one lacks the encoder libx264", tones.ErrNoFFmpeg)
		}
		complaint, _, _ := bytes.Cut(said, []byte("\n"))
		return nil, fmt.Errorf("ffmpeg: %w: %.200s", cmp.Or(ctx.Err(), err), complaint)
	}
	return os.ReadFile(filepath.Join(dir, "out"))
}
