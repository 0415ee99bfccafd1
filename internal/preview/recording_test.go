package preview

import (
	"encoding/binary"
	"math"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
)

// loudness returns the mean level of each tenth of a second of a WAV file.
func loudness(file []byte) (levels []float64) {
	const header, step = 44, 1600
	for rest := file[header:]; len(rest) >= step; rest = rest[step:] {
		var sum float64
		for i := 0; i < step; i += 2 {
			sum += math.Abs(float64(int16(binary.LittleEndian.Uint16(rest[i:]))))
		}
		levels = append(levels, sum/(step/2))
	}
	return levels
}

func TestARecordingSoundsAlikeInEveryCodec(t *testing.T) {
	clip, _ := tones.Message("meeting")
	reference, _ := WAV(clip)
	want := loudness(reference)
	for _, codec := range []media.Codec{media.PCMA, media.PCMU, media.AMR, media.AMRWB, media.G722} {
		t.Run(string(codec), func(t *testing.T) {
			if !Decodes(codec) {
				testkit.Peer(t, "ffmpeg", "ffmpeg")
			}
			file, length, err := Recording(t.Context(), []*media.Track{clip.Track(codec), clip.Track(media.PCMA)})
			if err != nil || (length-2*clip.Duration).Abs() > 50*time.Millisecond {
				t.Fatalf("got %v of twice %v: %v", length, clip.Duration, err)
			}
			var all, off float64
			for i, level := range loudness(file)[:len(want)] {
				all, off = all+want[i], off+math.Abs(level-want[i])
			}
			if off > all/4 {
				t.Errorf("the levels are off by %.0f%%", 100*off/all)
			}
		})
	}
}

func TestAPauseInWidebandKeepsItsLength(t *testing.T) {
	testkit.Peer(t, "ffmpeg", "ffmpeg")
	clip, _ := tones.Message("meeting")
	speech := clip.Track(media.AMRWB).Frames
	track := &media.Track{Codec: media.AMRWB}
	for i, f := range speech {
		if i >= 25 && i < 75 {
			f.Data = []byte{0x7C} // no data
		}
		track.Frames = append(track.Frames, f)
	}
	if _, length, err := Recording(t.Context(), []*media.Track{track}); err != nil || (length-clip.Duration).Abs() > 50*time.Millisecond {
		t.Errorf("got %v of %v: %v", length, clip.Duration, err)
	}
}
