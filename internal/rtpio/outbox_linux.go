//go:build !plainio

package rtpio

import (
	"net/netip"
	"os"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	maxLetters   = 256
	outboxOctets = 48 << 10
	// ringLetters is the smallest batch that is worth a ring, so that a node with
	// a few calls never has one.
	ringLetters = 4
	// ringRetry is how long after a ring has failed another is tried.
	ringRetry = 10 * time.Second
)

// outbox gathers what the sockets of a loop send during a round, and sends it
// together, in order. Outside a round a datagram leaves at once.
type outbox struct {
	mu      sync.Mutex
	rounds  int // under way
	letters []letter
	octets  []byte // of the letters
	ring    *ring
	failed  time.Time // when the last ring did
}

// letter is a datagram that is ready to leave.
type letter struct {
	from     *socket
	datagram []byte
	fd       int32
	toSize   uint16
	to       sockaddr
}

func (l *letter) send() unix.Errno {
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(l.fd),
		uintptr(unsafe.Pointer(unsafe.SliceData(l.datagram))), uintptr(len(l.datagram)), 0, uintptr(unsafe.Pointer(&l.to)), uintptr(l.toSize))
	return errno
}

func (l *letter) fail(errno unix.Errno) {
	l.from.fail(os.NewSyscallError("sendto", errno))
	if s := l.from.session; l.from == &s.rtp {
		s.failed.Store(true)
	}
}

func (o *outbox) beginRound() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.rounds++
}

func (o *outbox) endRound() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.rounds--
	o.sendAll()
}

// post needs the socket's lock. If a datagram that has waited cannot leave, the
// socket counts that.
func (o *outbox) post(from *socket, datagram []byte, to netip.AddrPort) error {
	l := letter{from: from, fd: int32(from.fd)}
	l.toSize = l.to.set(to, from.scope)
	o.mu.Lock()
	if o.rounds == 0 {
		o.mu.Unlock()
		now := l
		now.datagram = datagram
		if errno := now.send(); errno != 0 {
			return os.NewSyscallError("sendto", errno)
		}
		return nil
	}
	defer o.mu.Unlock()
	if len(o.letters) == maxLetters || len(o.octets)+len(datagram) > outboxOctets {
		o.sendAll()
	}
	start := len(o.octets)
	o.octets = append(o.octets, datagram...)
	l.datagram = o.octets[start:]
	o.letters = append(o.letters, l)
	return nil
}

// flush sends what waits, as it must before a descriptor is closed and reused.
func (o *outbox) flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.sendAll()
}

func (o *outbox) sendAll() {
	rest := o.letters
	if len(rest) >= ringLetters && o.hasRing() {
		if rest = rest[o.ring.send(rest):]; len(rest) > 0 {
			o.ring.close()
			o.ring, o.failed = nil, time.Now()
		}
	}
	for i := range rest {
		if errno := rest[i].send(); errno != 0 {
			rest[i].fail(errno)
		}
	}
	clear(o.letters)
	o.letters, o.octets = o.letters[:0], o.octets[:0]
}

func (o *outbox) hasRing() bool {
	if o.ring == nil && time.Since(o.failed) >= ringRetry {
		var err error
		if o.ring, err = newRing(maxLetters); err != nil {
			o.failed = time.Now()
		}
	}
	return o.ring != nil
}

// close is for when the loop has no socket left.
func (o *outbox) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.ring != nil {
		o.ring.close()
		o.ring = nil
	}
}
