package tones

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// ErrNoFFmpeg matches the errors of a machine that lacks ffmpeg or one of the
// encoders that every import needs. Their text names the package to install.
var ErrNoFFmpeg = errors.New("ffmpeg is not installed: install the Debian packages ffmpeg and libavcodec-extra")

var errKind = errors.New("not a kind of sound, video or picture file that can be imported")

const (
	maxOutput  = 32 << 20 // above MaxDuration of raw pictures
	maxLogLine = 1 << 10
)

// noEncoder is ErrNoFFmpeg for an ffmpeg that was built without a library.
type noEncoder struct{ encoder string }

func (e noEncoder) Is(target error) bool { return target == ErrNoFFmpeg }
func (e noEncoder) Error() string {
	return "this ffmpeg lacks the encoder " + e.encoder + ": install the Debian packages ffmpeg and libavcodec-extra"
}

func (r rendition) lacking() error { return noEncoder{r.encoder} }

// encoderSet holds the names of ffmpeg's encoders.
type encoderSet []string

func (s encoderSet) has(r rendition) bool { return r.encoder == "" || slices.Contains(s, r.encoder) }

// findEncoders finds out, before any work, whether the machine can import.
func findEncoders(ctx context.Context) (encoderSet, error) {
	for _, program := range []string{"ffmpeg", "ffprobe"} {
		if _, err := exec.LookPath(program); err != nil {
			return nil, ErrNoFFmpeg
		}
	}
	list, err := new(command).run(ctx, "ffmpeg", "-encoders")
	if err != nil {
		return nil, err
	}
	var installed encoderSet
	for line := range strings.Lines(string(list)) {
		if words := strings.Fields(line); len(words) > 1 {
			installed = append(installed, words[1])
		}
	}
	for _, r := range renditions {
		if !r.ims && !installed.has(r) {
			return nil, r.lacking()
		}
	}
	return installed, nil
}

// command is one run of ffmpeg or ffprobe.
type command struct {
	stdin  []byte
	onTime func(time.Duration) // optional: how much ffmpeg has written

	line      []byte // of standard error, so far
	complaint string // its first line that is not progress
}

// ffmpeg runs ffmpeg from the input and options in args to its standard output.
func (c *command) ffmpeg(ctx context.Context, args ...[]string) ([]byte, error) {
	general := []string{"-nostdin"}
	if c.onTime != nil {
		general = append(general, "-progress", "pipe:2")
	}
	return c.run(ctx, "ffmpeg", slices.Concat(general, slices.Concat(args...), []string{"pipe:1"})...)
}

// run returns a program's output, or an error with its first complaint.
func (c *command) run(ctx context.Context, program string, args ...string) ([]byte, error) {
	var stdout cappedBuffer
	cmd := exec.CommandContext(ctx, program, append([]string{"-hide_banner", "-loglevel", "error"}, args...)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(c.stdin), &stdout, c
	cmd.WaitDelay = 5 * time.Second
	err := cmd.Run()
	switch {
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case stdout.overflowed:
		return nil, fmt.Errorf("%s wrote more than %d octets", program, maxOutput)
	case err == nil:
		return stdout.data, nil
	case c.complaint == "":
		return nil, fmt.Errorf("%s: %w", program, err)
	case strings.Contains(c.complaint, "not on whitelist"), program == "ffprobe" && strings.HasPrefix(c.complaint, "Invalid data"):
		return nil, errKind
	case program == "ffprobe":
		return nil, fmt.Errorf("it is damaged, cut short or not what its name says (ffprobe: %s)", c.complaint)
	}
	return nil, fmt.Errorf("%s: %s", program, c.complaint)
}

var (
	progressLine = regexp.MustCompile(`^(\w+)=(.*)`)
	logPrefix    = regexp.MustCompile(`^(\[[^\]]*\] *)+|^file:.*: `)
)

// Write takes the program's standard error.
func (c *command) Write(p []byte) (int, error) {
	for _, b := range p {
		if b == '\n' {
			c.takeLine(strings.TrimSpace(string(c.line)))
			c.line = c.line[:0]
		} else if len(c.line) < maxLogLine {
			c.line = append(c.line, b)
		}
	}
	return len(p), nil
}

func (c *command) takeLine(line string) {
	switch m := progressLine.FindStringSubmatch(line); {
	case m != nil && c.onTime != nil:
		if n, err := strconv.ParseInt(m[2], 10, 64); m[1] == "out_time_us" && err == nil && n > 0 {
			c.onTime(time.Duration(n) * time.Microsecond)
		}
	case c.complaint == "":
		c.complaint = strings.ToValidUTF8(logPrefix.ReplaceAllString(line, ""), "?")
	}
}

// cappedBuffer refuses more than maxOutput, which ends the program that writes to it.
type cappedBuffer struct {
	data       []byte
	overflowed bool
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > maxOutput {
		b.overflowed = true
		return 0, bytes.ErrTooLarge
	}
	b.data = append(b.data, p...)
	return len(p), nil
}
