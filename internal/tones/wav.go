package tones

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"github.com/zaf/g711"
)

var errNotPlainWAV = errors.New("it is not a plain WAV file")

// Format tags of RFC 2361.
const (
	wavPCM        = 1
	wavFloat      = 3
	wavALaw       = 6
	wavMuLaw      = 7
	wavExtensible = 0xFFFE
)

const (
	minWAVRate, maxWAVRate = 1000, 384000
	maxWAVChannels         = 64
	maxWAVChunks           = 1000
	maxFloatSample         = 1 << 31 // some programs write floats on an integer's scale
)

var le = binary.LittleEndian

// wavCoding is a format tag and the octets of one sample.
type wavCoding struct{ tag, size int }

// wavSamples decode one sample to a fraction of full scale.
var wavSamples = map[wavCoding]func([]byte) float64{
	{wavPCM, 1}:   func(b []byte) float64 { return (float64(b[0]) - 128) / (1 << 7) },
	{wavPCM, 2}:   func(b []byte) float64 { return float64(int16(le.Uint16(b))) / (1 << 15) },
	{wavPCM, 3}:   func(b []byte) float64 { return float64(int32(int8(b[2]))<<16|int32(le.Uint16(b))) / (1 << 23) },
	{wavPCM, 4}:   func(b []byte) float64 { return float64(int32(le.Uint32(b))) / (1 << 31) },
	{wavFloat, 4}: func(b []byte) float64 { return float64(math.Float32frombits(le.Uint32(b))) },
	{wavFloat, 8}: func(b []byte) float64 { return math.Float64frombits(le.Uint64(b)) },
	{wavALaw, 1}:  func(b []byte) float64 { return float64(g711.DecodeAlawFrame(b[0])) / (1 << 15) },
	{wavMuLaw, 1}: func(b []byte) float64 { return float64(g711.DecodeUlawFrame(b[0])) / (1 << 15) },
}

// wav is an open WAV file.
type wav struct {
	wavCoding
	rate, channels int
	data           *io.SectionReader
}

// decodeWAV returns a span of a WAV file as 16-bit mono at narrowRate.
func decodeWAV(ctx context.Context, path string, start, span time.Duration) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the path
	}
	defer file.Close()
	w, err := parseWAV(file)
	if err != nil {
		return nil, err
	}
	samples, err := w.mono(start, span)
	if err != nil {
		return nil, err
	}
	if samples, err = resample(ctx, samples, w.rate, narrowRate); err != nil {
		return nil, err
	}
	highPass(samples, narrowLowest, narrowRate)
	return quantise(samples), nil
}

func parseWAV(file io.ReaderAt) (*wav, error) {
	var riff [12]byte
	if _, err := file.ReadAt(riff[:], 0); err != nil || string(riff[:4]) != "RIFF" || string(riff[8:]) != "WAVE" {
		return nil, errNotPlainWAV
	}
	var w wav
	at := int64(len(riff))
	for range maxWAVChunks {
		var header [8]byte
		if _, err := file.ReadAt(header[:], at); err != nil {
			break
		}
		at += int64(len(header))
		size := int64(le.Uint32(header[4:]))
		switch string(header[:4]) {
		case "fmt ":
			if err := w.readFormat(io.NewSectionReader(file, at, size)); err != nil {
				return nil, err
			}
		case "data":
			if size == 0 { // a recorder that never came back to write it
				size = math.MaxUint32
			}
			w.data = io.NewSectionReader(file, at, size)
		}
		if w.data != nil && w.rate != 0 {
			return &w, nil
		}
		at += size + size&1
	}
	return nil, errors.New("the WAV file is damaged: it lacks its format or its data")
}

func (w *wav) readFormat(chunk io.Reader) error {
	const (
		basicSize, extensibleSize = 16, 40
		subFormat                 = 24 // a GUID: a format tag, then guidTail
		guidTail                  = "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71"
	)
	b, err := io.ReadAll(io.LimitReader(chunk, extensibleSize))
	if err != nil || len(b) < basicSize {
		return errors.New("the WAV file is damaged: its format is cut short")
	}
	w.tag, w.size = int(le.Uint16(b)), (int(le.Uint16(b[14:]))+7)/8
	w.channels, w.rate = int(le.Uint16(b[2:])), int(le.Uint32(b[4:]))
	if w.tag == wavExtensible && len(b) == extensibleSize && bytes.HasSuffix(b, []byte(guidTail)) {
		w.tag = int(le.Uint16(b[subFormat:]))
	}
	switch block := int(le.Uint16(b[12:])); {
	case w.channels == 0 || w.rate == 0:
		return fmt.Errorf("the WAV file is damaged: it has %d channels at %d Hz", w.channels, w.rate)
	case wavSamples[w.wavCoding] == nil, block != w.size*w.channels,
		w.channels > maxWAVChannels, w.rate < minWAVRate, w.rate > maxWAVRate:
		return fmt.Errorf("%w (format %#x, %d channels at %d Hz)", errNotPlainWAV, w.tag, w.channels, w.rate)
	}
	return nil
}

// mono returns the mean of the channels over a span, or as much of it as there is.
func (w *wav) mono(start, span time.Duration) ([]float32, error) {
	block := make([]byte, w.size*w.channels)
	octets := func(d time.Duration) int64 {
		return int64(math.Round(d.Seconds()*float64(w.rate))) * int64(len(block))
	}
	r := bufio.NewReader(io.NewSectionReader(w.data, min(octets(start), w.data.Size()), octets(span)))
	sample := wavSamples[w.wavCoding]
	var samples []float32
	for {
		if _, err := io.ReadFull(r, block); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return samples, nil
		} else if err != nil {
			return nil, err
		}
		sum := 0.0
		for i := 0; i < len(block); i += w.size {
			if v := sample(block[i:]); math.Abs(v) <= maxFloatSample { // false for NaN too
				sum += v
			}
		}
		samples = append(samples, float32(sum/float64(w.channels)))
	}
}
