package h223

// Wrong bits that are tolerated.
const (
	// closingTolerance applies to a flag where a header says that one is.
	closingTolerance = 3
	// huntTolerance applies to a flag and its header together when either
	// could be anywhere. The closing flag must then confirm them.
	huntTolerance = 2
)

type syncState uint8

const (
	hunting    syncState = iota // the buffer starts where a flag might
	confirming                  // it starts at a header that the hunt found
	inSync                      // it starts at the header after a sound MUX-PDU
)

// framer finds MUX-PDUs in a stream of octets. It holds at most one
// unfinished MUX-PDU, so that after a false header it can search those
// octets again and lose none of the real ones among them.
type framer struct {
	buffer []byte
	read   int
	state  syncState
}

// muxPDU is one step of the framer.
type muxPDU struct {
	header
	payload   []byte
	marker    bool
	corrected bool
	syncLost  bool // in place of a MUX-PDU
}

func (f *framer) add(bearer []byte) {
	kept := copy(f.buffer, f.buffer[f.read:])
	f.buffer, f.read = append(f.buffer[:kept], bearer...), 0
	reverse(f.buffer[kept:])
}

// next returns false when it needs more octets.
func (f *framer) next() (muxPDU, bool) {
	for f.state != hunting || f.hunt() {
		b := f.buffer[f.read:]
		if len(b) < headerSize {
			break
		}
		if h, wrongInHeader, ok := readHeader(b); ok {
			end := headerSize + h.length
			if len(b) < end+flagSize {
				break
			}
			if marker, wrongInFlag := readFlag(b[end:]); wrongInFlag <= closingTolerance {
				f.read += end + flagSize
				f.state = inSync
				corrected := wrongInHeader+wrongInFlag > 0
				return muxPDU{header: h, payload: b[headerSize:end], marker: marker, corrected: corrected}, true
			}
		}
		was := f.state
		f.state = hunting
		if was == inSync {
			return muxPDU{syncLost: true}, true
		}
	}
	return muxPDU{}, false
}

// hunt moves to the next header that follows a flag.
func (f *framer) hunt() bool {
	for ; f.read+flagSize+headerSize <= len(f.buffer); f.read++ {
		_, wrongInFlag := readFlag(f.buffer[f.read:])
		if wrongInFlag > huntTolerance {
			continue
		}
		_, wrongInHeader, ok := readHeader(f.buffer[f.read+flagSize:])
		if ok && wrongInFlag+wrongInHeader <= huntTolerance {
			f.read += flagSize
			f.state = confirming
			return true
		}
	}
	return false
}
