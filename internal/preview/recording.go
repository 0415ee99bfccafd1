package preview

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"github.com/zaf/g711"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/media"
)

// DecodesItself reports whether Recording takes a codec without running ffmpeg.
func DecodesItself(codec media.Codec) bool {
	return codec == media.PCMA || codec == media.PCMU || codec == media.AMR && amr.Available() == nil
}

// Decodes reports whether Recording takes a codec on this machine.
func Decodes(codec media.Codec) bool {
	if DecodesItself(codec) {
		return true
	}
	if codec != media.AMR && codec != media.AMRWB && codec != media.G722 {
		return false
	}
	_, err := exec.LookPath("ffmpeg")
	return err == nil
}

// Recording returns tracks of sound, one after another, as a WAV file, and its length.
func Recording(ctx context.Context, parts []*media.Track) ([]byte, time.Duration, error) {
	const octet = time.Second / 16000
	var all []byte
	for _, part := range parts {
		samples, err := decode(ctx, part)
		if err != nil {
			return nil, 0, fmt.Errorf("%s: %w", part.Codec, err)
		}
		all = append(all, samples...)
	}
	return wav(all), time.Duration(len(all)) * octet, nil
}

// decode returns 16-bit samples at 8 kHz.
func decode(ctx context.Context, track *media.Track) ([]byte, error) {
	switch {
	case track.Codec == media.PCMA:
		return g711.DecodeAlaw(track.Stream()), nil
	case track.Codec == media.PCMU:
		return g711.DecodeUlaw(track.Stream()), nil
	case DecodesItself(track.Codec):
		return decodeAMR(track)
	}
	cmd := exec.CommandContext(ctx, "ffmpeg", slices.Concat(
		[]string{"-loglevel", "error"}, track.Codec.StreamOptions(), []string{"-i", "pipe:0"},
		// Its AMR decoders skip the frames of a pause, which aresample puts back.
		[]string{"-af", "aresample=8000:async=1:min_hard_comp=0.01", "-max_error_rate", "1", "-ac", "1", "-f", "s16le", "pipe:1"},
	)...)
	var said bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(track.Stream()), &said
	samples, err := cmd.Output()
	if err != nil {
		complaint, _, _ := bytes.Cut(said.Bytes(), []byte("\n"))
		return nil, fmt.Errorf("ffmpeg: %w: %.200s", cmp.Or(ctx.Err(), err), complaint)
	}
	return samples, nil
}

func decodeAMR(track *media.Track) (samples []byte, err error) {
	decoder, err := amr.NewDecoder()
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	var frame amr.Samples
	for _, f := range track.Frames {
		decoder.Decode(&frame, f.Data)
		for _, sample := range frame {
			samples = binary.LittleEndian.AppendUint16(samples, uint16(sample))
		}
	}
	return samples, nil
}
