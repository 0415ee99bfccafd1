package iuup

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

// The causes of Append's errors.
var (
	ErrNotReady = errors.New("IuUP is not initialised")
	ErrMode     = errors.New("no RFCI is allowed for the AMR frame type")
)

const (
	maxRFCIs = 64
	// versions has a bit for each version that is spoken: 1 and 2.
	versions = 0b11
	// notAMR is the type of an RFCI whose size is that of no AMR frame.
	notAMR media.AMRType = 14
)

// Subflows returns the bits in classes A, B and C of a speech or comfort noise
// frame (TS 26.101 table 2), which are the sizes of its three subflows.
func Subflows(t media.AMRType) [3]int {
	return [16][3]int{
		{42, 53, 0}, {49, 54, 0}, {55, 63, 0}, {58, 76, 0}, {61, 87, 0}, {75, 84, 0}, {65, 99, 40}, {81, 103, 60}, {39, 0, 0},
	}[t&0x0F]
}

// rfci is one combination of subflows.
type rfci struct {
	id        byte
	frameType media.AMRType
	barred    bool // by rate control
}

// Link is one end of a bearer. The zero value waits for the other end's
// initialisation, as the core network does; an RNC calls Initialise. It is not
// safe for concurrent use.
type Link struct {
	ready    bool
	rfcis    []rfci
	dataType byte
	offered  bool   // our initialisation awaits its acknowledgement
	chain    []rfci // from the frames so far of the peer's initialisation
	frame    []byte
}

// Ready reports whether speech can flow.
func (l *Link) Ready() bool { return l.ready }

// Initialise returns the frame that offers the given speech modes, or all
// eight, with comfort noise and "no data". Send it again until Ready.
func (l *Link) Initialise(modes ...media.AMRType) []byte {
	*l = Link{offered: true}
	for t := media.AMR122; t.IsSpeech(); t-- { // the first RFCI is the highest rate
		if len(modes) == 0 || slices.Contains(modes, t) {
			l.rfcis = append(l.rfcis, rfci{frameType: t})
		}
	}
	l.rfcis = append(l.rfcis, rfci{frameType: media.AMRSID}, rfci{frameType: media.AMRNoData})
	body := []byte{3 << 1} // three subflows, no timing intervals, no further frame
	for i := range l.rfcis {
		l.rfcis[i].id = byte(i)
		head, sizes := byte(i), Subflows(l.rfcis[i].frameType)
		if i == len(l.rfcis)-1 {
			head |= 0x80
		}
		body = append(body, head, byte(sizes[0]), byte(sizes[1]), byte(sizes[2]))
	}
	body = append(body, 0, versions, typeData<<4)
	return pdu{first: typeProcedure << 4, second: initialisation, payload: body}.append(nil)
}

// Receive takes a PDU. It returns the AMR frame in it, in storage format and
// valid until the next call, or a reply to send back, or neither. A reply may
// come with an error. A frame that was damaged on the way is marked so.
func (l *Link) Receive(b []byte) (frame, reply []byte, err error) {
	p, err := parse(b)
	switch {
	case err != nil:
	case p.kind() != typeProcedure:
		frame, err = l.speech(p)
	case p.role() != request:
		err = l.answered(p)
	case p.damaged:
		reply, err = p.refuse(causePayloadCRC), fmt.Errorf("%w: payload", ErrCRC)
	case p.procedure() == initialisation:
		reply, err = l.initialised(p)
	case p.procedure() == rateControl:
		reply, err = l.controlRate(p)
	case p.procedure() == timeAlignment:
		reply = p.refuse(causeNoTimeAlignment)
	case p.procedure() != errorEvent:
		reply, err = p.refuse(causeUnknownProcedure), fmt.Errorf("%w: procedure %d", ErrUnexpected, p.procedure())
	}
	return frame, reply, err
}

func (l *Link) speech(p pdu) ([]byte, error) {
	id, good := p.second&0x3F, p.second>>6 == 0 && !p.damaged
	i := slices.IndexFunc(l.rfcis, func(r rfci) bool { return r.id == id })
	if i < 0 || l.rfcis[i].frameType == notAMR {
		return nil, fmt.Errorf("%w: RFCI %d", ErrUnexpected, id)
	}
	t := l.rfcis[i].frameType
	if len(p.payload) < t.Size()-1 {
		return nil, fmt.Errorf("%w: %d octets for RFCI %d", ErrMalformed, len(p.payload), id)
	}
	// The subflows, joined, are the frame's bits in the order of storage format.
	l.frame = append(append(l.frame[:0], t.Header(good)), p.payload[:t.Size()-1]...)
	l.frame[len(l.frame)-1] &= 0xFF << (-t.Bits() & 7)
	return l.frame, nil
}

