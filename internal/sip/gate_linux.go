package sip

import (
	"errors"
	"os"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// gate is where a socket's reader waits. If Go's poller held the socket, each
// datagram that comes or goes would wake a thread, though the reader is at work
// or lets them gather. So it holds this epoll set, in which the socket is armed
// only while the reader waits for it.
type gate struct {
	set   *os.File
	raw   syscall.RawConn
	event [1]unix.EpollEvent

	mu    sync.Mutex
	alarm *os.File // a timerfd, from the first pause on: a timer of Go's wakes two threads
}

func newGate(socket int) (*gate, error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	err = errors.Join(unix.SetNonblock(fd, true), unix.EpollCtl(fd, unix.EPOLL_CTL_ADD, socket, &unix.EpollEvent{Events: unix.EPOLLONESHOT}))
	g := &gate{set: os.NewFile(uintptr(fd), "sip gate")}
	g.raw, _ = g.set.SyscallConn()                                              // fails only for a nil file
	if err = errors.Join(err, g.set.SetReadDeadline(time.Time{})); err != nil { // only a file that Go polls has deadlines
		g.close()
		return nil, err
	}
	return g, nil
}

func (g *gate) close() {
	_ = g.set.Close()
	g.mu.Lock()
	defer g.mu.Unlock()
	_ = g.alarm.Close() // it may be nil
}

// await waits until the socket can be read. It is false once the gate is closed.
func (g *gate) await(socket uintptr) bool {
	return g.pass(func(set uintptr) bool {
		g.event[0] = unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLONESHOT}
		_, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_CTL, set, unix.EPOLL_CTL_MOD, socket, uintptr(unsafe.Pointer(&g.event)), 0, 0)
		return errno == 0
	})
}

// pause waits for d, unless there is no descriptor left for the alarm.
func (g *gate) pause(d time.Duration) {
	g.pass(func(set uintptr) bool {
		g.mu.Lock()
		defer g.mu.Unlock()
		if g.alarm == nil {
			fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC)
			if err != nil {
				return false
			}
			if unix.EpollCtl(int(set), unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLET}) != nil {
				_ = unix.Close(fd)
				return false
			}
			g.alarm = os.NewFile(uintptr(fd), "sip alarm")
		}
		once := unix.ItimerSpec{Value: unix.NsecToTimespec(d.Nanoseconds())}
		_, _, errno := unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, g.alarm.Fd(), 0, uintptr(unsafe.Pointer(&once)), 0, 0, 0)
		return errno == 0
	})
}

// pass calls arm, and if that succeeds waits for the event that it has asked for.
func (g *gate) pass(arm func(set uintptr) bool) bool {
	armed := false
	return g.raw.Read(func(set uintptr) (done bool) {
		if !armed {
			armed = arm(set)
			return !armed
		}
		n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, set, uintptr(unsafe.Pointer(&g.event)), 1, 0, 0, 0)
		return n > 0 || errno != 0
	}) == nil
}
