package threegp

import (
	"bytes"
	"slices"

	"example.org/ringback/internal/media"
)

// soleParameterSets returns the one SPS and PPS of a baseline track, or nil if it has others too.
func soleParameterSets(t *media.Track) (config []byte) {
	for _, f := range t.Frames {
		if own := media.H264Config(f.Data); config == nil {
			config = own
		} else if own != nil && !bytes.Equal(own, config) {
			return nil
		}
	}
	if _, _, sized := media.PictureSize(media.H264, config); !sized || len(slices.Collect(media.NALUnits(config))) != 2 {
		return nil
	}
	return config
}

// playableH264 returns the track from its first key frame, as samples: each NAL
// unit behind its length, and no parameter sets (ISO/IEC 14496-15 5.3).
func playableH264(t *media.Track) *media.Track {
	out := &media.Track{Codec: t.Codec, Config: soleParameterSets(t)}
	for _, f := range t.Frames {
		if f.Key = media.IsKey(t.Codec, f.Data); !f.Key && len(out.Frames) == 0 {
			continue
		}
		var sample []byte
		for unit := range media.NALUnits(bytes.TrimPrefix(f.Data, out.Config)) {
			sample = append(append(sample, u32(len(unit))...), unit...)
		}
		if f.Data = sample; sample != nil {
			out.Frames = append(out.Frames, f)
		}
	}
	return out
}

// avcConfiguration returns the decoder configuration record (ISO/IEC 14496-15 5.3.3.1).
func avcConfiguration(config []byte) []byte {
	const version, fourOctetLengths, oneSPS, onePPS = 1, 0xFF, 0xE1, 1
	sets := slices.Collect(media.NALUnits(config))
	sps, pps := sets[0], sets[1]
	return slices.Concat([]byte{version}, sps[1:4], []byte{fourOctetLengths, oneSPS}, u16(len(sps)), sps, []byte{onePPS}, u16(len(pps)), pps)
}
