package recognise

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/zaf/g711"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/media"
)

// samples decodes a track to frameSamples values a frame, from -1 to 1.
func samples(ctx context.Context, t *media.Track) ([]float64, error) {
	var decode func(pcm *amr.Samples, frame []byte)
	switch t.Codec {
	case media.AMR:
		decoder, err := amr.NewDecoder()
		if err != nil {
			return nil, err
		}
		defer decoder.Close()
		decode = decoder.Decode
	case media.PCMA:
		decode = expand(g711.DecodeAlawFrame)
	case media.PCMU:
		decode = expand(g711.DecodeUlawFrame)
	case media.AMRWB, media.G722, media.Opus:
		return widebandSamples(ctx, t)
	default:
		return nil, fmt.Errorf("no decoder for %s", t.Codec)
	}
	sound := make([]float64, 0, len(t.Frames)*frameSamples)
	for _, f := range t.Frames {
		var pcm amr.Samples
		decode(&pcm, f.Data)
		for _, v := range pcm {
			sound = append(sound, float64(v)/(1<<15))
		}
	}
	return sound, nil
}

// widebandSamples keeps only the band that every codec has.
func widebandSamples(ctx context.Context, t *media.Track) ([]float64, error) {
	pcm, err := decodeByFFmpeg(ctx, t.Codec, t.Stream(), "-ar", "8000", "-ac", "1", "-f", "s16le")
	sound := make([]float64, len(t.Frames)*frameSamples)
	for i := range min(len(sound), len(pcm)/2) {
		sound[i] = float64(int16(binary.LittleEndian.Uint16(pcm[2*i:]))) / (1 << 15)
	}
	return sound, err
}

func expand(law func(uint8) int16) func(*amr.Samples, []byte) {
	return func(pcm *amr.Samples, frame []byte) {
		for i, code := range frame[:min(len(frame), len(pcm))] {
			pcm[i] = law(code)
		}
	}
}
