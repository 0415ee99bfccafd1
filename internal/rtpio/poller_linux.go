//go:build !plainio

package rtpio

import (
	"cmp"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// gatherTime is how long a loop lets dense traffic gather, as waking costs
	// more than a packet does. Go's timers make it about a millisecond.
	gatherTime = 800 * time.Microsecond
	// sparseGap is the wait for a packet after which traffic counts as sparse,
	// and each packet is taken as it comes.
	sparseGap = time.Millisecond

	maxEvents  = 256
	maxPollers = 8

	// A loop is given sockets until it has this many, or works this share of
	// each loadWindow. Few full loops wake less often than many idle ones.
	fullSockets = 2048
	fullPercent = 50
	loadWindow  = 250 * time.Millisecond
)

// receiver reads the sockets of a Ports from a few loops. A loop starts when
// the others are full, and ends with its last socket.
type receiver struct {
	running sync.WaitGroup

	mu    sync.Mutex // also guards the tables of the loops
	loops []*poller
}

// poller is one loop over an epoll set.
//
// Go's own poller would wake a thread for each packet if it held the set. So it
// holds gate, a second set with the first as its one member, which is armed
// only while the loop has nothing to do.
type poller struct {
	owner  *receiver
	set    int
	gate   *os.File
	busy   atomic.Int64 // percent
	outbox outbox

	sockets []*socket // by descriptor
	count   int
}

// watch passes a session its datagrams until it is closed. The caller closes its
// sockets after an error too.
func (r *receiver) watch(s *Session) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	l, err := r.choose()
	if err != nil {
		return err
	}
	return cmp.Or(l.add(&s.rtp), l.add(&s.rtcp))
}

// batched runs round, and sends together what that sends.
func (r *receiver) batched(round func()) {
	r.mu.Lock()
	loops := append(make([]*poller, 0, maxPollers), r.loops...)
	r.mu.Unlock()
	for _, l := range loops {
		l.outbox.beginRound()
	}
	round()
	for _, l := range loops {
		l.outbox.endRound()
	}
}

func (r *receiver) choose() (*poller, error) {
	for _, l := range r.loops {
		if l.count < fullSockets && l.busy.Load() < fullPercent {
			return l, nil
		}
	}
	if len(r.loops) >= min(runtime.GOMAXPROCS(0), maxPollers) {
		return slices.MinFunc(r.loops, func(a, b *poller) int { return a.count - b.count }), nil
	}
	l, err := newPoller(r)
	if err != nil {
		return nil, os.NewSyscallError("epoll", err)
	}
	r.loops = append(r.loops, l)
	r.running.Go(l.run)
	return l, nil
}

func newPoller(owner *receiver) (*poller, error) {
	set, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	gate, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		_ = unix.Close(set)
		return nil, err
	}
	err = cmp.Or(unix.SetNonblock(gate, true), unix.EpollCtl(gate, unix.EPOLL_CTL_ADD, set, &unix.EpollEvent{Events: unix.EPOLLONESHOT}))
	l := &poller{owner: owner, set: set, gate: os.NewFile(uintptr(gate), "epoll")}
	// A file takes a deadline only if Go's poller has accepted it.
	if err = cmp.Or(err, l.gate.SetReadDeadline(time.Time{})); err != nil {
		_ = l.gate.Close()
		_ = unix.Close(set)
		return nil, err
	}
	return l, nil
}

func (l *poller) add(s *socket) error {
	if s.fd >= len(l.sockets) {
		l.sockets = append(l.sockets, make([]*socket, s.fd+1-len(l.sockets))...)
	}
	l.sockets[s.fd], s.loop = s, l
	l.count++
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(l.set, unix.EPOLL_CTL_ADD, s.fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(s.fd)}))
}

func (l *poller) forget(fd int) {
	r := l.owner
	r.mu.Lock()
	defer r.mu.Unlock()
	// Closing alone would not do while a child that is being started shares it.
	_ = unix.EpollCtl(l.set, unix.EPOLL_CTL_DEL, fd, nil)
	l.sockets[fd] = nil
	if l.count--; l.count == 0 {
		r.loops = slices.DeleteFunc(r.loops, func(other *poller) bool { return other == l })
		_ = l.gate.SetReadDeadline(time.Unix(1, 0)) // ends the loop
	}
}

// run reads each ready socket once in a round, so that a flood on one starves no
// other. It rests when a round finds none.
func (l *poller) run() {
	defer unix.Close(l.set)
	defer l.gate.Close()
	defer l.outbox.close()
	var (
		await   = l.waiter()
		buffers = newBatch()
		events  = make([]unix.EpollEvent, maxEvents)
		ready   = make([]*socket, 0, maxEvents)
		woken   = time.Now()
		load    = workload{since: woken}
		dense   bool // packets came soon after the last rest began
		heard   bool // since the last rest
	)
	for round := uint64(1); ; round++ {
		ready = l.lookUp(ready[:0], pollNow(l.set, events))
		l.outbox.beginRound()
		for _, s := range ready {
			s.read(buffers, s.round == round-1)
			s.round = round
		}
		l.outbox.endRound()
		now := time.Now()
		if percent, ok := load.add(woken, now); ok {
			l.busy.Store(percent)
		}
		if clear(ready); len(ready) > 0 {
			woken, heard = now, true
			continue
		}
		gather := dense && heard
		if gather {
			time.Sleep(gatherTime)
		} else if await() != nil {
			return
		}
		woken, heard = time.Now(), false
		dense = gather || woken.Sub(now) < sparseGap
	}
}

func (l *poller) lookUp(ready []*socket, events []unix.EpollEvent) []*socket {
	l.owner.mu.Lock()
	defer l.owner.mu.Unlock()
	for _, e := range events {
		if s := l.sockets[e.Fd]; s != nil {
			ready = append(ready, s)
		}
	}
	return ready
}

// waiter returns a function that waits until a socket is ready, and fails once
// there are no sockets.
func (l *poller) waiter() func() error {
	gate, _ := l.gate.SyscallConn() // fails only for a nil file
	arm, fired := &unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLONESHOT}, make([]unix.EpollEvent, 1)
	armed := false
	opened := func(fd uintptr) bool {
		if !armed {
			_ = unix.EpollCtl(int(fd), unix.EPOLL_CTL_MOD, l.set, arm) // changing a member cannot fail
		}
		armed = len(pollNow(int(fd), fired)) == 0
		return !armed
	}
	return func() error { return gate.Read(opened) }
}

// pollNow returns the events of an epoll set without waiting.
func pollNow(set int, events []unix.EpollEvent) []unix.EpollEvent {
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(set), uintptr(unsafe.Pointer(&events[0])), uintptr(len(events)), 0, 0, 0)
	if errno != 0 {
		return nil
	}
	return events[:n]
}

// workload is the share of its time that a loop works.
type workload struct {
	since  time.Time
	worked time.Duration
}

// add counts a round. If that ends a window, it returns the window's percentage.
func (w *workload) add(began, ended time.Time) (percent int64, ok bool) {
	w.worked += ended.Sub(began)
	window := ended.Sub(w.since)
	if window < loadWindow {
		return 0, false
	}
	percent, *w = int64(100*w.worked/window), workload{since: ended}
	return percent, true
}
