package cscf

import (
	"context"
	"sync"
	"time"

	"example.org/ringback/probe"
)

const (
	// restoreWait is how long a start waits for the stored contacts.
	restoreWait = 2 * time.Second
	saveBatch   = 1000
	// saveGap lies between batches that are not full, as a commit costs as much as many numbers.
	saveGap      = 100 * time.Millisecond
	storeRetry   = time.Second
	storeTimeout = 30 * time.Second
	// lastSave is how long Close goes on saving.
	lastSave = 2 * time.Second
)

// restoration keeps a copy of the contacts in a store, from which the CSCF has
// them again after a restart, much as an S-CSCF has from the HSS (TS 23.380).
// Requests see the table alone, so none waits for the store or fails with it.
//
// One goroutine loads, and from then on saves the numbers that have changed.
type restoration struct {
	store  Registrations
	probe  *probe.Probe
	wake   chan struct{}
	loaded chan struct{}
	// closing ends the pauses, and abandon the work.
	closing             <-chan struct{}
	beginClose, abandon context.CancelFunc
	running             sync.WaitGroup
	failing             bool // the goroutine's own

	mu       *sync.Mutex // the node's
	contacts *contacts
	unsaved  map[string]struct{}
	saving   int
	// disowned says that more has changed than unsaved can hold, so that all that
	// is stored must go.
	disowned bool
}

// startRestoration returns once the contacts are back, or after restoreWait.
func startRestoration(store Registrations, mu *sync.Mutex, table *contacts, p *probe.Probe) *restoration {
	open, beginClose := context.WithCancel(context.Background())
	ctx, abandon := context.WithCancel(context.Background())
	r := &restoration{
		store: store, probe: p, mu: mu, contacts: table, unsaved: map[string]struct{}{},
		wake: make(chan struct{}, 1), loaded: make(chan struct{}),
		closing: open.Done(), beginClose: beginClose, abandon: abandon,
	}
	r.running.Go(func() {
		if r.persist(ctx, r.load) {
			close(r.loaded)
			r.saveChanges(ctx)
		}
	})
	p.Gauge("cscf_registrations_unsaved", "Numbers whose last REGISTER a restart would lose.", r.backlog)
	select {
	case <-r.loaded:
	case <-time.After(restoreWait):
	}
	return r
}

// changed notes a REGISTER that has set a number's contacts. It wants the lock.
func (r *restoration) changed(number string) {
	if r == nil {
		return
	}
	if len(r.unsaved) >= 2*r.contacts.limit { // at least half are of contacts that are gone
		r.disowned, r.unsaved = true, map[string]struct{}{}
		for present := range r.contacts.byNumber {
			r.unsaved[present] = struct{}{}
		}
	}
	r.unsaved[number] = struct{}{}
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

func (r *restoration) backlog() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.unsaved) + r.saving
}

// close saves what is left, unless the store fails.
func (r *restoration) close() {
	if r == nil {
		return
	}
	r.beginClose()
	defer time.AfterFunc(lastSave, r.abandon).Stop()
	r.running.Wait()
	r.abandon()
}

// load passes over the numbers that have registered meanwhile, whose stored
// contacts may be ones that they have removed.
func (r *restoration) load(ctx context.Context) error {
	return r.store.Load(ctx, func(number, text string) {
		list, err := decodeContacts(text)
		if err == nil {
			r.mu.Lock()
			if _, newer := r.unsaved[number]; !newer && !r.disowned {
				err = r.contacts.restore(number, list)
			}
			r.mu.Unlock()
		}
		if err != nil {
			r.probe.Dropped(protocol, "not_restored", err)
		}
	})
}

func (r *restoration) saveChanges(ctx context.Context) {
	for open := true; open; r.pause(saveGap) {
		select {
		case <-r.wake:
		case <-r.closing:
			open = false
		}
		for full := true; full; {
			if !r.persist(ctx, func(ctx context.Context) (err error) { full, err = r.save(ctx); return err }) {
				return
			}
		}
	}
}

// save writes one batch, and reports whether it was full.
func (r *restoration) save(ctx context.Context) (full bool, err error) {
	batch, disowned := r.take()
	if disowned {
		err = r.store.Clear(ctx)
	}
	if err == nil && len(batch) > 0 {
		texts, until := map[string]string{}, time.Now()
		for number, list := range batch {
			texts[number] = encodeContacts(list)
			for _, c := range list {
				if c.expires.After(until) {
					until = c.expires
				}
			}
		}
		err = r.store.Save(ctx, texts, until)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.saving = 0; err != nil {
		r.disowned = r.disowned || disowned
		for number := range batch {
			r.unsaved[number] = struct{}{}
		}
	}
	return len(batch) == saveBatch, err
}

func (r *restoration) take() (batch map[string][]contact, disowned bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	batch = map[string][]contact{}
	for number := range r.unsaved {
		delete(r.unsaved, number)
		if batch[number] = r.contacts.of(number); len(batch) == saveBatch {
			break
		}
	}
	disowned, r.disowned, r.saving = r.disowned, false, len(batch)
	return batch, disowned
}

// persist repeats work until it succeeds, or has failed after close.
func (r *restoration) persist(ctx context.Context, work func(context.Context) error) bool {
	for open := true; ; open = r.pause(storeRetry) {
		attempt, cancel := context.WithTimeout(ctx, storeTimeout)
		err := work(attempt)
		cancel()
		switch {
		case err != nil && !r.failing:
			r.probe.Log().Warn("registrations cannot be restored or saved; trying again", "error", err)
		case err == nil && r.failing:
			r.probe.Log().Info("registrations are saved again")
		}
		if r.failing = err != nil; !r.failing || !open {
			return !r.failing
		}
	}
}

// pause reports whether it has lasted, as close cuts it short.
func (r *restoration) pause(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-r.closing:
		return false
	}
}
