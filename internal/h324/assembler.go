package h324

import (
	"bytes"
	"time"

	"example.org/ringback/h245/h223"
	"example.org/ringback/internal/media"
)

const (
	// pictureSilence ends a picture when nothing else does.
	pictureSilence = 300 * time.Millisecond
	// stallSilence takes its place after an SDU that promised more: a relay
	// that sends a picture as it comes also passes on its source's stalls.
	stallSilence = 2 * time.Second
	// startCodeSize is the longest start code, which may straddle SDUs.
	startCodeSize = 4
	// maxConfig bounds the MPEG-4 headers that are kept for later key frames.
	maxConfig = 1024
)

// assembler joins SDUs into pictures. H.223 does not mark a picture's end, so
// a picture is whole when the next one starts, when the sender's habit shows
// it, or when the channel falls silent.
type assembler struct {
	codec   media.Codec
	config  []byte // MPEG-4: for a key frame that comes without
	deliver func(media.Frame)
	damaged func()
	partial func(media.Frame) // gets the start of a picture that goes on; may be nil

	pending    []byte // from the start of a picture; while seeking, the last few octets
	seeking    bool   // for a start code
	whole      bool   // the last picture was taken to be complete, so a start code is due
	hasPicture bool   // pending holds more than headers
	began      time.Duration
	lastSDU    time.Duration
	lastSize   int
	habit      habit
	scratch    []byte
}

func newAssembler(codec media.Codec, config []byte, deliver func(media.Frame), damaged func()) *assembler {
	a := &assembler{codec: codec, deliver: deliver, damaged: damaged, seeking: true}
	if codec == media.MPEG4 {
		a.config = bytes.Clone(media.MPEG4Config(config))
	}
	return a
}

func (a *assembler) add(sdu h223.SDU, now time.Duration) {
	if sdu.Data == nil || sdu.AfterLoss || len(a.pending)+len(sdu.Data) > media.MaxPicture {
		a.abandon()
	}
	if len(sdu.Data) == 0 {
		return
	}
	a.observe(sdu.Data)
	a.lastSDU, a.lastSize = now, len(sdu.Data)

	searched := max(len(a.pending)-startCodeSize+1, 0)
	a.pending = append(a.pending, sdu.Data...)
	a.scan(searched, now)
	switch {
	case !a.hasPicture:
	case a.habit.ends(len(sdu.Data)):
		a.flush()
	case a.partial != nil && a.habit.continues(len(sdu.Data)):
		a.partial(a.frame(withoutOpenCode(a.pending)))
	}
}

// withoutOpenCode cuts off what may turn out to begin the next start code.
func withoutOpenCode(b []byte) []byte {
	const prefix = "\x00\x00\x01"
	for n := len(prefix); n > 0; n-- {
		if rest, found := bytes.CutSuffix(b, []byte(prefix[:n])); found {
			return rest
		}
	}
	return b
}

// observe learns from an SDU whether the one before it ended a picture.
func (a *assembler) observe(sdu []byte) {
	starts := media.StartsPicture(a.codec, sdu)
	switch {
	case a.whole && !starts:
		a.habit.irregular = true
		a.damaged() // the picture that was handed on was cut short
	case (a.whole || a.hasPicture) && starts:
		a.habit.sawLast(a.lastSize)
	case !a.seeking && !starts:
		a.habit.sawInner(a.lastSize)
	}
	a.whole = false
}

// scan acts on each start code at or after i.
func (a *assembler) scan(i int, now time.Duration) {
	sduStart := len(a.pending) - a.lastSize
	for ; i < len(a.pending); i++ {
		n := bytes.IndexByte(a.pending[i:], 0)
		if n < 0 {
			break
		}
		i += n
		// An H.263 code is shorter than startCodeSize, and may have been met already.
		if i == 0 && !a.seeking || !media.StartsPicture(a.codec, a.pending[i:]) {
			continue
		}
		if a.hasPicture {
			a.habit.irregular = a.habit.irregular || i != sduStart
			a.emit(a.pending[:i])
		}
		if a.hasPicture || a.seeking {
			a.pending = append(a.pending[:0], a.pending[i:]...)
			// Pictures that come together still get times of their own.
			a.began = max(now, a.began+time.Millisecond)
			a.seeking, sduStart, i = false, sduStart-i, 0
		}
		a.hasPicture = media.HasPicture(a.codec, a.pending[i:min(i+startCodeSize, len(a.pending))])
	}
	if a.seeking {
		a.pending = append(a.pending[:0], a.pending[max(len(a.pending)-startCodeSize+1, 0):]...)
	}
}

// expire hands on a picture to which nothing has been added for a while.
func (a *assembler) expire(now time.Duration) {
	silence := pictureSilence
	if a.habit.continues(a.lastSize) {
		silence = stallSilence
	}
	if a.hasPicture && now-a.lastSDU >= silence {
		a.flush()
	}
}

func (a *assembler) flush() {
	a.emit(a.pending)
	a.pending, a.seeking, a.hasPicture, a.whole = a.pending[:0], true, false, true
}

func (a *assembler) abandon() {
	a.pending, a.seeking, a.hasPicture, a.whole = a.pending[:0], true, false, false
	a.damaged()
}

func (a *assembler) emit(picture []byte) { a.deliver(a.frame(picture)) }

func (a *assembler) frame(picture []byte) media.Frame {
	key := media.IsKey(a.codec, picture)
	if a.codec == media.MPEG4 {
		if config := media.MPEG4Config(picture); config != nil && len(config) <= maxConfig {
			a.config = append(a.config[:0], config...)
		} else if config == nil && key {
			a.scratch = append(append(a.scratch[:0], a.config...), picture...)
			picture = a.scratch
		}
	}
	return media.Frame{Time: a.began, Key: key, Data: picture}
}

// habit learns how a sender cuts pictures into SDUs. Many start each picture
// in a new SDU and fill SDUs to one size; a shorter SDU then ends its picture,
// which need not wait for the next. One exception ends that trust for good.
type habit struct {
	irregular bool
	full      int // the size of SDUs that did not end a picture
	fullSeen  int
	longest   int // of SDUs that did
	lastSeen  int
}

// habitEvidence is how many SDUs must agree before a habit is relied on.
const habitEvidence = 3

func (h *habit) sawInner(size int) {
	h.irregular = h.irregular || h.fullSeen > 0 && size != h.full || size < h.longest
	h.full, h.fullSeen = size, min(h.fullSeen+1, habitEvidence)
}

func (h *habit) sawLast(size int) {
	h.irregular = h.irregular || h.fullSeen > 0 && size > h.full
	h.longest, h.lastSeen = max(h.longest, size), min(h.lastSeen+1, habitEvidence)
}

// continues reports whether an SDU of this size is likely to have another
// close behind it. The end of an irregular sender's picture is known late, and
// a peer that already had the rest could give up waiting for it.
func (h *habit) continues(size int) bool { return !h.irregular && h.fullSeen > 0 && size == h.full }

// ends reports whether an SDU of this size is the last of its picture.
func (h *habit) ends(size int) bool {
	switch {
	case h.irregular:
		return false
	case h.fullSeen > 0:
		return h.fullSeen == habitEvidence && size < h.full
	default:
		return h.lastSeen == habitEvidence && size < h.longest
	}
}
