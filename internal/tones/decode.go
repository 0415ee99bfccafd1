package tones

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/media"
)

const rawPictureSize = media.QCIFWidth * media.QCIFHeight * 3 / 2 // YUV 4:2:0

// decode turns the inputs into raw sound and QCIF pictures of one length.
func (j *job) decode(ctx context.Context) error {
	if j.sound != nil {
		j.meter.step("decoding sound", soundWork)
		var err error
		if j.narrow, err = j.decodeSound(ctx, narrowRate, narrowLowest); err == nil && !j.CSOnly {
			j.wide, err = j.decodeSound(ctx, wideRate, wideLowest)
		}
		if err != nil {
			return err
		}
	}
	if j.video != nil {
		j.meter.step("decoding pictures", picturesWork)
		if err := j.decodePictures(ctx); err != nil {
			return &fileError{j.video.path, err}
		}
	}
	return j.settle()
}

func (j *job) decodeSound(ctx context.Context, rate, lowest int) ([]byte, error) {
	// first_pts keeps sound that starts late in step with the pictures.
	filter := fmt.Sprintf("aresample=%d:async=1:first_pts=0,highpass=f=%d", rate, lowest)
	return j.read(ctx, j.sound, nil, "-af", filter, "-ac", "1", "-f", "s16le")
}

func (j *job) decodePictures(ctx context.Context) (err error) {
	span := j.readLimit()
	if left := j.video.length - j.video.start; left > 0 {
		span = min(span, left)
	}
	read := func() {
		filter := j.video.filter(media.QCIFWidth, media.QCIFHeight, pictureRate)
		j.pictures, err = j.read(ctx, j.video, j.meter.through(span), "-vf", filter, "-f", "rawvideo")
	}
	read()
	if err == nil && len(j.pictures) == 0 && !j.video.still && j.video.start == 0 {
		j.video.still = true // over before the first picture time, as a GIF of one picture is
		read()
	}
	switch {
	case err != nil || len(j.pictures) > 0:
		return err
	case j.video.start == 0:
		return errors.New("none of its pictures can be decoded")
	}
	j.video = nil
	j.warn("its pictures end before the start, so it is a tone of sound alone")
	return nil
}

// read decodes a stream. ffmpeg steps over damage, which the user should know of.
func (j *job) read(ctx context.Context, in *input, onTime func(time.Duration), output ...string) ([]byte, error) {
	c := command{onTime: onTime}
	raw, err := c.ffmpeg(ctx, in.args(), []string{"-t", decimal(j.readLimit())}, output)
	if c.complaint != "" {
		j.warn("it may be damaged; ffmpeg says: %s", c.complaint)
	}
	return raw, err
}

// filter brings pictures to a size that shows as 4:3, and to a rate. Other
// shapes get black bars; ffmpeg has already undone any rotation. A still
// gives one picture, with white for what is transparent.
func (in *input) filter(width, height, rate int) string {
	scale := fmt.Sprintf("scale=w='2*ceil(%d/2*min(1,dar*3/4))':h='2*ceil(%d/2*min(1,4/3/dar))'", width, height)
	frame := fmt.Sprintf("format=yuv420p,pad=%d:%d:-1:-1", width, height)
	if in.still {
		const onWhite = "format=rgba,split[a][b];[a]lutrgb=255:255:255:255[white];[white][b]overlay=format=rgb"
		return fmt.Sprintf("trim=end_frame=1,%s,%s,%s", scale, onWhite, frame)
	}
	return fmt.Sprintf("fps=%d:start_time=0,%s,%s", rate, scale, frame)
}
