package m3ua

import (
	"bytes"
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"example.org/ringback/internal/overload"
	"example.org/ringback/probe"
)

const (
	protocol = "m3ua"

	defaultTBeat = 10 * time.Second
	// maxQueued bounds the octets of DATA that wait for one socket. Management
	// has as much again, so that congestion does not cost the link.
	maxQueued = 4 << 20
	// dataOverhead is room for all of a DATA but its user's octets.
	dataOverhead = 64
	// maxDiagnostic is how much of a refused message goes back in the ERR.
	maxDiagnostic = 40
	// farewell is how long last words may take before the socket closes.
	farewell = 250 * time.Millisecond
)

// ErrCongested means that the peer does not take messages as fast as they come.
var ErrCongested = errors.New("m3ua: link congested")

var errSilent = errors.New("peer is silent")

// association is what both roles do with one socket: a bounded send queue,
// heartbeats, and ERR for whatever cannot be used.
type association struct {
	wire  wire
	path  probe.Path
	probe *probe.Probe
	tBeat time.Duration

	ctx  context.Context
	fail context.CancelCauseFunc // ends the association at once

	up      atomic.Bool // BEAT may be sent
	heard   atomic.Bool // something came since the last tick of T(beat)
	wake    chan struct{}
	reading overload.Reader

	mu      sync.Mutex
	queue   []frame
	queued  int
	leaving error // end with this once the queue is written
}

func newAssociation(ctx context.Context, w wire, tBeat time.Duration, p *probe.Probe) *association {
	a := &association{wire: w, path: w.path(), probe: p, tBeat: tBeat, wake: make(chan struct{}, 1)}
	a.ctx, a.fail = context.WithCancelCause(ctx)
	return a
}

// run passes messages to handle until the association ends, and returns why it
// did. When handle returns an ErrorCode, the peer gets it in an ERR.
func (a *association) run(handle func(Message) error) error {
	var wg sync.WaitGroup
	wg.Go(func() { a.fail(a.writeLoop()) })
	wg.Go(func() {
		a.fail(a.watch())
		a.wire.Close()
	})
	a.fail(a.readLoop(handle))
	wg.Wait()
	return context.Cause(a.ctx)
}

func (a *association) readLoop(handle func(Message) error) error {
	for {
		f, err := a.wire.read()
		switch {
		case errors.Is(err, errSkipped):
			a.probe.Dropped(protocol, "malformed", err)
		case errors.Is(err, errFraming):
			a.probe.Dropped(protocol, "malformed", err)
			a.tell(Message{Type: ERR, ErrorCode: ErrProtocol})
			a.leave(err)
			return err
		case err != nil:
			return err
		default:
			a.heard.Store(true)
			a.reading.Read(a.wire.emptied())
			a.probe.Received(protocol, a.path, f.data)
			a.receive(f, handle)
		}
	}
}

func (a *association) receive(f frame, handle func(Message) error) {
	m, err := Parse(f.data)
	reason := "malformed"
	if err == nil {
		err, reason = a.dispatch(m, f.stream, handle), "refused"
	}
	if err == nil {
		return
	}
	a.probe.Dropped(protocol, reason, err)
	if len(f.data) >= 4 && Type(be.Uint16(f.data[2:])) == ERR {
		return // or two ends could trade errors for ever
	}
	reply := Message{Type: ERR, ErrorCode: ErrProtocol, Diagnostic: bytes.Clone(f.data[:min(len(f.data), maxDiagnostic)])}
	errors.As(err, &reply.ErrorCode)
	if reply.ErrorCode == ErrInvalidRoutingContext {
		reply.RoutingContexts = quoted(m.RoutingContexts)
	}
	a.tell(reply)
}

func (a *association) dispatch(m Message, stream uint16, handle func(Message) error) error {
	if err := m.Type.supported(); err != nil {
		return err
	}
	switch {
	case m.Type == BEAT:
		a.tell(Message{Type: BEATAck, Heartbeat: m.Heartbeat})
		return nil
	case m.Type == BEATAck:
		return nil
	case m.Type == DATA && stream == 0 && a.wire.streams() > 0:
		return ErrInvalidStream
	}
	return handle(m)
}

// watch sends BEAT after one quiet T(beat), and gives up after a second one.
func (a *association) watch() error {
	ticker := time.NewTicker(a.tBeat)
	defer ticker.Stop()
	for quiet := false; ; {
		select {
		case <-a.ctx.Done():
			return nil
		case now := <-ticker.C:
			wasQuiet := quiet
			quiet = !a.heard.Swap(false)
			if quiet && wasQuiet {
				a.probe.TimedOut(protocol, "T(beat)")
				return errSilent
			}
			if quiet && a.up.Load() {
				a.tell(Message{Type: BEAT, Heartbeat: be.AppendUint64(nil, uint64(now.UnixMilli()))})
			}
		}
	}
}

func (a *association) writeLoop() error {
	var batch []frame
	for {
		select {
		case <-a.ctx.Done():
			return nil
		case <-a.wake:
		}
		runtime.Gosched() // whoever else is ready to run can add to this write
		clear(batch)
		a.mu.Lock()
		batch, a.queue, a.queued = a.queue, batch[:0], 0
		leaving := a.leaving
		a.mu.Unlock()
		if err := a.wire.write(batch, time.Now().Add(2*a.tBeat)); err != nil {
			return err
		}
		if leaving != nil {
			return leaving
		}
	}
}

// send queues a message.
func (a *association) send(m Message) error {
	size, stream, limit := dataOverhead, uint16(0), 2*maxQueued
	if m.Type == DATA {
		size, limit = size+len(m.ProtocolData.Data), maxQueued
		if n := a.wire.streams(); n > 1 {
			stream = 1 + uint16(m.ProtocolData.SLS)%(n-1) // 1.4.7
		}
	}
	data, err := m.Append(make([]byte, 0, size))
	if err != nil {
		a.probe.Dropped(protocol, "too_long", err)
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.queued+len(data) > limit {
		a.probe.Dropped(protocol, "congested", nil)
		return ErrCongested
	}
	a.probe.Sent(protocol, a.path, data)
	a.queue = append(a.queue, frame{stream, data})
	a.queued += len(data)
	a.wakeWriter()
	return nil
}

// backlogged reports whether the queue is more than half full.
func (a *association) backlogged() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.queued > maxQueued/2
}

// tell sends a management message. Losing one would leave the two ends in
// different states, so it ends the association instead.
func (a *association) tell(m Message) {
	if err := a.send(m); err != nil {
		a.fail(err)
	}
}

// leave ends the association once the queue is written, or after a short wait.
func (a *association) leave(why error) {
	a.mu.Lock()
	a.leaving = why
	a.wakeWriter()
	a.mu.Unlock()
	a.linger(why)
}

// linger gives the association a short time to end in good order.
func (a *association) linger(why error) {
	select {
	case <-a.ctx.Done():
	case <-time.After(farewell):
		a.fail(why)
	}
}

func (a *association) wakeWriter() {
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

// quoted cuts a peer's list down to what an ERR or the log may repeat.
func quoted(contexts []uint32) []uint32 { return contexts[:min(len(contexts), 16)] }

// contexts returns the Routing Context parameter for rc; zero means none.
func contexts(rc uint32) []uint32 {
	if rc == 0 {
		return nil
	}
	return []uint32{rc}
}
