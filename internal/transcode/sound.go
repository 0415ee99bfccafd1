package transcode

import (
	"github.com/zaf/g711"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/media"
)

// Sound converts one stream's frames between AMR and G.711, or from one AMR
// mode to another. The zero value is ready, and must be closed after use. It is
// not safe for concurrent use.
type Sound struct {
	decoder *amr.Decoder
	encoder *amr.Encoder
	samples amr.Samples
	out     []byte
}

// Linear returns the function that decodes a sample of media.PCMA or media.PCMU.
func Linear(codec media.Codec) func(byte) int16 {
	if codec == media.PCMU {
		return g711.DecodeUlawFrame
	}
	return g711.DecodeAlawFrame
}

// Convert returns 20 ms in another coding, valid until the next call. The mode
// is that of AMR to be made. A nil AMR frame gives concealment or comfort noise.
func (s *Sound) Convert(from, to media.Codec, mode media.AMRType, frame []byte) (out []byte, err error) {
	if from == media.AMR && s.decoder == nil {
		s.decoder, err = amr.NewDecoder()
	}
	if to == media.AMR && s.encoder == nil && err == nil {
		s.encoder, err = amr.NewEncoder()
	}
	if err != nil {
		return nil, err
	}
	if from == media.AMR {
		s.decoder.Decode(&s.samples, frame)
	} else {
		clear(s.samples[:])
		decode := Linear(from)
		for i, octet := range frame[:min(len(frame), len(s.samples))] {
			s.samples[i] = decode(octet)
		}
	}
	if s.out = s.out[:0]; to == media.AMR {
		s.out = s.encoder.Encode(s.out, &s.samples, mode)
		return s.out, nil
	}
	encode := g711.EncodeAlawFrame
	if to == media.PCMU {
		encode = g711.EncodeUlawFrame
	}
	for _, sample := range &s.samples {
		s.out = append(s.out, encode(max(sample, -1<<15+1))) // the lowest value cannot be negated
	}
	return s.out, nil
}

// Close frees the codecs. The next Convert starts afresh.
func (s *Sound) Close() {
	if s.decoder != nil {
		s.decoder.Close()
	}
	if s.encoder != nil {
		s.encoder.Close()
	}
	s.decoder, s.encoder = nil, nil
}
