package sctp

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Socket options and control messages of <linux/sctp.h>.
const (
	optInitMsg     = 2
	optNoDelay     = 3
	optStatus      = 14
	optRecvRcvInfo = 32
	optBindxAdd    = 100
	optConnectx    = 110

	cmsgSndInfo = 2
	cmsgRcvInfo = 3
)

const socketFlags = unix.SOCK_NONBLOCK | unix.SOCK_CLOEXEC

var available = sync.OnceValue(func() bool {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|socketFlags, unix.IPPROTO_SCTP)
	if err != nil {
		// A passing shortage says nothing against the kernel.
		return errors.Is(err, unix.EMFILE) || errors.Is(err, unix.ENFILE)
	}
	unix.Close(fd)
	return true
})

// Available reports whether the kernel has SCTP.
func Available() bool { return available() }

// socket is a descriptor that the poller knows.
type socket struct {
	file *os.File
	raw  syscall.RawConn
}

func adopt(fd int) (socket, error) {
	file := os.NewFile(uintptr(fd), "sctp")
	raw, err := file.SyscallConn()
	if err != nil {
		file.Close()
	}
	return socket{file, raw}, err
}

// open makes a socket for addresses like a, runs prepare on it and hands it
// to the poller.
func open(a netip.AddrPort, streams uint16, prepare func(fd int) error) (socket, error) {
	if !Available() {
		return socket{}, ErrUnsupported
	}
	family := unix.AF_INET6
	if a.Addr().Unmap().Is4() {
		family = unix.AF_INET
	}
	fd, err := unix.Socket(family, unix.SOCK_STREAM|socketFlags, unix.IPPROTO_SCTP)
	if err != nil {
		return socket{}, err
	}
	var initMsg [8]byte // struct sctp_initmsg; a zero leaves the kernel's default
	binary.NativeEndian.PutUint16(initMsg[:], streams)
	err = errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
		unix.SetsockoptString(fd, unix.IPPROTO_SCTP, optInitMsg, string(initMsg[:])),
		unix.SetsockoptInt(fd, unix.IPPROTO_SCTP, optNoDelay, 1),
		unix.SetsockoptInt(fd, unix.IPPROTO_SCTP, optRecvRcvInfo, 1),
	)
	if err == nil {
		err = prepare(fd)
	}
	if err != nil {
		unix.Close(fd)
		return socket{}, err
	}
	return adopt(fd)
}

// Dial sets up an association and asks for that many outbound streams. local
// may be unset.
func Dial(ctx context.Context, local, remote netip.AddrPort, streams uint16) (*Conn, error) {
	return DialHomes(ctx, Homes{Primary: local}, Homes{Primary: remote}, streams)
}

