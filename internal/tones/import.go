package tones

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

// The length of an imported clip. A longer file is cut, and a shorter one is
// padded with silence and its last picture.
const (
	MinDuration = time.Second
	MaxDuration = time.Minute
)

const defaultTimeout = 5 * time.Minute

// ErrTimeout is the cause of an import that ran out of time.
var ErrTimeout = errors.New("it took too long")

// Options adjust an import. The zero value takes the whole file, in every rendition.
type Options struct {
	Picture  string        // a still, GIF or video to show with the sound of the main file
	Start    time.Duration // where in the main file the tone begins
	Duration time.Duration // zero: to the end, or MaxDuration
	CSOnly   bool          // leave out the renditions that only IMS callers take
	Timeout  time.Duration // for the whole import; zero: five minutes
	// Progress, if set, is called in order, on any goroutine, and never after Import returns.
	Progress func(Progress)
}

// Check reports options that no file could satisfy.
func (o Options) Check() error {
	switch {
	case o.Start < 0:
		return fmt.Errorf("start: %v is negative", o.Start)
	case o.Duration != 0 && (o.Duration < MinDuration || o.Duration > MaxDuration):
		return fmt.Errorf("duration: a tone lasts from %s to %s, not %s", seconds(MinDuration), seconds(MaxDuration), seconds(o.Duration))
	}
	return nil
}

// Result is an imported tone.
type Result struct {
	Clip     *media.Clip
	Warnings []string // for the user: the file was cut, renditions are missing
}

// fileError says which of the user's files an import failed on.
type fileError struct {
	path  string
	cause error
}

func (e *fileError) Error() string { return fmt.Sprintf("import %s: %v", e.path, e.cause) }
func (e *fileError) Unwrap() error { return e.cause }

// Import encodes a sound, video or picture file in every rendition. Pictures
// without sound get silence; cover art does not count as a picture. It works
// in memory and writes no file. errors.Unwrap takes the path off an error.
func Import(ctx context.Context, name, path string, options Options) (Result, error) {
	limit := cmp.Or(options.Timeout, defaultTimeout)
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("%w: the limit is %v", ErrTimeout, limit))
	defer cancel()
	j := &job{Options: options, path: path, meter: meter{report: options.Progress}}
	clip, err := j.run(ctx, name)
	if err != nil {
		if _, named := errors.AsType[*fileError](err); !named {
			err = &fileError{path, err}
		}
		return Result{}, err
	}
	j.meter.finish()
	return Result{Clip: clip, Warnings: j.warnings}, nil
}

// job is one import.
type job struct {
	Options
	path     string
	meter    meter
	warnings []string

	sound, video *input // either may be nil
	duration     time.Duration
	narrow, wide []byte // 16-bit mono at narrowRate and wideRate
	pictures     []byte // QCIF at pictureRate
	tracks       []*media.Track
}

func (j *job) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(j.warnings, text) {
		j.warnings = append(j.warnings, text)
	}
}

func (j *job) run(ctx context.Context, name string) (*media.Clip, error) {
	if err := j.Check(); err != nil {
		return nil, err
	}
	for _, path := range []string{j.path, cmp.Or(j.Picture, j.path)} {
		if err := checkRegular(path); err != nil {
			return nil, &fileError{path, err}
		}
	}
	installed, err := findEncoders(ctx)
	switch {
	case errors.Is(err, ErrNoFFmpeg) && j.Picture == "":
		err = j.convertWAV(ctx, err)
	case err == nil:
		err = j.convert(ctx, installed)
	}
	if err != nil {
		return nil, err
	}
	return newClip(name, j.tracks)
}

func (j *job) convert(ctx context.Context, installed encoderSet) error {
	if err := j.openInputs(ctx); err != nil {
		return err
	}
	j.meter.plan(j.work())
	if err := j.decode(ctx); err != nil {
		return err
	}
	for _, r := range j.wanted() {
		if !installed.has(r) {
			j.warn("it has no %s rendition, since %v", r.name(), r.lacking())
			continue
		}
		if err := j.encode(ctx, r); err != nil {
			return err
		}
	}
	return nil
}

