package media

import "bytes"

// G711Frame is the octets of one frame of PCMA or PCMU.
const G711Frame = 160

var (
	alawSilence = bytes.Repeat([]byte{0xD5}, G711Frame)
	ulawSilence = bytes.Repeat([]byte{0xFF}, G711Frame)
	// A 12.2 kbit/s frame, since some decoders refuse "no data" and comfort noise.
	// It is what an encoder makes of zero samples, with the pitch gains cleared:
	// otherwise the sound before it would hum on for seconds.
	amrSilence = []byte{
		0x3C, 0x54, 0xFD, 0x1F, 0xB6, 0x66, 0x78, 0x00, 0x00, 0x01, 0xE7, 0xCF, 0xF0, 0x00, 0x00, 0x00,
		0x80, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
	}
)

// Silence returns one silent frame, which the caller must not change, or nil for video.
func Silence(codec Codec) []byte {
	switch codec {
	case AMR:
		return amrSilence
	case PCMA:
		return alawSilence
	case PCMU:
		return ulawSilence
	}
	return nil
}

// IsSilence reports whether a frame is what an encoder makes of zero samples.
func IsSilence(codec Codec, frame []byte) bool {
	const pulses = 17 // AMR's filter bits wander in silence; its pulse bits, from here on, stay zero
	if codec == AMR {
		return len(frame) == len(amrSilence) && frame[0] == amrSilence[0] && bytes.Equal(frame[pulses:], amrSilence[pulses:])
	}
	return len(frame) > 0 && bytes.Equal(frame, Silence(codec))
}
