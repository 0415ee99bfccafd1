// Package recording writes what a party received as one file, whatever the
// codecs, and however often they changed.
package recording

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/threegp"
)

const (
	convertLimit = 5 * time.Minute
	// The encoders are ffmpeg's own, which every build has.
	outputOptions = "-c:a aac -b:a 48k -c:v mpeg4 -q:v 3 -movflags +faststart -f 3gp"
	width, height = 320, 240
	pictureRate   = 15
	sampleRate    = 16000
)

// Write writes tracks as a 3GP file with one track of sound and one of pictures.
// Their frames are in order of arrival, with times on one clock. Nil and empty
// tracks are left out; if nothing remains, the error is threegp.ErrEmpty.
//
// One track of each kind that 3GP can hold is stored as it came. All else needs ffmpeg.
func Write(ctx context.Context, w io.Writer, tracks ...*media.Track) error {
	tracks = slices.DeleteFunc(slices.Clone(tracks), func(t *media.Track) bool { return t == nil || len(t.Frames) == 0 })
	if storable(tracks) {
		return threegp.Write(w, tracks...)
	}
	pieces := cut(tracks)
	if len(pieces) == 0 {
		return threegp.ErrEmpty
	}
	dir, err := os.MkdirTemp("", "recording")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path, err := convert(ctx, dir, pieces)
	if err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(w, file)
	return err
}

func storable(tracks []*media.Track) bool {
	sounds, videos := 0, 0
	for _, t := range tracks {
		switch {
		case !threegp.Holds(t):
			return false
		case t.Codec.IsVideo():
			videos++
		default:
			sounds++
		}
	}
	return sounds <= 1 && videos <= 1
}

// convert mixes the pieces of sound, and lays each piece of video over those before it.
func convert(ctx context.Context, dir string, pieces []piece) (string, error) {
	args := []string{"-nostdin", "-v", "error"}
	var graph []string
	var end time.Duration
	sounds, shown := "", "[black]"
	for i, p := range pieces {
		path := filepath.Join(dir, strconv.Itoa(i))
		if err := os.WriteFile(path, p.Stream(), 0o600); err != nil {
			return "", err
		}
		args = append(append(args, p.Codec.StreamOptions()...), "-threads", "1", "-i", path)
		end = max(end, p.start+p.length)
		if !p.Codec.IsVideo() {
			graph = append(graph, fmt.Sprintf("[%d]aresample=%d,adelay=%d:all=1[a%[1]d]", i, sampleRate, p.start.Milliseconds()))
			sounds += fmt.Sprintf("[a%d]", i)
			continue
		}
		step := p.length / time.Duration(len(p.Frames))
		graph = append(graph,
			fmt.Sprintf("[%d]scale=%d:%d,setsar=1,settb=1/1000000,setpts=%d+N*%d[p%[1]d]", i, width, height, p.start.Microseconds(), step.Microseconds()),
			fmt.Sprintf("%s[p%d]overlay[v%[2]d]", shown, i))
		shown = fmt.Sprintf("[v%d]", i)
	}
	if sounds != "" {
		graph = append(graph, fmt.Sprintf("%samix=inputs=%d:normalize=0[sound]", sounds, strings.Count(sounds, "[")))
		args = append(args, "-map", "[sound]", "-ac", "1")
	}
	if shown != "[black]" {
		graph = append(graph, fmt.Sprintf("color=black:s=%dx%d:r=%d:d=%.3f[black]", width, height, pictureRate, end.Seconds()))
		args = append(args, "-map", shown)
	}
	out := filepath.Join(dir, "out")
	args = slices.Concat(args, []string{"-filter_complex", strings.Join(graph, ";")}, strings.Fields(outputOptions), []string{out})
	ctx, cancel := context.WithTimeout(ctx, convertLimit)
	defer cancel()
	if said, err := exec.CommandContext(ctx, "ffmpeg", args...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("a recording in these codecs needs ffmpeg: %w %.300s", err, bytes.TrimSpace(said))
	}
	return out, nil
}
