package tones

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The errors for a machine that cannot import.
var (
	ErrNoFFmpeg = errors.New("importing a tone needs ffmpeg and ffprobe: install the Debian packages ffmpeg and libavcodec-extra")
	ErrNoAMR    = errors.New("this ffmpeg has no AMR encoder (" + amrEncoder + "): install the Debian package libavcodec-extra")
)

const (
	amrEncoder = "libopencore_amrnb"
	maxOutput  = 32 << 20 // above MaxDuration of raw pictures
	maxLog     = 4 << 10
)

// checkFFmpeg finds out, before any work, whether the machine can import.
func checkFFmpeg(ctx context.Context) error {
	for _, program := range []string{"ffmpeg", "ffprobe"} {
		if _, err := exec.LookPath(program); err != nil {
			return ErrNoFFmpeg
		}
	}
	encoders, err := run(ctx, "ffmpeg", nil, "-encoders")
	if err != nil {
		return err
	}
	if !bytes.Contains(encoders, []byte(amrEncoder)) {
		return ErrNoAMR
	}
	return nil
}

// ffmpeg runs ffmpeg from the input and options in args to its standard output.
func ffmpeg(ctx context.Context, stdin []byte, args ...[]string) ([]byte, error) {
	return run(ctx, "ffmpeg", stdin, slices.Concat([]string{"-nostdin"}, slices.Concat(args...), []string{"pipe:1"})...)
}

// run returns a program's output, or an error with its first complaint.
func run(ctx context.Context, program string, stdin []byte, args ...string) ([]byte, error) {
	stdout, stderr := cappedBuffer{limit: maxOutput}, cappedBuffer{limit: maxLog}
	cmd := exec.CommandContext(ctx, program, append([]string{"-hide_banner", "-loglevel", "error"}, args...)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(stdin), &stdout, &stderr
	cmd.WaitDelay = 5 * time.Second
	err := cmd.Run()
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case err != nil:
		return nil, fmt.Errorf("%s: %s", program, complaint(stderr.data, err))
	case stdout.overflowed:
		return nil, fmt.Errorf("%s wrote more than %d octets", program, maxOutput)
	}
	return stdout.data, nil
}

var logPrefix = regexp.MustCompile(`^(\[[^\]]*\] *)+`)

func complaint(log []byte, exit error) string {
	line, _, _ := strings.Cut(strings.TrimSpace(string(log)), "\n")
	switch {
	case line == "":
		return exit.Error()
	case strings.Contains(line, "not on whitelist"):
		return "not a kind of sound or video file that can be imported"
	}
	return logPrefix.ReplaceAllString(line, "")
}

// cappedBuffer keeps the start of what is written to it.
type cappedBuffer struct {
	data       []byte
	limit      int
	overflowed bool
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	n := min(len(p), b.limit-len(b.data))
	b.data = append(b.data, p[:n]...)
	b.overflowed = b.overflowed || n < len(p)
	return len(p), nil
}
