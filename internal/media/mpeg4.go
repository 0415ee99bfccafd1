package media

import "math/bits"

// MPEG4SimpleLevel0 is the profile and level that 3G-324M asks for (TS 26.111).
const MPEG4SimpleLevel0 = 0x08

// Start code values of ISO/IEC 14496-2 table 6-3. Those below firstLayer name video objects.
const (
	firstLayer   = 0x20
	lastLayer    = 0x2F
	sequenceCode = 0xB0
	groupCode    = 0xB3
	objectCode   = 0xB5
	vopCode      = 0xB6
)

func isMPEG4Code(b []byte) bool { return len(b) >= 4 && b[0] == 0 && b[1] == 0 && b[2] == 1 }
func isVOP(b []byte) bool       { return isMPEG4Code(b) && b[3] == vopCode }
func isLayer(b []byte) bool     { return isMPEG4Code(b) && b[3] >= firstLayer && b[3] <= lastLayer }

func opensMPEG4Picture(code byte) bool {
	return code <= lastLayer || code == sequenceCode || code == objectCode || code == groupCode || code == vopCode
}

func isIntraVOP(picture []byte) bool {
	i := indexCode(picture, isVOP)
	return i >= 0 && i+4 < len(picture) && picture[i+4]>>6 == 0
}

// MPEG4Config returns the configuration headers at the start of b: all that
// precedes the first group or picture, if a video object layer is among it.
// Otherwise it returns nil.
func MPEG4Config(b []byte) []byte {
	end := indexCode(b, func(b []byte) bool { return isMPEG4Code(b) && (b[3] == groupCode || b[3] == vopCode) })
	if end >= 0 {
		b = b[:end:end]
	}
	if indexCode(b, isLayer) < 0 {
		return nil
	}
	return b
}

// MPEG4Profile returns the profile and level indication of a configuration.
func MPEG4Profile(config []byte) (indication byte, ok bool) {
	if len(config) < 5 || !isMPEG4Code(config) || config[3] != sequenceCode {
		return 0, false
	}
	return config[4], true
}

type mpeg4Layer struct {
	resolution    int // clock ticks a second
	width, height int
}

func (l mpeg4Layer) tickBits() int { return max(1, bits.Len16(uint16(l.resolution-1))) }

// tick reads a picture's vop_time_increment: its time within the second.
func (l mpeg4Layer) tick(picture []byte) (tick int, ok bool) {
	i := indexCode(picture, isVOP)
	if i < 0 || l.resolution == 0 {
		return 0, false
	}
	r := bitReader{b: picture[i+4:]}
	r.skip(2)      // vop_coding_type
	for r.flag() { // modulo_time_base
	}
	r.skip(1)
	tick = r.read(l.tickBits())
	return tick, !r.overrun() && tick < l.resolution
}

// parseLayer reads the video object layer header (14496-2 6.2.3) as far as the
// size. It gives zeros for a missing or short header, or a shape that is no rectangle.
func parseLayer(b []byte) mpeg4Layer {
	const extendedAspect, vbvBits = 15, 79
	i := indexCode(b, isLayer)
	if i < 0 {
		return mpeg4Layer{}
	}
	r := bitReader{b: b[i+4:]}
	r.skip(1 + 8) // random_accessible_vol, video_object_type_indication
	if r.flag() { // is_object_layer_identifier
		r.skip(4 + 3)
	}
	if r.read(4) == extendedAspect {
		r.skip(8 + 8)
	}
	if r.flag() { // vol_control_parameters
		r.skip(2 + 1) // chroma_format, low_delay
		if r.flag() {
			r.skip(vbvBits)
		}
	}
	if r.read(2) != 0 { // video_object_layer_shape
		return mpeg4Layer{}
	}
	r.skip(1)
	l := mpeg4Layer{resolution: r.read(16)}
	r.skip(1)
	if r.flag() { // fixed_vop_rate
		r.skip(l.tickBits())
	}
	r.skip(1)
	l.width = r.read(13)
	r.skip(1)
	l.height = r.read(13)
	if r.overrun() {
		return mpeg4Layer{}
	}
	return l
}