func (l *Link) answered(p pdu) error {
	switch {
	case !l.offered || p.procedure() != initialisation: // a repeat
	case p.role() == ack:
		l.ready, l.offered = true, false
	case len(p.payload) > 0:
		return fmt.Errorf("%w: cause %d", ErrRefused, p.payload[0]>>2)
	default:
		return ErrRefused
	}
	return nil
}

// initialised takes one frame of an initialisation (6.6.2.3.4.1).
func (l *Link) initialised(p pdu) (reply []byte, err error) {
	fail := func(cause byte, why string) ([]byte, error) {
		l.chain = nil
		return p.refuse(cause), fmt.Errorf("%w: %s", ErrRefused, why)
	}
	list, rest := readRFCIs(p.payload)
	if len(rest) < 3 {
		return fail(causeTooShort, "the frame is too short")
	}
	shared, dataType := rest[1]&versions, rest[2]>>4
	if shared == 0 {
		return fail(causeVersion, "no version in common")
	}
	p.second = byte(bits.Len8(shared)-1)<<4 | initialisation
	if p.first&3 == 0 {
		l.chain = nil
	}
	for _, r := range list { // a repeated frame replaces itself, which also bounds the list
		l.chain = append(slices.DeleteFunc(l.chain, func(old rfci) bool { return old.id == r.id }), r)
	}
	if more := p.payload[0]&1 != 0; more {
		return p.answer(ack), nil
	}
	if dataType > typeBareData || !slices.ContainsFunc(l.chain, func(r rfci) bool { return r.frameType.IsSpeech() }) {
		return fail(causeUnexpectedValue, "not AMR speech in PDU type 0 or 1")
	}
	l.ready, l.offered, l.rfcis, l.dataType = true, false, slices.Clone(l.chain), dataType
	return p.answer(ack), nil
}

// readRFCIs returns the list in an initialisation, and what follows it and its
// timing intervals. Nothing follows a list that is cut short.
func readRFCIs(b []byte) (list []rfci, rest []byte) {
	if len(b) == 0 {
		return nil, nil
	}
	timed, subflows, rest := b[0]&0x10 != 0, int(b[0]>>1&7), b[1:]
	for last := false; !last; {
		if len(rest) == 0 || len(list) == maxRFCIs {
			return nil, nil
		}
		head, total := rest[0], 0
		width := 1 + int(head>>6&1)
		if len(rest) < 1+subflows*width {
			return nil, nil
		}
		for size := range slices.Chunk(rest[1:1+subflows*width], width) {
			if total += int(size[width-1]); width == 2 {
				total += int(size[0]) << 8
			}
		}
		list = append(list, rfci{id: head & 0x3F, frameType: typeOfSize(total)})
		last, rest = head&0x80 != 0, rest[1+subflows*width:]
	}
	if timed {
		rest = rest[min((len(list)+1)/2, len(rest)):]
	}
	return list, rest
}

func typeOfSize(size int) media.AMRType {
	if size == 0 {
		return media.AMRNoData
	}
	for t := range media.AMRSID + 1 {
		if t.Bits() == size {
			return t
		}
	}
	return notAMR
}

// controlRate bars the RFCIs that the peer no longer takes (6.5.3).
func (l *Link) controlRate(p pdu) (reply []byte, err error) {
	if !l.ready || len(p.payload) == 0 || 8*(len(p.payload)-1) < int(p.payload[0]&0x3F) {
		return p.refuse(causeRateControl), fmt.Errorf("%w: rate control", ErrUnexpected)
	}
	count := p.payload[0] & 0x3F
	for i, r := range l.rfcis {
		l.rfcis[i].barred = r.frameType.IsSpeech() && r.id < count && p.payload[1+r.id/8]<<(r.id%8)&0x80 != 0
	}
	if p.second>>4 == 0 {
		return nil, nil // version 1 has no acknowledgement
	}
	return p.answer(ack, append([]byte{count}, make([]byte, (count+7)/8)...)...), nil // this end bars none
}

func (l *Link) find(t media.AMRType) int {
	return slices.IndexFunc(l.rfcis, func(r rfci) bool { return r.frameType == t && !r.barred })
}

// Allows reports whether frames of a type can be sent now.
func (l *Link) Allows(t media.AMRType) bool { return l.ready && l.find(t) >= 0 }

// Append appends the PDU for an AMR frame in storage format. The frame's time
// gives its number.
func (l *Link) Append(dst, frame []byte, at time.Duration) ([]byte, error) {
	frame, _, err := media.CutAMR(frame)
	if err != nil {
		return dst, err
	}
	if !l.ready {
		return dst, ErrNotReady
	}
	i := l.find(media.AMRTypeOf(frame[0]))
	if i < 0 {
		return dst, ErrMode
	}
	p := pdu{first: l.dataType<<4 | byte(at/media.AudioFrame)&0x0F, second: l.rfcis[i].id, payload: frame[1:]}
	if !media.AMRGood(frame[0]) {
		p.second |= 1 << 6
	}
	return p.append(dst), nil
}
