package imsphone

import "time"

// timer runs a function under a handset's lock, which guards the timer too. Once
// stopped it never fires.
type timer struct{ pending *time.Timer }

func (t *timer) start(h *Handset, d time.Duration, f func()) {
	t.stop()
	var this *time.Timer
	this = time.AfterFunc(d, func() {
		h.locked(func() {
			if t.pending == this {
				t.pending = nil
				f()
			}
		})
	})
	t.pending = this
}

func (t *timer) running() bool { return t.pending != nil }

func (t *timer) stop() {
	if t.pending != nil {
		t.pending.Stop()
		t.pending = nil
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// signal closes a channel, unless it is closed.
func signal(c chan struct{}) {
	if !isClosed(c) {
		close(c)
	}
}
