package media

// isH263Picture looks for the 22 bits of the picture start code (H.263 5.1.1).
func isH263Picture(b []byte) bool {
	return len(b) >= 3 && b[0] == 0 && b[1] == 0 && b[2]&0xFC == 0x80
}

// h263Tick reads the temporal reference (H.263 5.1.2).
func h263Tick(picture []byte) (tick uint8, ok bool) {
	if !isH263Picture(picture) || len(picture) < 4 {
		return 0, false
	}
	return picture[2]<<6 | picture[3]>>2, true
}

type h263Header struct {
	intra         bool
	width, height int // zero if the header leaves them as they were
}

// Source formats: sub-QCIF, QCIF, CIF, 4CIF and 16CIF (H.263 5.1.3).
var h263Sizes = [8][2]int{1: {128, 96}, 2: {176, 144}, 3: {352, 288}, 4: {704, 576}, 5: {1408, 1152}}

const (
	h263Custom   = 6
	h263Extended = 7
)

// parseH263 reads the picture header. A bad or short one gives the zero value.
func parseH263(picture []byte) h263Header {
	if !isH263Picture(picture) {
		return h263Header{}
	}
	r := bitReader{b: picture}
	r.skip(22 + 8) // PSC, TR
	if r.read(2) != 0b10 {
		return h263Header{}
	}
	r.skip(3) // split screen, document camera, freeze release
	var h h263Header
	switch format := r.read(3); format {
	case 0, h263Custom: // forbidden and reserved here
	case h263Extended:
		h = parsePlusType(&r)
	default:
		h = h263Header{intra: !r.flag(), width: h263Sizes[format][0], height: h263Sizes[format][1]}
	}
	if r.overrun() {
		return h263Header{}
	}
	return h
}

// parsePlusType reads PLUSPTYPE and the custom format after it (H.263 5.1.4, 5.1.5).
func parsePlusType(r *bitReader) h263Header {
	format := 0
	if r.read(3) == 1 { // UFEP: the optional part is present
		format = r.read(3)
		r.skip(15)
	}
	h := h263Header{intra: r.read(3) == 0, width: h263Sizes[format][0], height: h263Sizes[format][1]}
	r.skip(6)
	if format == h263Custom {
		if r.flag() { // CPM
			r.skip(2) // PSBI
		}
		r.skip(4) // pixel aspect ratio
		h.width = 4 * (r.read(9) + 1)
		r.skip(1)
		h.height = 4 * r.read(9)
	}
	return h
}
