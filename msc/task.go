package msc

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"example.org/ringback/sigtran/dtap"
)

// maxQueued bounds the messages from peers that wait for one task.
const maxQueued = 256

// task is the goroutine that owns one call, location update or short message.
// Whatever happens to it arrives in one queue, and is handled only while its flow
// waits, so the flow reads as a plain sequence and its state needs no lock.
type task struct {
	node *Node
	id   uint64
	log  *slog.Logger
	// ending is why the flow must stop, once it must.
	ending *clearing
	timers map[*timer]struct{}
	// recordedInIMS says that an application server writes the call's record.
	recordedInIMS bool

	mu       sync.Mutex
	queue    []func()
	finished bool
	wake     chan struct{}
}

// newTask returns nil when the node is full. Otherwise call run.
func (n *Node) newTask() *task {
	if n.tasks.Add(1) > int64(n.cfg.MaxCalls) {
		n.tasks.Add(-1)
		return nil
	}
	id := n.lastCall.Add(1)
	return &task{
		id:     id,
		node:   n,
		log:    n.probe.Log().With("call", id),
		timers: map[*timer]struct{}{},
		wake:   make(chan struct{}, 1),
	}
}

func (t *task) run(flow func()) {
	started := t.node.spawn(func() {
		flow()
		t.finish()
	})
	if !started {
		t.node.tasks.Add(-1)
	}
}

// finish handles what is still queued, as it may hold something to give back.
func (t *task) finish() {
	t.mu.Lock()
	t.finished = true
	t.mu.Unlock()
	for event := t.next(); event != nil; event = t.next() {
		event()
	}
	for running := range t.timers {
		t.stopTimer(running)
	}
	t.node.calls.Delete(t)
	t.node.tasks.Add(-1)
}

// post queues an event that the task itself asked for, such as a reply or a
// timer, from any goroutine. It reports false once the task is over.
func (t *task) post(event func()) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.finished {
		return false
	}
	t.queue = append(t.queue, event)
	t.node.waiting.Enter()
	nudge(t.wake)
	return true
}

// deliver queues a peer's message, unless too many are waiting.
func (t *task) deliver(protocol string, event func()) {
	t.mu.Lock()
	full := len(t.queue) >= maxQueued
	t.mu.Unlock()
	if full {
		t.node.probe.Dropped(protocol, "queue_full", nil)
		return
	}
	t.post(event)
}

func (t *task) next() func() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.queue) == 0 {
		return nil
	}
	t.node.waiting.Leave()
	event := t.queue[0]
	t.queue[0], t.queue = nil, t.queue[1:]
	return event
}

// end tells the flow to stop. The first reason counts, and is returned.
func (t *task) end(why *clearing) error {
	if t.ending == nil {
		t.ending = why
	}
	return t.ending
}

// handleUntil handles events until done, or until the node stops. Some timer
// must be running that makes done true.
func (t *task) handleUntil(done func() bool) {
	for !done() {
		if event := t.next(); event != nil {
			event()
			continue
		}
		select {
		case <-t.wake:
		case <-t.node.running.Done():
			_ = t.end(failure(dtap.CauseTemporaryFailure, "the MSC is stopping"))
			return
		}
	}
}

// await handles events until done. It fails if the flow must stop.
func (t *task) await(done func() bool) error {
	t.handleUntil(func() bool { return t.ending != nil || done() })
	if t.ending != nil {
		return t.ending
	}
	return nil
}

// orAfter returns a condition that also holds once d has passed.
func (t *task) orAfter(d time.Duration, done func() bool) func() bool {
	var limit timer
	expired := false
	t.startTimer(&limit, d, func() { expired = true })
	return func() bool {
		if expired || done() {
			t.stopTimer(&limit)
			return true
		}
		return false
	}
}

// awaitWithin is await under a protocol's timer, whose expiry ends the flow.
func (t *task) awaitWithin(l limit, done func() bool) error {
	if err := t.await(t.orAfter(l.time, done)); err != nil || done() {
		return err
	}
	return t.expire(l)
}

// limit is a protocol's timer, with the cause that its expiry gives.
type limit struct {
	protocol, name string
	time           time.Duration
	cause          uint8
}

func (t *task) expire(l limit) error {
	t.node.probe.TimedOut(l.protocol, l.name)
	return t.end(failure(l.cause, "timer %s ran out", l.name))
}

// timer is one that a task runs. The zero value is stopped.
type timer struct{ running *time.Timer }

func (t *task) startTimer(tm *timer, d time.Duration, expired func()) {
	t.stopTimer(tm)
	var this *time.Timer
	this = time.AfterFunc(d, func() {
		t.post(func() {
			if tm.running == this {
				t.stopTimer(tm)
				expired()
			}
		})
	})
	tm.running = this
	t.timers[tm] = struct{}{}
}

func (t *task) stopTimer(tm *timer) {
	if tm.running != nil {
		tm.running.Stop()
		tm.running = nil
		delete(t.timers, tm)
	}
}

// startLimit runs l on tm, or only stops tm if l is the zero limit.
func (t *task) startLimit(tm *timer, l limit) {
	t.stopTimer(tm)
	if l.time > 0 {
		t.startTimer(tm, l.time, func() { _ = t.expire(l) })
	}
}

// invoke runs a blocking operation, which has its own timer, while the task
// goes on handling events. The operation is cancelled if the flow must stop.
func invoke[Result any](t *task, operation func(context.Context) (Result, error)) (Result, error) {
	ctx, cancel := context.WithCancel(t.node.running)
	defer cancel()
	var (
		result Result
		failed error
		done   bool
	)
	t.node.ask(func() {
		r, err := operation(ctx)
		t.post(func() { result, failed, done = r, err, true })
	})
	if err := t.await(func() bool { return done }); err != nil {
		return result, err
	}
	return result, failed
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// nudge wakes the reader of a channel that holds one signal, and never blocks.
func nudge(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
