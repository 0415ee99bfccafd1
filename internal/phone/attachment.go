package phone

import (
	"context"
	"fmt"
	"sync"
)

// Attachment is whether the network has accepted a phone, in CS or in IMS. It is
// safe for concurrent use, and its lock is taken last.
type Attachment struct {
	number  string
	stopped <-chan struct{}

	mu     sync.Mutex
	whenUp chan struct{} // closed while attached
}

// NewAttachment returns that of a phone which is not attached, and never will be
// once stopped is closed.
func NewAttachment(number string, stopped <-chan struct{}) *Attachment {
	return &Attachment{number: number, stopped: stopped, whenUp: make(chan struct{})}
}

// Set reports whether it has changed anything.
func (a *Attachment) Set(attached bool) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case attached == isClosed(a.whenUp):
		return false
	case attached:
		close(a.whenUp)
	default:
		a.whenUp = make(chan struct{})
	}
	return true
}

func (a *Attachment) up() <-chan struct{} {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.whenUp
}

// Is reports whether the phone is attached.
func (a *Attachment) Is() bool { return isClosed(a.up()) }

// Wait waits until the phone is attached.
func (a *Attachment) Wait(ctx context.Context) error {
	select {
	case <-a.up():
		return nil
	case <-ctx.Done():
		return fmt.Errorf("%s: %w: %w", a.number, ErrNotAttached, context.Cause(ctx))
	case <-a.stopped:
		return fmt.Errorf("%s: %w", a.number, ErrNotAttached)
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
