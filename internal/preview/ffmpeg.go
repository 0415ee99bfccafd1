package preview

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"example.org/ringback/internal/tones"
)

const ffmpegLimit = time.Minute

// Converts reports whether MP4, CallMP4 and CallWAV have the ffmpeg that they need.
func Converts() bool {
	_, err := exec.LookPath("ffmpeg")
	return err == nil
}

// convert runs ffmpeg on files that args name, and returns its output. That is
// a file too, as an MP4's index goes first, for which ffmpeg must seek.
func convert(ctx context.Context, inputs map[string][]byte, args ...[]string) ([]byte, error) {
	if !Converts() {
		return nil, tones.ErrNoFFmpeg
	}
	dir, err := os.MkdirTemp("", "ringback-preview")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	for name, content := range inputs {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return nil, err
		}
	}
	if _, err := runFFmpeg(ctx, dir, nil, append(slices.Concat(args...), "out")); err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(dir, "out"))
}

// runFFmpeg returns ffmpeg's standard output, or an error with its first complaint.
func runFFmpeg(ctx context.Context, dir string, stdin []byte, args []string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, ffmpegLimit)
	defer cancel()
	var said bytes.Buffer
	cmd := exec.CommandContext(ctx, "ffmpeg", append([]string{"-nostdin", "-loglevel", "error"}, args...)...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = dir, bytes.NewReader(stdin), &said
	out, err := cmd.Output()
	if err == nil {
		return out, nil
	}
	lacks := bytes.Contains(said.Bytes(), []byte("Unknown encoder")) || bytes.Contains(said.Bytes(), []byte("Unrecognized option"))
	if lacks && slices.Contains(args, "libx264") {
		return nil, fmt.Errorf("%w: this one lacks the encoder libx264", tones.ErrNoFFmpeg)
	}
	complaint, _, _ := bytes.Cut(said.Bytes(), []byte("\n"))
	return nil, fmt.Errorf("ffmpeg: %w: %.200s", cmp.Or(ctx.Err(), err), complaint)
}
