package media

import "time"

// The picture size that every 3G-324M terminal takes.
const (
	QCIFWidth  = 176
	QCIFHeight = 144
)

// MaxPicture bounds the octets of one coded picture wherever one is assembled.
const MaxPicture = 256 << 10

// StartsPicture reports whether b begins as a picture does: with the picture
// start code or, in MPEG-4, with one of the headers that go in front of it.
func StartsPicture(codec Codec, b []byte) bool {
	switch codec {
	case H263:
		return isH263Picture(b)
	case MPEG4:
		return isMPEG4Code(b) && opensMPEG4Picture(b[3])
	}
	return false
}

// HasPicture reports whether b holds a picture start code. MPEG-4 headers
// that come by themselves do not.
func HasPicture(codec Codec, b []byte) bool { return pictureCode(codec, b) >= 0 }

// pictureCode returns the index of the first picture start code, or -1.
func pictureCode(codec Codec, b []byte) int {
	switch codec {
	case H263:
		return indexCode(b, isH263Picture)
	case MPEG4:
		return indexCode(b, isVOP)
	}
	return -1
}

// CutPicture cuts the first picture, with the headers in front of it, off a
// stream. The rest is empty unless a further picture or its headers have begun.
func CutPicture(codec Codec, stream []byte) (picture, rest []byte) {
	const codeSize = 3
	start := pictureCode(codec, stream)
	if start < 0 {
		return stream, nil
	}
	start += codeSize
	n := indexCode(stream[start:], func(b []byte) bool { return StartsPicture(codec, b) })
	if n < 0 {
		return stream, nil
	}
	return stream[: start+n : start+n], stream[start+n:]
}

// SplitPictures cuts a stream into pictures, which share its memory. It leaves
// out what precedes the first picture's headers, and headers with no picture.
func SplitPictures(codec Codec, stream []byte) [][]byte {
	start := indexCode(stream, func(b []byte) bool { return StartsPicture(codec, b) })
	if start < 0 {
		return nil
	}
	var pictures [][]byte
	for stream = stream[start:]; HasPicture(codec, stream); {
		var picture []byte
		picture, stream = CutPicture(codec, stream)
		pictures = append(pictures, picture)
	}
	return pictures
}

// IsKey reports whether a picture is coded without reference to another.
func IsKey(codec Codec, picture []byte) bool {
	switch codec {
	case H263:
		return parseH263(picture).intra
	case MPEG4:
		return isIntraVOP(picture)
	case H264:
		return isIDR(picture)
	}
	return false
}

// PictureSize returns the size in pixels that a key frame, or an MPEG-4
// or baseline H.264 configuration, declares.
func PictureSize(codec Codec, b []byte) (width, height int, ok bool) {
	switch codec {
	case H263:
		h := parseH263(b)
		width, height = h.width, h.height
	case MPEG4:
		l := parseLayer(b)
		width, height = l.width, l.height
	case H264:
		width, height = h264Size(b)
	}
	return width, height, width > 0 && height > 0
}

// PictureInterval returns the time from one picture to the next by their own
// headers, modulo the turn of their clock: 8.5 s in H.263, whose standard
// clock is assumed, and 1 s in MPEG-4, which needs its configuration.
func PictureInterval(codec Codec, config, picture, next []byte) (interval time.Duration, ok bool) {
	switch codec {
	case H263:
		from, ok1 := h263Tick(picture)
		to, ok2 := h263Tick(next)
		return time.Duration(to-from) * time.Second * 1001 / 30000, ok1 && ok2
	case MPEG4:
		l := parseLayer(config)
		from, ok1 := l.tick(picture)
		if to, ok2 := l.tick(next); ok1 && ok2 {
			return time.Duration((to-from+l.resolution)%l.resolution) * time.Second / time.Duration(l.resolution), true
		}
	}
	return 0, false
}

// indexCode returns the first index at which two zero octets begin something
// that match accepts, or -1. Every octet-aligned start code begins so.
func indexCode(b []byte, match func([]byte) bool) int {
	for i := 0; i+2 < len(b); i++ {
		if b[i+1] != 0 {
			i++
		} else if b[i] == 0 && match(b[i:]) {
			return i
		}
	}
	return -1
}

// bitReader reads a header, most significant bit first. Past the end it gives zeros.
type bitReader struct {
	b   []byte
	pos int
}

func (r *bitReader) read(n int) int {
	v := 0
	for range n {
		v <<= 1
		if i := r.pos >> 3; i < len(r.b) {
			v |= int(r.b[i] >> (7 - r.pos&7) & 1)
		}
		r.pos++
	}
	return v
}

func (r *bitReader) flag() bool    { return r.read(1) == 1 }
func (r *bitReader) skip(n int)    { r.pos += n }
func (r *bitReader) overrun() bool { return r.pos > 8*len(r.b) }
