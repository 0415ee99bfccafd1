package phone

import "sync"

// maxTurns bounds the phones that attach at once, as a cell's signalling channels
// would. Thousands at once outlast the network's timers, and their repeats then
// keep it from ever catching up.
const maxTurns = 32

// Turns lets phones attach a few at a time, in order, in CS or in IMS. A phone
// waits for one turn at a time. It is safe for concurrent use, and its lock is
// taken last.
type Turns struct {
	mu      sync.Mutex
	active  int
	waiting []func()
}

// Take reports whether the caller has a turn now. If not, later runs once it has,
// on a goroutine of its own, so that no phone's lock is taken under another's.
func (t *Turns) Take(later func()) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.active == maxTurns {
		t.waiting = append(t.waiting, later)
		return false
	}
	t.active++
	return true
}

// End gives a turn back.
func (t *Turns) End() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.waiting) == 0 {
		t.active--
		return
	}
	go t.waiting[0]()
	t.waiting = t.waiting[1:]
}
