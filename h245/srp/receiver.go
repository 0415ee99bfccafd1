package srp

// Receiver joins commands into units, taking each command once. An Endpoint
// has its own; alone, it reads one direction of a recording. The zero value
// is ready.
type Receiver struct {
	next     uint8 // the sequence number after the last one taken
	started  bool
	windowed bool // the peer has used WNSRP
	unit     []byte
	skipping bool // the rest of a unit that grew too large
}

// Receive takes a frame, and returns the unit that it completes, if any. The
// unit is valid until the next call. Responses and repeats are ignored.
func (r *Receiver) Receive(f Frame) ([]byte, error) {
	if !f.Kind.isCommand() {
		return nil, nil
	}
	r.windowed = r.windowed || f.Kind.Windowed()
	if r.windowed && f.Sequence != r.next || r.started && f.Sequence == r.next-1 {
		return nil, nil
	}
	r.started, r.next = true, f.Sequence+1

	if r.skipping {
		r.skipping = !f.Last
		return nil, nil
	}
	if len(r.unit)+len(f.Segment) > MaxUnit {
		r.unit, r.skipping = nil, !f.Last
		return nil, ErrUnitSize
	}
	r.unit = append(r.unit, f.Segment...)
	if !f.Last || len(r.unit) == 0 {
		return nil, nil
	}
	unit := r.unit
	r.unit = r.unit[:0]
	return unit, nil
}

// isEarly reports whether a command overtook a lost one in a WNSRP window.
// Such a command is neither kept nor acknowledged, so the peer repeats it.
func (r *Receiver) isEarly(f Frame) bool {
	return (r.windowed || f.Kind.Windowed()) && int8(f.Sequence-r.next) > 0
}
