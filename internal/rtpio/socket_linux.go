//go:build !plainio

package rtpio

import (
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// batchSize is how many datagrams one system call takes from a socket.
const batchSize = 16

// port is a bare descriptor that never blocks. Go's poller does not know it, so
// a packet wakes no thread, and its system calls bypass the scheduler.
type port struct {
	local netip.AddrPort
	scope uint32 // the interface of a link-local address
	fd    int
}

// socket is a port that a session uses.
type socket struct {
	session *Session
	loop    *poller // set before the socket is shared
	round   uint64  // of the loop, when it was last read

	mu   sync.Mutex // keeps fd from being closed, and so reused, during a call
	port            // its fd is -1 once closed
}

// sockaddr has room for the kernel's address of either family.
type sockaddr [unix.SizeofSockaddrInet6]byte

func listen(local netip.AddrPort) (port, error) {
	p := port{local: local}
	if err := p.bind(); err != nil {
		return port{}, fmt.Errorf("listen udp %s: %w", local, err)
	}
	return p, nil
}

func (p *port) bind() (err error) {
	ip, number := p.local.Addr(), int(p.local.Port())
	if p.scope, err = scopeOf(ip.Zone()); err != nil {
		return err
	}
	family, at := unix.AF_INET6, unix.Sockaddr(&unix.SockaddrInet6{Addr: ip.As16(), Port: number, ZoneId: p.scope})
	if ip.Is4() {
		family, at = unix.AF_INET, &unix.SockaddrInet4{Addr: ip.As4(), Port: number}
	}
	if p.fd, err = unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0); err != nil {
		return os.NewSyscallError("socket", err)
	}
	if err = unix.Bind(p.fd, at); err == nil && number == 0 {
		at, err = unix.Getsockname(p.fd)
	}
	if err != nil {
		p.close()
		return os.NewSyscallError("bind", err)
	}
	switch at := at.(type) {
	case *unix.SockaddrInet4:
		number = at.Port
	case *unix.SockaddrInet6:
		number = at.Port
	}
	p.local = netip.AddrPortFrom(ip, uint16(number))
	return nil
}

func (p *port) close() { _ = unix.Close(p.fd) }

func scopeOf(zone string) (uint32, error) {
	if zone == "" {
		return 0, nil
	}
	if index, err := strconv.ParseUint(zone, 10, 32); err == nil {
		return uint32(index), nil
	}
	link, err := net.InterfaceByName(zone)
	if err != nil {
		return 0, err
	}
	return uint32(link.Index), nil
}

// write fails, rather than wait, if the kernel has no room for the datagram.
func (s *socket) write(datagram []byte, to netip.AddrPort) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.fd < 0 {
		return net.ErrClosed
	}
	return s.loop.outbox.post(s, datagram, to)
}

func (s *socket) close() {
	s.mu.Lock()
	was := s.port
	s.fd = -1
	s.mu.Unlock()
	if was.fd < 0 {
		return
	}
	if s.loop != nil {
		s.loop.outbox.flush()
		s.loop.forget(was.fd)
	}
	was.close()
}

// batch is the buffers for one recvmmsg, which all sockets of a loop share.
type batch struct {
	headers [batchSize]struct {
		unix.Msghdr
		received uint32
	}
	vectors [batchSize]unix.Iovec
	senders [batchSize]sockaddr
	data    [batchSize][maxDatagram + 1]byte
}

func newBatch() *batch {
	b := new(batch)
	for i := range b.headers {
		b.vectors[i].Base = &b.data[i][0]
		b.vectors[i].SetLen(len(b.data[i]))
		h := &b.headers[i]
		h.Name, h.Namelen, h.Iov, h.Iovlen = &b.senders[i][0], unix.SizeofSockaddrInet6, &b.vectors[i], 1
	}
	return b
}

// read delivers one datagram, or a batch if several may wait. Asking for a batch
// costs half as much again, and a socket seldom has more than one.
func (s *socket) read(b *batch, several bool) {
	n, errno := s.receive(b, several)
	if errno != 0 {
		if errno != unix.EAGAIN {
			s.fail(os.NewSyscallError("recv", errno))
		}
		return
	}
	for i := range n {
		h := &b.headers[i]
		h.Namelen = unix.SizeofSockaddrInet6 // the kernel shortens it
		s.take(b.data[i][:h.received], b.senders[i].get(s.local.Addr().Zone()))
	}
}

func (s *socket) receive(b *batch, several bool) (datagrams uintptr, errno unix.Errno) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.fd < 0 {
		return 0, 0
	}
	if several {
		datagrams, _, errno = unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&b.headers)), batchSize, 0, 0, 0)
		return datagrams, errno
	}
	h := &b.headers[0]
	size, _, errno := unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(s.fd), uintptr(unsafe.Pointer(&b.data[0])), uintptr(len(b.data[0])),
		0, uintptr(unsafe.Pointer(h.Name)), uintptr(unsafe.Pointer(&h.Namelen)))
	h.received = uint32(size)
	return 1, errno
}

// set returns the size of the address.
func (a *sockaddr) set(to netip.AddrPort, scope uint32) uint16 {
	binary.BigEndian.PutUint16(a[2:], to.Port())
	if to.Addr().Is4() {
		binary.NativeEndian.PutUint16(a[:], unix.AF_INET)
		*(*[4]byte)(a[4:]) = to.Addr().As4()
		return unix.SizeofSockaddrInet4
	}
	binary.NativeEndian.PutUint16(a[:], unix.AF_INET6)
	*(*[16]byte)(a[8:]) = to.Addr().As16()
	binary.NativeEndian.PutUint32(a[24:], scope)
	return unix.SizeofSockaddrInet6
}

// get gives a link-local sender the zone of the socket that heard it.
func (a *sockaddr) get(zone string) netip.AddrPort {
	port := binary.BigEndian.Uint16(a[2:])
	if binary.NativeEndian.Uint16(a[:]) == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(a[4:])), port)
	}
	ip := netip.AddrFrom16([16]byte(a[8:])).Unmap()
	if ip.IsLinkLocalUnicast() {
		ip = ip.WithZone(zone)
	}
	return netip.AddrPortFrom(ip, port)
}
