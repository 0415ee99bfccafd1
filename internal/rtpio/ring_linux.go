//go:build !plainio

package rtpio

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// From <linux/io_uring.h>.
const (
	ringSubmitAll = 1 << 7
	// ringNoIndexArray came with Linux 6.6. Asking for it also rules out the
	// kernels whose send operation takes no address.
	ringNoIndexArray = 1 << 16
	ringGetEvents    = 1
	ringEntriesAt    = 0x10000000
	ringSend         = 26
)

// ringParams is io_uring_params. Its offsets are into the mapping of the queues.
type ringParams struct {
	submissions, completions, flags uint32
	_                               [7]uint32

	_, submissionTail uint32
	_                 [8]uint32

	completionHead, completionTail uint32
	_                              [3]uint32
	completionsAt                  uint32
	_                              [4]uint32
}

// submission is io_uring_sqe, as the send operation reads it.
type submission struct {
	operation   uint8
	_           [3]byte
	fd          int32
	address     uint64
	data        uint64
	size        uint32
	flags       uint32
	tag         uint64
	_           uint32
	addressSize uint16
	_           [18]byte
}

// completion is io_uring_cqe.
type completion struct {
	tag    uint64
	result int32
	_      uint32
}

// ring is an io_uring that sends from many sockets in one system call, which
// sendmmsg cannot. No send waits, so each ends within that call.
type ring struct {
	fd              int
	queues, entries []byte // shared with the kernel

	submissions                    []submission
	completions                    []completion
	submitted, completed, consumed *atomic.Uint32
}

// newRing fails on old kernels, and where io_uring is forbidden, as in most containers.
func newRing(size uint32) (_ *ring, err error) {
	p := ringParams{flags: ringSubmitAll | ringNoIndexArray}
	fd, _, errno := unix.Syscall(unix.SYS_IO_URING_SETUP, uintptr(size), uintptr(unsafe.Pointer(&p)), 0)
	if errno != 0 {
		return nil, errno
	}
	r := &ring{fd: int(fd)}
	share := func(at int64, size uintptr) ([]byte, error) {
		return unix.Mmap(r.fd, at, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if r.queues, err = share(0, uintptr(p.completionsAt)+uintptr(p.completions)*unsafe.Sizeof(completion{})); err == nil {
		r.entries, err = share(ringEntriesAt, uintptr(p.submissions)*unsafe.Sizeof(submission{}))
	}
	if err != nil {
		r.close()
		return nil, err
	}
	counter := func(at uint32) *atomic.Uint32 { return (*atomic.Uint32)(unsafe.Pointer(&r.queues[at])) }
	r.submitted, r.completed, r.consumed = counter(p.submissionTail), counter(p.completionTail), counter(p.completionHead)
	r.submissions = unsafe.Slice((*submission)(unsafe.Pointer(&r.entries[0])), p.submissions)
	r.completions = unsafe.Slice((*completion)(unsafe.Pointer(&r.queues[p.completionsAt])), p.completions)
	return r, nil
}

// send sends letters in order, and returns how many the kernel took. If that is
// not all, the ring is of no more use. The letters must be on the heap, and be
// no more than the ring's size.
func (r *ring) send(letters []letter) (taken int) {
	next := r.submitted.Load()
	for i := range letters {
		l := &letters[i]
		r.submissions[next%uint32(len(r.submissions))] = submission{
			operation: ringSend, fd: l.fd, flags: unix.MSG_DONTWAIT, tag: uint64(i),
			address: uint64(uintptr(unsafe.Pointer(&l.to))), addressSize: l.toSize,
			data: uint64(uintptr(unsafe.Pointer(unsafe.SliceData(l.datagram)))), size: uint32(len(l.datagram)),
		}
		next++
	}
	r.submitted.Store(next)
	count := uintptr(len(letters))
	n, _, errno := unix.RawSyscall6(unix.SYS_IO_URING_ENTER, uintptr(r.fd), count, count, ringGetEvents, 0, 0)
	if errno != 0 {
		return 0
	}
	end := r.completed.Load()
	for at := r.consumed.Load(); at != end; at++ {
		if c := r.completions[at%uint32(len(r.completions))]; c.result < 0 {
			letters[c.tag].fail(unix.Errno(-c.result))
		}
	}
	r.consumed.Store(end)
	return int(n)
}

func (r *ring) close() {
	// Unmapping what was never mapped fails, and does no harm.
	_, _, _ = unix.Munmap(r.entries), unix.Munmap(r.queues), unix.Close(r.fd)
}
