package tones

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// containers are the formats that hold their own media. Playlists, scripts,
// picture sequences and SVG are left out: they would have ffmpeg open other files.
const containers = "aac,ac3,aiff,amr,asf,au,avi,caf,dv,flac,flv,gif,h263,h264,hevc,m4v," +
	"matroska,mov,mp3,mpeg,mpegts,nut,ogg,w64,wav,wv,yuv4mpegpipe"

// stillFormats maps ffmpeg's readers of one picture to how such a file begins,
// in hexadecimal. Left to itself, ffmpeg would take the file's name for the
// pattern of a sequence.
var stillFormats = map[string]*regexp.Regexp{
	"jpeg_pipe": regexp.MustCompile(`^ffd8ff`),
	"png_pipe":  regexp.MustCompile(`^89504e470d0a1a0a`),
	"bmp_pipe":  regexp.MustCompile(`^424d.{8}00000000`),
	"webp_pipe": regexp.MustCompile(`^52494646.{8}57454250`),
}

// maxPixels bounds the memory that one decoded picture takes.
const maxPixels = 1 << 26

// input is one stream of a user's file.
type input struct {
	path    string
	options []string      // let ffmpeg open that file and nothing else
	stream  string        // ffmpeg's name for it
	start   time.Duration // what to skip
	length  time.Duration // as the file declares it; may be zero or wrong
	still   bool
	repeats bool // its pictures start again rather than stop on the last
}

// args returns ffmpeg's options to read the stream.
func (in *input) args() []string {
	var seek []string
	if in.start > 0 {
		seek = []string{"-ss", decimal(in.start)}
	}
	return slices.Concat(seek, in.options, []string{"-map", in.stream})
}

func decimal(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 6, 64) }

func checkRegular(path string) error {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return errors.Unwrap(err) // the caller names the path
	case !info.Mode().IsRegular():
		return errors.New("not a regular file")
	case info.Size() == 0:
		return errors.New("the file is empty")
	}
	return nil
}

// openInputs finds the sound and the pictures to import.
func (j *job) openInputs(ctx context.Context) (err error) {
	if j.sound, j.video, err = probe(ctx, j.path, j.Start); err != nil {
		return err
	}
	if j.Picture == "" {
		if j.video != nil && j.video.still && j.Start > 0 {
			return errors.New("a still picture has no start to choose")
		}
		return nil
	}
	if j.sound == nil {
		return errors.New("it has no sound to go with the picture")
	}
	if _, j.video, err = probe(ctx, j.Picture, 0); err == nil && j.video == nil {
		err = errors.New("it holds no picture")
	}
	if err != nil {
		return &fileError{j.Picture, err}
	}
	j.video.repeats = true
	return nil
}

// probe returns the first sound and the first pictures of a file, or nil for what it lacks.
func probe(ctx context.Context, path string, start time.Duration) (sound, video *input, err error) {
	file, err := newInput(path)
	if err != nil {
		return nil, nil, err
	}
	out, err := new(command).run(ctx, "ffprobe", append(strings.Fields("-of json -show_entries "+
		"format=format_name,duration:stream=index,codec_type:stream_disposition=attached_pic"), file.options...)...)
	if err != nil {
		return nil, nil, err
	}
	var report struct {
		Format struct {
			Name     string `json:"format_name"`
			Duration string
		}
		Streams []struct {
			Index       int
			Type        string `json:"codec_type"`
			Disposition struct {
				CoverArt int `json:"attached_pic"`
			}
		}
	}
	if err := json.Unmarshal(out, &report); err != nil {
		return nil, nil, fmt.Errorf("ffprobe: %w", err)
	}
	file.start, file.repeats = start, file.still || report.Format.Name == "gif" && start == 0
	file.length, _ = time.ParseDuration(report.Format.Duration + "s")
	for _, s := range report.Streams {
		stream := file
		stream.stream = fmt.Sprintf("0:%d", s.Index)
		switch {
		case s.Type == "audio" && sound == nil:
			sound = &stream
		case s.Type == "video" && video == nil && s.Disposition.CoverArt == 0:
			video = &stream
		}
	}
	return sound, video, nil
}

func newInput(path string) (input, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return input{}, err
	}
	file, err := os.Open(path)
	if err != nil {
		return input{}, errors.Unwrap(err)
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 12))
	if err != nil {
		return input{}, errors.Unwrap(err)
	}
	in := input{path: path, options: []string{"-format_whitelist", containers}}
	for format, magic := range stillFormats {
		if magic.MatchString(fmt.Sprintf("%x", head)) {
			in.still, in.options = true, []string{"-f", format}
		}
	}
	in.options = append(in.options, "-protocol_whitelist", "file", "-max_pixels", strconv.Itoa(maxPixels), "-i", "file:"+absolute)
	return in, nil
}
