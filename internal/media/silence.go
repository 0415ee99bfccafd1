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
	// What an encoder makes of zero samples at 12.65 kbit/s.
	amrWBSilence = []byte{
		0x14, 0x41, 0x00, 0x30, 0xFF, 0xF3, 0xFC, 0x1A, 0x31, 0x13, 0x42, 0x75, 0x40, 0x07, 0x70, 0x5B, 0xE8,
		0x09, 0x01, 0x41, 0x24, 0x81, 0x45, 0x31, 0x2C, 0x06, 0x00, 0x02, 0x2C, 0x0C, 0x40, 0x30, 0x60,
	}
)

// Silence returns one silent frame, which the caller must not change, or nil for
// video, G.722 and Opus.
func Silence(codec Codec) []byte {
	switch codec {
	case AMR:
		return amrSilence
	case AMRWB:
		return amrWBSilence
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