// DialHomes is Dial between multihomed ends. Any of the remote addresses may answer.
func DialHomes(ctx context.Context, local, homes Homes, streams uint16) (*Conn, error) {
	remote := homes.Primary
	s, err := open(remote, streams, func(fd int) error {
		if local.Primary.IsValid() {
			if err := bind(fd, local); err != nil {
				return err
			}
		}
		all := packAddresses(append([]netip.Addr{remote.Addr()}, homes.Others...), remote.Port())
		if err := unix.SetsockoptString(fd, unix.IPPROTO_SCTP, optConnectx, all); !errors.Is(err, unix.EINPROGRESS) {
			return err
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("dial sctp %s: %w", remote, err)
	}
	if err := s.awaitConnect(ctx); err != nil {
		s.file.Close()
		return nil, fmt.Errorf("dial sctp %s: %w", remote, err)
	}
	c, err := newConn(s)
	if err == nil && c.local == c.remote {
		// Nobody listens there, and the kernel picked that very port for us.
		c.Close()
		return nil, fmt.Errorf("dial sctp %s: %w", remote, unix.ECONNREFUSED)
	}
	return c, err
}

func (s socket) awaitConnect(ctx context.Context) error {
	stop := context.AfterFunc(ctx, func() { _ = s.file.SetWriteDeadline(time.Unix(1, 0)) })
	var failure error
	err := s.raw.Write(func(fd uintptr) bool {
		errno, err := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_ERROR)
		if failure = err; errno != 0 {
			failure = unix.Errno(errno)
		}
		if failure != nil {
			return true
		}
		status, err := readStatus(int(fd))
		return err == nil && status.established
	})
	if !stop() {
		return ctx.Err()
	}
	return errors.Join(err, failure)
}

// Listener accepts associations.
type Listener struct {
	socket
	addr netip.AddrPort
}

// Listen binds addr. Each association asks for that many outbound streams.
func Listen(addr netip.AddrPort, streams uint16) (*Listener, error) {
	return ListenHomes(Homes{Primary: addr}, streams)
}

// ListenHomes is Listen for a multihomed end.
func ListenHomes(homes Homes, streams uint16) (*Listener, error) {
	addr := homes.Primary
	var bound unix.Sockaddr
	s, err := open(addr, streams, func(fd int) (err error) {
		if err := bind(fd, homes); err != nil {
			return err
		}
		if err := unix.Listen(fd, unix.SOMAXCONN); err != nil {
			return err
		}
		bound, err = unix.Getsockname(fd)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("listen sctp %s: %w", addr, err)
	}
	return &Listener{s, netip.AddrPortFrom(addr.Addr().Unmap(), fromSockaddr(bound).Port())}, nil
}

// Accept waits for an association.
func (l *Listener) Accept() (*Conn, error) {
	var (
		accepted int
		failure  error
	)
	err := l.raw.Read(func(fd uintptr) bool {
		accepted, _, failure = unix.Accept4(int(fd), socketFlags)
		return !errors.Is(failure, unix.EAGAIN)
	})
	if err = errors.Join(err, failure); err != nil {
		return nil, fmt.Errorf("accept sctp %s: %w", l.addr, err)
	}
	s, err := adopt(accepted)
	if err != nil {
		return nil, err
	}
	return newConn(s)
}

// Addr returns the bound address.
func (l *Listener) Addr() netip.AddrPort { return l.addr }

// Close stops listening and wakes Accept.
func (l *Listener) Close() error { return l.file.Close() }

func bind(fd int, h Homes) error {
	if err := unix.Bind(fd, toSockaddr(h.Primary)); err != nil || len(h.Others) == 0 {
		return err
	}
	return unix.SetsockoptString(fd, unix.IPPROTO_SCTP, optBindxAdd, packAddresses(h.Others, h.Primary.Port()))
}

// packAddresses lays struct sockaddr_in and sockaddr_in6 end to end.
func packAddresses(addrs []netip.Addr, port uint16) string {
	var b []byte
	for _, ip := range addrs {
		family, before, after := uint16(unix.AF_INET6), 4, 4
		if ip = ip.Unmap(); ip.Is4() {
			family, before, after = unix.AF_INET, 0, 8
		}
		b = binary.BigEndian.AppendUint16(binary.NativeEndian.AppendUint16(b, family), port)
		b = append(append(b, make([]byte, before)...), ip.AsSlice()...)
		b = append(b, make([]byte, after)...)
	}
	return string(b)
}

func toSockaddr(a netip.AddrPort) unix.Sockaddr {
	if ip := a.Addr().Unmap(); ip.Is4() {
		return &unix.SockaddrInet4{Addr: ip.As4(), Port: int(a.Port())}
	}
	return &unix.SockaddrInet6{Addr: a.Addr().As16(), Port: int(a.Port())}
}

func fromSockaddr(sa unix.Sockaddr) netip.AddrPort {
	switch sa := sa.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(sa.Addr), uint16(sa.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(sa.Addr).Unmap(), uint16(sa.Port))
	}
	return netip.AddrPort{}
}
