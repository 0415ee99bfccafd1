package threegp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"time"

	"example.org/ringback/internal/media"
)

// The bounds of a file that is read.
const (
	maxTracksRead  = 8
	maxSamplesRead = 1 << 16 // of a track
)

var (
	readCodecs = map[string]media.Codec{"samr": media.AMR, "s263": media.H263}
	errTables  = errors.New("its sample tables do not fit each other or the file")
)

// Read returns the AMR and H.263 tracks of a file, each timed from zero, and
// passes over any other. The frames share the file's memory.
func Read(file []byte) ([]*media.Track, error) {
	var tracks []*media.Track
	for kind, track := range boxes(find(file, "moov")) {
		if kind != "trak" || len(tracks) == maxTracksRead {
			continue
		}
		t, err := readTrack(file, find(track, "mdia"))
		if err != nil {
			return nil, fmt.Errorf("read 3GP: %w", err)
		}
		if t != nil {
			tracks = append(tracks, t)
		}
	}
	if tracks == nil {
		return nil, errors.New("read 3GP: no AMR or H.263 track")
	}
	return tracks, nil
}

// boxes yields the kind and body of each whole box in b.
func boxes(b []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for len(b) >= boxHeader {
			size := word(b, 0)
			if size < boxHeader || size > int64(len(b)) || !yield(string(b[4:boxHeader]), b[boxHeader:size]) {
				return
			}
			b = b[size:]
		}
	}
}

// find returns the body of the first box at a path, or nil.
func find(b []byte, path ...string) []byte {
	if len(path) == 0 {
		return b
	}
	for kind, body := range boxes(b) {
		if kind == path[0] {
			return find(body, path[1:]...)
		}
	}
	return nil
}

// word returns the i-th 32-bit field of b, or -1 beyond its end.
func word(b []byte, i int64) int64 {
	if 4*i+4 > int64(len(b)) {
		return -1
	}
	return int64(binary.BigEndian.Uint32(b[4*i:]))
}

// readTrack follows ISO/IEC 14496-12 8.4 to 8.7. In each table, field 0 is the
// version and flags.
func readTrack(file, mdia []byte) (*media.Track, error) {
	const entryKind = 12 // where the first sample entry has its kind
	tables := find(mdia, "minf", "stbl")
	entries := find(tables, "stsd")
	if len(entries) < entryKind+4 {
		return nil, errTables
	}
	codec, known := readCodecs[string(entries[entryKind:entryKind+4])]
	if !known {
		return nil, nil
	}
	samples, err := locateSamples(file, tables)
	if err != nil {
		return nil, err
	}
	header := find(mdia, "mdhd")
	timescale := word(header, 3)
	if word(header, 0)>>24 == 1 { // two 64-bit times come first
		timescale = word(header, 5)
	}
	t := &media.Track{Codec: codec}
	durations, ticks := find(tables, "stts"), int64(0)
	for run := int64(0); len(samples) > 0; run++ {
		count, each := word(durations, 2+2*run), word(durations, 3+2*run)
		if each < 0 || timescale <= 0 {
			return nil, errTables
		}
		for ; count > 0 && len(samples) > 0; count, samples, ticks = count-1, samples[1:], ticks+each {
			if ticks/timescale > int64(maxDuration/time.Second) {
				return nil, fmt.Errorf("a track lasts more than %v", maxDuration)
			}
			at := time.Duration(ticks/timescale)*time.Second + time.Duration(ticks%timescale)*time.Second/time.Duration(timescale)
			t.Frames = append(t.Frames, media.Frame{Time: at, Key: codec.IsVideo() && media.IsKey(codec, samples[0]), Data: samples[0]})
		}
	}
	return t, nil
}

func locateSamples(file, tables []byte) (samples [][]byte, err error) {
	sizes, chunks, runs := find(tables, "stsz"), find(tables, "stco"), find(tables, "stsc")
	commonSize, count := word(sizes, 1), word(sizes, 2)
	if count < 0 || count > maxSamplesRead {
		return nil, fmt.Errorf("a track has no sizes, or more than %d samples", maxSamplesRead)
	}
	for chunk, run := int64(0), int64(0); int64(len(samples)) < count; chunk++ {
		if word(runs, 2+3*(run+1)) == chunk+1 {
			run++
		}
		offset, perChunk := word(chunks, 2+chunk), word(runs, 3+3*run)
		if offset < 0 || perChunk <= 0 {
			return nil, errTables
		}
		for range min(perChunk, count-int64(len(samples))) {
			size := commonSize
			if size == 0 {
				size = word(sizes, 3+int64(len(samples)))
			}
			if size <= 0 || offset+size > int64(len(file)) {
				return nil, errTables
			}
			samples, offset = append(samples, file[offset:offset+size]), offset+size
		}
	}
	return samples, nil
}
