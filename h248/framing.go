package h248

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"net/netip"
	"time"

	"example.org/ringback/internal/sctp"
)

const (
	tpktVersion = 3
	tpktHeader  = 4
	// payloadProtocol is H.248's payload protocol identifier in SCTP.
	payloadProtocol = 7
	// sctpStreams is what a peer may send on. This end sends in order on the first.
	sctpStreams = 16
)

var errFraming = errors.New("not a TPKT frame")

type listener struct {
	io.Closer
	addr   netip.AddrPort
	accept acceptFunc
}

// tpktConn frames messages on TCP as RFC 1006 does.
type tpktConn struct {
	net.Conn
	reader *bufio.Reader
}

func newTPKT(c net.Conn) *tpktConn { return &tpktConn{c, bufio.NewReader(c)} }

func (c *tpktConn) read(buf []byte) (int, error) {
	for {
		_ = c.SetReadDeadline(time.Time{}) // if these fail, so does the read
		if _, err := c.reader.Peek(1); err != nil {
			return 0, err
		}
		_ = c.SetReadDeadline(time.Now().Add(stallTimeout))
		if n, err := readTPKT(c.reader, buf); n > 0 || err != nil {
			return n, err
		} // an empty frame keeps the connection alive
	}
}

// readTPKT reads one frame's content into buf, which has room for the largest.
func readTPKT(r io.Reader, buf []byte) (int, error) {
	if _, err := io.ReadFull(r, buf[:tpktHeader]); err != nil {
		return 0, err
	}
	size := int(binary.BigEndian.Uint16(buf[2:])) - tpktHeader
	if buf[0] != tpktVersion || size < 0 {
		return 0, errFraming
	}
	return io.ReadFull(r, buf[:size])
}

func (c *tpktConn) write(message []byte) error {
	header := binary.BigEndian.AppendUint16([]byte{tpktVersion, 0}, uint16(tpktHeader+len(message)))
	_ = c.SetWriteDeadline(time.Now().Add(stallTimeout)) // if this fails, so does the write
	_, err := (&net.Buffers{header, message}).WriteTo(c.Conn)
	return err
}

func listenTCP(addr netip.AddrPort) (listener, error) {
	l, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(addr))
	if err != nil {
		return listener{}, err
	}
	bound := netip.AddrPortFrom(addr.Addr().Unmap(), l.Addr().(*net.TCPAddr).AddrPort().Port())
	return listener{l, bound, func() (messageConn, netip.AddrPort, error) {
		c, err := l.AcceptTCP()
		if err != nil {
			return nil, netip.AddrPort{}, err
		}
		return newTPKT(c), c.RemoteAddr().(*net.TCPAddr).AddrPort(), nil
	}}, nil
}

func dialTCP(ctx context.Context, local, remote netip.AddrPort) (messageConn, error) {
	dialer := net.Dialer{LocalAddr: net.TCPAddrFromAddrPort(local), Control: reuseAddress}
	c, err := dialer.DialContext(ctx, "tcp", remote.String())
	if err != nil {
		return nil, err
	}
	return newTPKT(c), nil
}

type sctpConn struct{ *sctp.Conn }

func (c sctpConn) read(buf []byte) (int, error) {
	n, _, err := c.Read(buf)
	return n, err
}

func (c sctpConn) write(message []byte) error {
	_ = c.SetWriteDeadline(time.Now().Add(stallTimeout)) // if this fails, so does the write
	return c.Write(message, sctp.Info{PPID: payloadProtocol})
}

func listenSCTP(addr netip.AddrPort) (listener, error) {
	l, err := sctp.Listen(addr, sctpStreams)
	if err != nil {
		return listener{}, err
	}
	return listener{l, l.Addr(), func() (messageConn, netip.AddrPort, error) {
		c, err := l.Accept()
		if err != nil {
			return nil, netip.AddrPort{}, err
		}
		return sctpConn{c}, c.RemoteAddr(), nil
	}}, nil
}

func dialSCTP(ctx context.Context, local, remote netip.AddrPort) (messageConn, error) {
	c, err := sctp.Dial(ctx, local, remote, sctpStreams)
	if err != nil {
		return nil, err
	}
	return sctpConn{c}, nil
}
