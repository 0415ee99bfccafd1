package sip

import (
	"encoding/binary"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

const batchSize = 16

// batchedUDP reads by recvmmsg. Its system calls never block, so they are raw:
// an ordinary one wakes the runtime's monitor thread, which costs more than the call.
type batchedUDP struct {
	*net.UDPConn
	raw   syscall.RawConn
	only4 bool
	zones map[uint32]string // the reader's
}

func batched(conn *net.UDPConn) packetConn {
	raw, err := conn.SyscallConn()
	if err != nil {
		return conn
	}
	local := addrPortOf(conn.LocalAddr()).Addr()
	return &batchedUDP{UDPConn: conn, raw: raw, only4: local.Is4() && !local.IsUnspecified(), zones: map[uint32]string{}}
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

func (u *batchedUDP) readBatch(wait bool, take func([]byte, netip.AddrPort)) (more bool, err error) {
	var errno syscall.Errno
	err = u.raw.Read(func(fd uintptr) (done bool) {
		b := batches.Get().(*batch)
		defer batches.Put(b)
		for i := range b.headers {
			b.headers[i].Namelen = unix.SizeofSockaddrInet6
		}
		var count uintptr
		count, _, errno = unix.RawSyscall6(unix.SYS_RECVMMSG, fd, uintptr(unsafe.Pointer(&b.headers)), batchSize, unix.MSG_DONTWAIT, 0, 0)
		if errno != 0 {
			return errno != unix.EAGAIN || !wait
		}
		for i := range count {
			take(b.data[i][:b.headers[i].length], u.source(&b.sources[i]))
		}
		more = count == batchSize
		return true
	})
	if err == nil && errno != 0 && errno != unix.EAGAIN && errno != unix.EINTR {
		err = os.NewSyscallError("recvmmsg", errno)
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

// WriteToUDPAddrPort leaves all but the usual case, and any failure, to the net package.
func (u *batchedUDP) WriteToUDPAddrPort(data []byte, to netip.AddrPort) (int, error) {
	sent := false
	if u.only4 && to.Addr().Is4() && len(data) > 0 {
		_ = u.raw.Control(func(fd uintptr) {
			name := unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: to.Addr().As4()}
			binary.BigEndian.PutUint16((*[2]byte)(unsafe.Pointer(&name.Port))[:], to.Port())
			_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, fd, uintptr(unsafe.Pointer(&data[0])), uintptr(len(data)),
				unix.MSG_DONTWAIT, uintptr(unsafe.Pointer(&name)), unsafe.Sizeof(name))
			sent = errno == 0
		})
	}
	if sent {
		return len(data), nil
	}
	return u.UDPConn.WriteToUDPAddrPort(data, to)
}
