package threegp

import (
	"encoding/binary"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

// The boxes of ISO/IEC 14496-12. Each sample is a chunk of its own.
const (
	boxHeader      = 8
	movieTimescale = 1000
	fixedOne       = 1 << 16 // 1.0 as a 16.16 number
	fullVolume     = 1 << 8
)

func u16(n int) []byte   { return binary.BigEndian.AppendUint16(nil, uint16(n)) }
func u32(n int) []byte   { return binary.BigEndian.AppendUint32(nil, uint32(n)) }
func zeros(n int) []byte { return make([]byte, n) }

func box(kind string, fields ...[]byte) []byte {
	body := slices.Concat(fields...)
	return slices.Concat(u32(boxHeader+len(body)), []byte(kind), body)
}

// fullBox is a box of version 0 with flags.
func fullBox(kind string, flags int, fields ...[]byte) []byte {
	return box(kind, u32(flags), slices.Concat(fields...))
}

func identityMatrix() []byte {
	return slices.Concat(u32(fixedOne), zeros(12), u32(fixedOne), zeros(12), u32(1<<30))
}

func fileType() []byte { return box("ftyp", []byte("3gp6"), u32(0), []byte("3gp6isom")) }

// movie returns the index of streams whose samples start at a file offset.
func movie(streams []*stream, offset int) []byte {
	var tracks []byte
	duration := 0
	for i, s := range streams {
		tracks = append(tracks, s.track(i+1, offset)...)
		duration = max(duration, s.movieDelay()+s.movieLength())
	}
	header := fullBox("mvhd", 0, zeros(8), u32(movieTimescale), u32(duration),
		u32(fixedOne), u16(fullVolume), zeros(10), identityMatrix(), zeros(24), u32(len(streams)+1))
	return box("moov", header, tracks)
}

func (s *stream) movieDelay() int { return int(s.delay.Round(time.Millisecond) / time.Millisecond) }

func (s *stream) movieLength() int {
	return int((int64(s.ticks())*movieTimescale + int64(s.timescale) - 1) / int64(s.timescale))
}

func (s *stream) track(id, offset int) []byte {
	const (
		enabledInMovie = 3
		selfContained  = 1
		undetermined   = 0x55C4 // the language "und"
	)
	handler, volume, mediaHeader := "soun", fullVolume, fullBox("smhd", 0, zeros(4))
	if s.codec.IsVideo() {
		handler, volume, mediaHeader = "vide", 0, fullBox("vmhd", 1, zeros(8))
	}
	return box("trak",
		fullBox("tkhd", enabledInMovie, zeros(8), u32(id), zeros(4), u32(s.movieDelay()+s.movieLength()),
			zeros(12), u16(volume), zeros(2), identityMatrix(), u32(s.width*fixedOne), u32(s.height*fixedOne)),
		s.edits(),
		box("mdia",
			fullBox("mdhd", 0, zeros(8), u32(s.timescale), u32(s.ticks()), u16(undetermined), zeros(2)),
			fullBox("hdlr", 0, zeros(4), []byte(handler), zeros(12+1)),
			box("minf", mediaHeader,
				box("dinf", fullBox("dref", 0, u32(1), fullBox("url ", selfContained))),
				s.sampleTable(offset))))
}

// edits delays a track that starts after the file does.
func (s *stream) edits() []byte {
	const nothing = -1
	if s.delay == 0 {
		return nil
	}
	return box("edts", fullBox("elst", 0, u32(2),
		u32(s.movieDelay()), u32(nothing), u32(fixedOne),
		u32(s.movieLength()), u32(0), u32(fixedOne)))
}

func (s *stream) sampleTable(offset int) []byte {
	var durations, sizes, offsets, keys []byte
	run := 0
	for i, sample := range s.samples {
		if run++; i+1 == len(s.samples) || s.samples[i+1].ticks != sample.ticks {
			durations = append(append(durations, u32(run)...), u32(sample.ticks)...)
			run = 0
		}
		sizes = append(sizes, u32(len(sample.data))...)
		offsets = append(offsets, u32(offset+sample.offset)...)
		if sample.key {
			keys = append(keys, u32(i+1)...)
		}
	}
	var syncSamples []byte
	if s.codec.IsVideo() {
		syncSamples = fullBox("stss", 0, u32(len(keys)/4), keys)
	}
	return box("stbl",
		fullBox("stsd", 0, u32(1), s.sampleEntry()),
		fullBox("stts", 0, u32(len(durations)/8), durations),
		syncSamples,
		fullBox("stsc", 0, u32(1), u32(1), u32(1), u32(1)),
		fullBox("stsz", 0, u32(0), u32(len(s.samples)), sizes),
		fullBox("stco", 0, u32(len(s.samples)), offsets))
}

// sampleEntry describes the codec (TS 26.244 6.3 to 6.8).
func (s *stream) sampleEntry() []byte {
	const (
		vendor    = "ring"
		dpi       = 72 * fixedOne
		h263Level = 10
	)
	common := slices.Concat(zeros(6), u16(1)) // the first data reference
	if !s.codec.IsVideo() {
		kind := "samr"
		if s.codec == media.AMRWB {
			kind = "sawb"
		}
		return box(kind, common, zeros(8), u16(2), u16(16), zeros(4), u16(s.timescale), zeros(2),
			box("damr", []byte(vendor), zeros(1), u16(int(s.modes)), zeros(1), []byte{1})) // one frame a sample
	}
	visual := slices.Concat(common, zeros(16), u16(s.width), u16(s.height), u32(dpi), u32(dpi),
		zeros(4), u16(1), zeros(32), u16(24), u16(-1))
	if s.codec == media.H263 {
		return box("s263", visual, box("d263", []byte(vendor), []byte{0, h263Level, 0}))
	}
	if s.codec == media.H264 {
		return box("avc1", visual, box("avcC", avcConfiguration(s.config)))
	}
	return box("mp4v", visual, fullBox("esds", 0, elementaryStream(s.config)))
}

// elementaryStream returns the ES descriptor of ISO/IEC 14496-1 7.2.6.5.
func elementaryStream(config []byte) []byte {
	const (
		esTag, decoderTag, specificTag, syncLayerTag = 3, 4, 5, 6

		mpeg4Visual  = 0x20
		visualStream = 4<<2 | 1
		fileLayer    = 2
	)
	return descriptor(esTag, zeros(3),
		descriptor(decoderTag, []byte{mpeg4Visual, visualStream}, zeros(3+4+4), descriptor(specificTag, config)),
		descriptor(syncLayerTag, []byte{fileLayer}))
}

func descriptor(tag byte, fields ...[]byte) []byte {
	body := slices.Concat(fields...)
	n := len(body)
	return append([]byte{tag, byte(n>>21) | 0x80, byte(n>>14) | 0x80, byte(n>>7) | 0x80, byte(n) & 0x7F}, body...)
}
