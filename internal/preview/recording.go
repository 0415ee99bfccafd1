package preview

import (
	"context"
	"encoding/binary"
	"fmt"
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
	return DecodesItself(codec) || (codec == media.AMR || codec == media.AMRWB || codec == media.G722) && Converts()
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
	// ffmpeg's AMR decoders skip the frames of a pause, which aresample puts back.
	return runFFmpeg(ctx, "", track.Stream(), append(track.Codec.StreamOptions(),
		"-i", "pipe:0", "-af", "aresample=8000:async=1:min_hard_comp=0.01", "-max_error_rate", "1", "-ac", "1", "-f", "s16le", "pipe:1"))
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
