package msc

import (
	"strconv"
	"strings"
	"sync"
	"time"
)

const maxRoamingNumbers = 100_000

// roamingNumbers is the pool of MSRNs. They are handed out in turn, so that a
// late IAM is unlikely to reach a number's next holder.
type roamingNumbers struct {
	first uint64
	life  time.Duration

	mu    sync.Mutex
	slots []roamingSlot
	next  int
	// fullUntil spares each refusal a search of the whole pool.
	fullUntil time.Time
}

// roamingSlot is free from the time at which it expires.
type roamingSlot struct {
	imsi    string
	expires time.Time
}

func newRoamingNumbers(first string, count int, life time.Duration) *roamingNumbers {
	n, _ := strconv.ParseUint(strings.TrimPrefix(first, "+"), 10, 64) // Config.check has seen it
	return &roamingNumbers{first: n, life: life, slots: make([]roamingSlot, count)}
}

func (r *roamingNumbers) allocate(imsi string) (msrn string, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	if now.Before(r.fullUntil) {
		return "", false
	}
	soonest := now.Add(r.life)
	for range r.slots {
		i := r.next
		r.next = (i + 1) % len(r.slots)
		if !r.slots[i].expires.After(now) {
			r.slots[i] = roamingSlot{imsi: imsi, expires: now.Add(r.life)}
			return "+" + strconv.FormatUint(r.first+uint64(i), 10), true
		}
		if r.slots[i].expires.Before(soonest) {
			soonest = r.slots[i].expires
		}
	}
	r.fullUntil = soonest
	return "", false
}

// slot returns nil for a number outside the pool.
func (r *roamingNumbers) slot(msrn string) *roamingSlot {
	n, err := strconv.ParseUint(strings.TrimPrefix(msrn, "+"), 10, 64)
	if err != nil || n < r.first || n-r.first >= uint64(len(r.slots)) {
		return nil
	}
	return &r.slots[n-r.first]
}

func (r *roamingNumbers) contains(msrn string) bool { return r.slot(msrn) != nil }

// claim returns whom a number was allocated to, and frees it.
func (r *roamingNumbers) claim(msrn string) (imsi string, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	slot := r.slot(msrn)
	if slot == nil || !slot.expires.After(time.Now()) {
		return "", false
	}
	imsi, *slot, r.fullUntil = slot.imsi, roamingSlot{}, time.Time{}
	return imsi, true
}

func (r *roamingNumbers) inUse() (count int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	for _, slot := range r.slots {
		if slot.expires.After(now) {
			count++
		}
	}
	return count
}
