package phone

import "sync"

// maxUpdates bounds the location updates under way at one controller, as a
// cell's signalling channels would. Thousands at once outlast the HLR's timers,
// and their repeats then keep it from ever catching up.
const maxUpdates = 32

type turnState uint8

const (
	noTurn turnState = iota
	awaitingTurn
	hasTurn
)

// updateQueue gives phones their turns to attach, in order. A phone is in it at
// most once. Its lock is taken last.
type updateQueue struct {
	mu      sync.Mutex
	active  int
	waiting []*Handset
}

// takeTurn reports whether the phone may update now. If not, onTurn follows.
func (h *Handset) takeTurn() bool {
	if h.turn == noTurn {
		q := &h.radio.updates
		q.mu.Lock()
		defer q.mu.Unlock()
		if q.active < maxUpdates {
			h.turn = hasTurn
			q.active++
		} else {
			h.turn, q.waiting = awaitingTurn, append(q.waiting, h)
		}
	}
	return h.turn == hasTurn
}

func (h *Handset) endTurn() {
	if h.turn != hasTurn {
		return
	}
	h.turn = noTurn
	q := &h.radio.updates
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		q.active--
		return
	}
	go q.waiting[0].onTurn() // no handset's lock is taken under another's
	q.waiting = q.waiting[1:]
}

func (h *Handset) onTurn() {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.turn = hasTurn; h.covered {
		h.updateLocation()
	} else {
		h.endTurn()
	}
}
