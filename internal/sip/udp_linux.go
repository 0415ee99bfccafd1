package sip

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	batchSize = 16
	// fullPatience is how long a send waits for room in the socket, with the endpoint's lock.
	fullPatience = 100 * time.Millisecond
)

// batchedUDP reads by recvmmsg. Its system calls never block, so they are raw:
// an ordinary one wakes the runtime's monitor thread, which costs more than the call.
type batchedUDP struct {
	file   *os.File // which Go does not poll
	raw    syscall.RawConn
	gate   *gate
	only4  bool              // the socket's family is AF_INET
	zones  map[uint32]string // the reader's
	scopes sync.Map          // the senders', by zone
}

// batched takes the socket from conn, and returns conn if it cannot.
func batched(conn *net.UDPConn) packetConn {
	file, err := unpolled(conn)
	if err != nil {
		return conn
	}
	u := &batchedUDP{file: file, zones: map[uint32]string{}}
	u.raw, _ = file.SyscallConn() // fails only for a nil file
	if u.gate, err = newGate(int(file.Fd())); err != nil {
		_ = file.Close()
		return conn
	}
	family, _ := unix.GetsockoptInt(int(file.Fd()), unix.SOL_SOCKET, unix.SO_DOMAIN)
	u.only4 = family == unix.AF_INET
	_ = conn.Close()
	return u
}

// unpolled duplicates conn's descriptor. Go polls a new file only if it does not block.
func unpolled(conn *net.UDPConn) (file *os.File, err error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	closed := raw.Control(func(fd uintptr) {
		var twin int
		if twin, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0); err == nil {
			_ = unix.SetNonblock(twin, false)
			file = os.NewFile(uintptr(twin), "sip socket")
			_ = unix.SetNonblock(twin, true)
		}
	})
	return file, cmp.Or(closed, err)
}

func (u *batchedUDP) Close() error {
	u.gate.close()
	return u.file.Close()
}

// batch is room for one recvmmsg. An endpoint that waits holds none.
type batch struct {
	headers [batchSize]struct {
		unix.Msghdr
		length uint32
	}
	vectors [batchSize]unix.Iovec
	sources [batchSize][unix.SizeofSockaddrInet6]byte
	// One octet more than a message may have shows that it is too large.
	data *[batchSize][MaxMessage + 1]byte
}

var batches = sync.Pool{New: func() any {
	b := &batch{data: new([batchSize][MaxMessage + 1]byte)}
	for i := range b.headers {
		b.vectors[i].Base = &b.data[i][0]
		b.vectors[i].SetLen(len(b.data[i]))
		b.headers[i].Iov, b.headers[i].Name = &b.vectors[i], &b.sources[i][0]
		b.headers[i].SetIovlen(1)
	}
	return b
}}

func (u *batchedUDP) pause(d time.Duration) { u.gate.pause(d) }

func (u *batchedUDP) readBatch(wait bool, take func([]byte, netip.AddrPort)) (more bool, err error) {
	closed := u.raw.Control(func(fd uintptr) {
		if wait && !u.gate.await(fd) {
			err = net.ErrClosed
			return
		}
		b := batches.Get().(*batch)
		defer batches.Put(b)
		for i := range b.headers {
			b.headers[i].Namelen = unix.SizeofSockaddrInet6
		}
		count, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, fd, uintptr(unsafe.Pointer(&b.headers)), batchSize, unix.MSG_DONTWAIT, 0, 0)
		if errno != 0 {
			if errno != unix.EAGAIN && errno != unix.EINTR {
				err = os.NewSyscallError("recvmmsg", errno)
			}
			return
		}
		for i := range count {
			take(b.data[i][:b.headers[i].length], u.source(&b.sources[i]))
		}
		more = count == batchSize
	})
	if closed != nil {
		return false, net.ErrClosed
	}
	return more, err
}

// source reads a sockaddr_in or a sockaddr_in6.
func (u *batchedUDP) source(raw *[unix.SizeofSockaddrInet6]byte) netip.AddrPort {
	port := binary.BigEndian.Uint16(raw[2:])
	if binary.NativeEndian.Uint16(raw[:]) == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(raw[4:])), port)
	}
	scope := binary.NativeEndian.Uint32(raw[24:])
	if scope != 0 && u.zones[scope] == "" {
		if link, err := net.InterfaceByIndex(int(scope)); err == nil {
			u.zones[scope] = link.Name
		}
	}
	return netip.AddrPortFrom(netip.AddrFrom16([16]byte(raw[8:])).WithZone(u.zones[scope]), port)
}

func (u *batchedUDP) WriteToUDPAddrPort(data []byte, to netip.AddrPort) (int, error) {
	if u.only4 && !to.Addr().Is4() {
		return 0, fmt.Errorf("%v is not an IPv4 address", to.Addr())
	}
	var errno syscall.Errno
	closed := u.raw.Control(func(fd uintptr) {
		var room [unix.SizeofSockaddrInet6]byte
		name := u.destination(&room, to)
		if errno = sendTo(fd, data, name); errno == unix.EAGAIN {
			_, _ = unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}, int(fullPatience.Milliseconds()))
			errno = sendTo(fd, data, name)
		}
	})
	switch {
	case closed != nil:
		return 0, net.ErrClosed
	case errno == unix.EAGAIN: // lost, as it may be in the network
	case errno != 0:
		return 0, os.NewSyscallError("sendto", errno)
	}
	return len(data), nil
}

func sendTo(fd uintptr, data, name []byte) syscall.Errno {
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, fd, uintptr(unsafe.Pointer(unsafe.SliceData(data))), uintptr(len(data)),
		unix.MSG_DONTWAIT, uintptr(unsafe.Pointer(&name[0])), uintptr(len(name)))
	return errno
}

// destination writes the sockaddr of the socket's family.
func (u *batchedUDP) destination(raw *[unix.SizeofSockaddrInet6]byte, to netip.AddrPort) []byte {
	binary.BigEndian.PutUint16(raw[2:], to.Port())
	if u.only4 {
		binary.NativeEndian.PutUint16(raw[:], unix.AF_INET)
		*(*[4]byte)(raw[4:]) = to.Addr().As4()
		return raw[:unix.SizeofSockaddrInet4]
	}
	binary.NativeEndian.PutUint16(raw[:], unix.AF_INET6)
	*(*[16]byte)(raw[8:]) = to.Addr().As16()
	if zone := to.Addr().Zone(); zone != "" {
		binary.NativeEndian.PutUint32(raw[24:], u.scopeOf(zone))
	}
	return raw[:]
}

// scopeOf remembers an interface's index, as finding it lists them all.
func (u *batchedUDP) scopeOf(zone string) uint32 {
	if index, err := strconv.ParseUint(zone, 10, 32); err == nil {
		return uint32(index)
	}
	if index, ok := u.scopes.Load(zone); ok {
		scope, _ := index.(uint32)
		return scope
	}
	link, err := net.InterfaceByName(zone)
	if err != nil {
		return 0
	}
	u.scopes.Store(zone, uint32(link.Index))
	return uint32(link.Index)
}