// convertWAV makes what can be made without ffmpeg. For a file that is no
// plain WAV it returns lack, which says what to install.
func (j *job) convertWAV(ctx context.Context, lack error) (err error) {
	j.CSOnly = true
	j.meter.plan(3 * soundWork) // decoding, and the two laws
	j.meter.step("decoding sound", soundWork)
	j.narrow, err = decodeWAV(ctx, j.path, j.Start, j.readLimit())
	if errors.Is(err, errNotPlainWAV) {
		return fmt.Errorf("%w, and %w", err, lack)
	}
	if err != nil {
		return err
	}
	if err := j.settle(); err != nil {
		return err
	}
	for _, r := range renditions {
		if r.encoder == "" {
			if err := j.encode(ctx, r); err != nil {
				return err
			}
		}
	}
	j.warn("it has only G.711, which callers on AMR (2G and 3G phones, and all 3G video callers) get only if their gateway has libopencore-amrnb0 to convert it; %v, then add the tone again", lack)
	return nil
}

// wanted lists the renditions that the options and the inputs call for.
func (j *job) wanted() []rendition {
	return slices.DeleteFunc(slices.Clone(renditions), func(r rendition) bool {
		return r.ims && j.CSOnly || r.codec.IsVideo() && j.video == nil
	})
}

// readLimit is how much to decode: where no duration is given, enough to see
// that the file has to be cut.
func (j *job) readLimit() time.Duration {
	return cmp.Or(j.Duration.Round(pictureTime), MaxDuration+pictureTime)
}

// settle decides the tone's length, a whole number of picture times, and
// brings the decoded sound and pictures to that length and the common level.
func (j *job) settle() error {
	heard := soundTime(len(j.narrow), narrowRate)
	seen := time.Duration(len(j.pictures)/rawPictureSize) * pictureTime
	found := max(heard.Round(pictureTime), seen)
	switch {
	case j.Picture != "" && heard == 0, heard == 0 && seen == 0:
		if j.Start > 0 {
			return fmt.Errorf("it ends before the start, %s", seconds(j.Start))
		}
		return errors.New("it holds no sound or picture")
	case j.Picture != "":
		found = heard.Round(pictureTime)
	case seen > 0 && j.video.repeats:
		// Whole turns, so that the loop has no jump.
		found = cmp.Or(j.Duration.Round(pictureTime), (MinDuration+seen-1)/seen*seen)
	}
	switch {
	case found > MaxDuration:
		j.warn("it is cut to %s, the longest that a tone lasts", seconds(MaxDuration))
	case found < j.Duration.Round(pictureTime):
		j.warn("it has only %s of the %s asked for", seconds(found), seconds(j.Duration))
	}
	j.duration = min(max(found, MinDuration), j.readLimit(), MaxDuration)

	var audible bool
	if j.narrow, audible = fitSound(j.narrow, narrowRate, j.duration); !audible {
		if seen == 0 {
			return errors.New("it has neither audible sound nor pictures")
		}
		j.warn("it has no audible sound, so callers hear silence")
	}
	if !j.CSOnly {
		j.wide, _ = fitSound(j.wide, wideRate, j.duration)
	}
	if seen > 0 {
		j.pictures = fitPictures(j.pictures, int(j.duration/pictureTime), j.video.repeats)
	}
	return nil
}

// fitPictures cuts raw pictures to a count, or extends them: from the first
// again, or with the last.
func fitPictures(pictures []byte, count int, repeat bool) []byte {
	filler := pictures[len(pictures)-rawPictureSize:]
	if repeat {
		filler = pictures
	}
	for len(pictures) < count*rawPictureSize {
		pictures = append(pictures, filler...)
	}
	return pictures[:count*rawPictureSize]
}

func seconds(d time.Duration) string { return fmt.Sprintf("%g s", d.Seconds()) }
