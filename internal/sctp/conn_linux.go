package sctp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Sizes of struct sctp_sndinfo and struct sctp_rcvinfo.
const (
	sndInfoSize = 16
	rcvInfoSize = 28
)

// Conn is one association. One goroutine may read while another writes.
type Conn struct {
	socket
	local, remote    netip.AddrPort
	streams          uint16
	rcvInfo, sndInfo []byte
	waited           bool
}

func newConn(s socket) (*Conn, error) {
	c := &Conn{
		socket:  s,
		rcvInfo: make([]byte, unix.CmsgSpace(rcvInfoSize)),
		sndInfo: make([]byte, unix.CmsgSpace(sndInfoSize)),
	}
	header := (*unix.Cmsghdr)(unsafe.Pointer(&c.sndInfo[0]))
	header.Level, header.Type = unix.IPPROTO_SCTP, cmsgSndInfo
	header.SetLen(unix.CmsgLen(sndInfoSize))

	var failure error
	err := s.raw.Control(func(fd uintptr) {
		local, errLocal := unix.Getsockname(int(fd))
		remote, errRemote := unix.Getpeername(int(fd))
		status, errStatus := readStatus(int(fd))
		c.local, c.remote, c.streams = fromSockaddr(local), fromSockaddr(remote), status.outStreams
		failure = errors.Join(errLocal, errRemote, errStatus)
	})
	if err = errors.Join(err, failure); err != nil {
		s.file.Close()
		return nil, fmt.Errorf("new SCTP association: %w", err)
	}
	return c, nil
}

type status struct {
	established bool // now, or earlier
	outStreams  uint16
}

// readStatus reads struct sctp_status.
func readStatus(fd int) (status, error) {
	const stateEstablished = 4
	var b [256]byte
	size := uint32(len(b))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.IPPROTO_SCTP, optStatus,
		uintptr(unsafe.Pointer(&b)), uintptr(unsafe.Pointer(&size)), 0)
	if errno != 0 {
		return status{}, errno
	}
	return status{
		established: binary.NativeEndian.Uint32(b[4:]) >= stateEstablished,
		outStreams:  binary.NativeEndian.Uint16(b[18:]),
	}, nil
}

// Read waits for one whole message. It returns io.EOF after a shutdown.
func (c *Conn) Read(b []byte) (int, Info, error) {
	total, tooLong := 0, false
	c.waited = false
	for {
		var (
			n, controlSize, flags int
			failure               error
		)
		err := c.raw.Read(func(fd uintptr) bool {
			n, controlSize, flags, _, failure = unix.Recvmsg(int(fd), b[total:], c.rcvInfo, 0)
			empty := errors.Is(failure, unix.EAGAIN)
			c.waited = c.waited || empty
			return !empty
		})
		switch total += n; {
		case err != nil:
			return 0, Info{}, err
		case failure != nil:
			return 0, Info{}, failure
		case n == 0:
			return 0, Info{}, io.EOF
		case flags&unix.MSG_EOR != 0 && tooLong:
			return 0, Info{}, ErrTooLong
		case flags&unix.MSG_EOR != 0:
			return total, parseRcvInfo(c.rcvInfo[:controlSize]), nil
		case total == len(b):
			total, tooLong = 0, true
		}
	}
}

// Waited reports whether the last Read found the socket empty at first.
func (c *Conn) Waited() bool { return c.waited }

func parseRcvInfo(control []byte) Info {
	if len(control) < unix.CmsgLen(rcvInfoSize) {
		return Info{}
	}
	header, data, _, err := unix.ParseOneSocketControlMessage(control)
	if err != nil || header.Type != cmsgRcvInfo {
		return Info{}
	}
	// The kernel passes the PPID through as it is on the wire.
	return Info{Stream: binary.NativeEndian.Uint16(data), PPID: binary.BigEndian.Uint32(data[8:])}
}

// Write sends one message, in order within its stream.
func (c *Conn) Write(b []byte, info Info) error {
	data := c.sndInfo[unix.CmsgLen(0):]
	binary.NativeEndian.PutUint16(data, info.Stream)
	binary.BigEndian.PutUint32(data[4:], info.PPID)
	var failure error
	err := c.raw.Write(func(fd uintptr) bool {
		_, failure = unix.SendmsgN(int(fd), b, c.sndInfo, nil, unix.MSG_NOSIGNAL)
		return !errors.Is(failure, unix.EAGAIN)
	})
	if err != nil {
		return err
	}
	return failure
}

// SetWriteDeadline bounds the wait of Write.
func (c *Conn) SetWriteDeadline(t time.Time) error { return c.file.SetWriteDeadline(t) }

// Streams returns how many outbound streams the peer granted.
func (c *Conn) Streams() uint16 { return c.streams }

// LocalAddr returns this end's address.
func (c *Conn) LocalAddr() netip.AddrPort { return c.local }

// RemoteAddr returns the peer's primary address.
func (c *Conn) RemoteAddr() netip.AddrPort { return c.remote }

// Close shuts the association down and wakes Read and Write.
func (c *Conn) Close() error { return c.file.Close() }
