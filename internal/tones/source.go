package tones

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"example.org/ringback/internal/media"
)

// containers are the formats that hold their own media. Playlists, scripts and
// picture sequences are left out: they would have ffmpeg open other files.
const containers = "aac,ac3,aiff,amr,asf,au,avi,caf,dv,flac,flv,gif,h263,h264,hevc,m4v," +
	"matroska,mov,mp3,mpeg,mpegts,nut,ogg,w64,wav,wv,yuv4mpegpipe"

const rawPictureSize = media.QCIFWidth * media.QCIFHeight * 3 / 2 // YUV 4:2:0

// source is a user's file, decoded.
type source struct {
	pcm      []byte // 16-bit mono at 8 kHz
	pictures []byte // QCIF at pictureRate
}

func decode(ctx context.Context, path string) (source, error) {
	input, err := inputOptions(path)
	if err != nil {
		return source{}, err
	}
	sound, video, err := findStreams(ctx, input)
	if err != nil {
		return source{}, err
	}
	var src source
	limit := []string{"-t", fmt.Sprint(MaxDuration.Seconds())}
	if sound != "" {
		// first_pts keeps sound that starts late in step with the pictures.
		src.pcm, err = ffmpeg(ctx, nil, input, limit, []string{"-map", sound,
			"-af", "aresample=8000:async=1:first_pts=0,highpass=f=100", "-ac", "1", "-f", "s16le"})
		if err != nil {
			return source{}, err
		}
	}
	if video != "" {
		// QCIF shows as 4:3. Other shapes get black bars; ffmpeg has already undone any rotation.
		filter := fmt.Sprintf("fps=%d:start_time=0,scale=w='2*ceil(%[2]d/2*min(1,dar*3/4))':h='2*ceil(%[3]d/2*min(1,4/3/dar))',"+
			"format=yuv420p,pad=%[2]d:%[3]d:-1:-1", pictureRate, media.QCIFWidth, media.QCIFHeight)
		src.pictures, err = ffmpeg(ctx, nil, input, limit, []string{"-map", video, "-vf", filter, "-f", "rawvideo"})
		if err != nil {
			return source{}, err
		}
	}
	return src, nil
}

// inputOptions let ffmpeg open the file at path and nothing else.
func inputOptions(path string) ([]string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the path
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("not a regular file")
	}
	if path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	return []string{"-protocol_whitelist", "file", "-format_whitelist", containers, "-i", "file:" + path}, nil
}

// findStreams returns ffmpeg's names for the first sound and the first moving
// picture of a file, or "" for one that it lacks.
func findStreams(ctx context.Context, input []string) (sound, video string, err error) {
	out, err := run(ctx, "ffprobe", nil, append(strings.Fields(
		"-of json -show_entries stream=index,codec_type:stream_disposition=attached_pic"), input...)...)
	if err != nil {
		return "", "", err
	}
	var report struct {
		Streams []struct {
			Index       int
			Type        string `json:"codec_type"`
			Disposition struct {
				CoverArt int `json:"attached_pic"`
			}
		}
	}
	if err := json.Unmarshal(out, &report); err != nil {
		return "", "", fmt.Errorf("ffprobe: %w", err)
	}
	for _, s := range report.Streams {
		switch name := fmt.Sprintf("0:%d", s.Index); {
		case s.Type == "audio" && sound == "":
			sound = name
		case s.Type == "video" && video == "" && s.Disposition.CoverArt == 0:
			video = name
		}
	}
	return sound, video, nil
}
