package media

import (
	"bytes"
	"iter"
)

// NAL unit types of H.264 table 7-1.
const (
	nalSlice = 1
	nalIDR   = 5
	nalSPS   = 7
	nalPPS   = 8
)

const h264StartCode = "\x00\x00\x00\x01"

func nalType(unit []byte) byte { return unit[0] & 0x1F }

func isSlice(unit []byte) bool        { return nalType(unit) == nalSlice || nalType(unit) == nalIDR }
func isParameterSet(unit []byte) bool { return nalType(unit) == nalSPS || nalType(unit) == nalPPS }

// belongsInFrame leaves out delimiters, SEI and the like, and units that are only a header.
func belongsInFrame(unit []byte) bool {
	return len(unit) > 1 && (isSlice(unit) || isParameterSet(unit))
}

// NALUnits yields the units of an H.264 byte stream, without their start codes.
func NALUnits(stream []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		code := []byte(h264StartCode[1:])
		_, rest, more := bytes.Cut(stream, code)
		for more {
			var unit []byte
			unit, rest, more = bytes.Cut(rest, code)
			if unit = bytes.TrimRight(unit, "\x00"); len(unit) > 0 && !yield(unit) {
				return
			}
		}
	}
}

// SplitH264 copies a byte stream into access units of parameter sets and slices
// alone. The slices of a picture must be in order, as constrained baseline has them.
func SplitH264(stream []byte) (pictures [][]byte) {
	var picture []byte
	sliced := false
	for unit := range NALUnits(stream) {
		if !belongsInFrame(unit) {
			continue
		}
		slice := isSlice(unit)
		// first_mb_in_slice comes first, and zero is coded as one set bit.
		if sliced && (!slice || unit[1]&0x80 != 0) {
			pictures, picture = append(pictures, picture), nil
		}
		picture, sliced = append(append(picture, h264StartCode...), unit...), slice
	}
	if sliced {
		pictures = append(pictures, picture)
	}
	return pictures
}

// AppendH264 appends the pictures that SplitH264 finds in a stream.
func AppendH264(dst, stream []byte) []byte {
	end := len(dst)
	for unit := range NALUnits(stream) {
		if !belongsInFrame(unit) {
			continue
		}
		if dst = append(append(dst, h264StartCode...), unit...); isSlice(unit) {
			end = len(dst)
		}
	}
	return dst[:end]
}

// H264Config returns the parameter sets of an access unit, with start codes.
func H264Config(picture []byte) []byte { return AppendH264Config(nil, picture) }

// AppendH264Config appends what H264Config returns.
func AppendH264Config(dst, picture []byte) []byte {
	for unit := range NALUnits(picture) {
		if isParameterSet(unit) {
			dst = append(append(dst, h264StartCode...), unit...)
		}
	}
	return dst
}

func isIDR(picture []byte) bool {
	for unit := range NALUnits(picture) {
		if isSlice(unit) {
			return nalType(unit) == nalIDR
		}
	}
	return false
}

// h264Size reads the sequence parameter set that starts b (H.264 7.3.2.1.1). It
// knows the baseline profile, with the two usual ways to count pictures.
func h264Size(b []byte) (width, height int) {
	const baseline, macroblock, cropUnit, largest = 66, 16, 2, 1 << 13
	for unit := range NALUnits(b) {
		r := bitReader{b: bytes.ReplaceAll(unit[1:], []byte{0, 0, 3}, []byte{0, 0})}
		if nalType(unit) != nalSPS || r.read(8) != baseline {
			break
		}
		r.skip(16) // constraints and level
		r.golomb() // its identifier
		r.golomb() // bits of frame_num
		if order := r.golomb(); order == 0 {
			r.golomb()
		} else if order != 2 {
			break
		}
		r.golomb() // reference frames
		r.skip(1)
		width, height = (r.golomb()+1)*macroblock, (r.golomb()+1)*macroblock
		if r.skip(2); r.flag() {
			width -= (r.golomb() + r.golomb()) * cropUnit
			height -= (r.golomb() + r.golomb()) * cropUnit
		}
		if r.overrun() || max(width, height) > largest {
			break
		}
		return width, height
	}
	return 0, 0
}

// golomb reads an unsigned Exp-Golomb code of up to 16 bits (H.264 9.1).
func (r *bitReader) golomb() int {
	zeros := 0
	for zeros < 16 && !r.flag() {
		zeros++
	}
	return 1<<zeros - 1 + r.read(zeros)
}
