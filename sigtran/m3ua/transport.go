package m3ua

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"time"

	"example.org/ringback/internal/sctp"
	"example.org/ringback/probe"
)

// Transport is what carries a link.
type Transport uint8

// Transports.
const (
	Auto Transport = iota // SCTP if the kernel has it, else TCP
	SCTP                  // never falls back
	TCP
)

var transports = map[Transport]string{Auto: "auto", SCTP: "sctp", TCP: "tcp"}

func (t Transport) String() string { return nameOf(transports, t) }

// MarshalText writes the transport's name.
func (t Transport) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads auto, sctp or tcp.
func (t *Transport) UnmarshalText(text []byte) error { return parseName(transports, text, t) }

// choose turns Auto into a real transport, and says which.
func (t Transport) choose(p *probe.Probe) (Transport, error) {
	switch {
	case t > TCP:
		return t, fmt.Errorf("transport: %s is unknown", t)
	case t == SCTP && !sctp.Available():
		return t, fmt.Errorf("transport: %w", sctp.ErrUnsupported)
	case t != Auto:
		return t, nil
	case sctp.Available():
		p.Log().Info("M3UA uses SCTP")
		return SCTP, nil
	}
	p.Log().Info("M3UA uses TCP, as this kernel has no SCTP")
	return TCP, nil
}

// homes checks the further addresses of a multihomed end.
func (t Transport) homes(primary netip.AddrPort, others []netip.Addr) (sctp.Homes, error) {
	h := sctp.Homes{Primary: primary, Others: others}
	switch first := primary.Addr().Unmap(); {
	case len(others) == 0:
	case t != SCTP:
		return h, errors.New("multihoming needs SCTP, and this link is TCP")
	case !first.IsValid() || first.IsUnspecified():
		return h, errors.New("needs a first address to add to")
	default:
		for i, ip := range others {
			if !ip.IsValid() || ip.IsUnspecified() || ip.Unmap().Is4() != first.Is4() || ip == first || slices.Contains(others[:i], ip) {
				return h, fmt.Errorf("%s is not another address of the same IP version as %s", ip, first)
			}
		}
	}
	return h, nil
}

const (
	ppidM3UA = 3
	// Stream 0 for management, and one for each value of an ITU SLS.
	wantedStreams = 1 + 16
)

var (
	// errSkipped is for one unusable message on a wire that still works.
	errSkipped = errors.New("message skipped")
	// errFraming means that the next message can no longer be found.
	errFraming = errors.New("impossible message length")
)

// frame is one encoded message on its stream.
type frame struct {
	stream uint16
	data   []byte
}

// wire moves whole messages. One goroutine may read while another writes.
type wire interface {
	read() (frame, error)
	// emptied reports whether the last read had to wait, or left the socket empty.
	emptied() bool
	write(frames []frame, deadline time.Time) error
	// streams is the number of outbound streams, or 0 if there is no such thing.
	streams() uint16
	path() probe.Path
	Close() error
}

type listener interface {
	accept() (wire, error)
	Addr() netip.AddrPort
	Close() error
}

func (t Transport) dial(ctx context.Context, local, remote sctp.Homes) (wire, error) {
	if t == SCTP {
		c, err := sctp.DialHomes(ctx, local, remote, wantedStreams)
		if err != nil {
			return nil, err
		}
		return newSCTPWire(c)
	}
	var dialer net.Dialer
	c, err := dialer.DialTCP(ctx, "tcp", local.Primary, remote.Primary)
	if err != nil {
		return nil, err
	}
	if local.Primary.Port() != 0 {
		// TIME-WAIT would keep the fixed port from the next attempt.
		_ = c.SetLinger(0)
	}
	return newTCPWire(c), nil
}

func (t Transport) listen(addr sctp.Homes) (listener, error) {
	if t == SCTP {
		l, err := sctp.ListenHomes(addr, wantedStreams)
		return sctpListener{l}, err
	}
	l, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(addr.Primary))
	return tcpListener{l}, err
}

type sctpListener struct{ *sctp.Listener }

func (l sctpListener) accept() (wire, error) {
	c, err := l.Accept()
	if err != nil {
		return nil, err
	}
	return newSCTPWire(c)
}

type sctpWire struct {
	*sctp.Conn
	buf []byte
}

func newSCTPWire(c *sctp.Conn) (wire, error) {
	if c.Streams() < 2 {
		c.Close()
		return nil, fmt.Errorf("%s grants one SCTP stream, and DATA may not use stream 0", c.RemoteAddr())
	}
	return sctpWire{c, make([]byte, maxMessage)}, nil
}

func (w sctpWire) read() (frame, error) {
	n, info, err := w.Read(w.buf)
	switch {
	case errors.Is(err, sctp.ErrTooLong):
		return frame{}, fmt.Errorf("%w: %w", errSkipped, err)
	case err != nil:
		return frame{}, err
	case info.PPID != ppidM3UA && info.PPID != 0: // 7.1 allows "unspecified"
		return frame{}, fmt.Errorf("%w: payload protocol %d", errSkipped, info.PPID)
	}
	return frame{info.Stream, bytes.Clone(w.buf[:n])}, nil
}

func (w sctpWire) write(frames []frame, deadline time.Time) error {
	if err := w.SetWriteDeadline(deadline); err != nil {
		return err
	}
	for _, f := range frames {
		if err := w.Write(f.data, sctp.Info{Stream: f.stream, PPID: ppidM3UA}); err != nil {
			return err
		}
	}
	return nil
}

func (w sctpWire) emptied() bool { return w.Waited() }

func (w sctpWire) streams() uint16 { return w.Streams() }

func (w sctpWire) path() probe.Path {
	return probe.Path{Transport: "sctp", Local: w.LocalAddr(), Remote: w.RemoteAddr()}
}

type tcpListener struct{ net.Listener }

func (l tcpListener) Addr() netip.AddrPort { return tcpAddr(l.Listener.Addr()) }

func (l tcpListener) accept() (wire, error) {
	c, err := l.Accept()
	if err != nil {
		return nil, err
	}
	return newTCPWire(c), nil
}

// tcpWire finds messages in the byte stream by the length in their header.
type tcpWire struct {
	net.Conn
	in     *bufio.Reader
	socket *shortReads
}

// shortReads notes a read that gets less than it asks for, and so all there is.
type shortReads struct {
	io.Reader
	seen bool
}

func (r *shortReads) Read(b []byte) (int, error) {
	n, err := r.Reader.Read(b)
	r.seen = r.seen || n < len(b)
	return n, err
}

func newTCPWire(c net.Conn) wire {
	socket := &shortReads{Reader: c}
	return tcpWire{c, bufio.NewReader(socket), socket}
}

func (w tcpWire) emptied() bool { return w.socket.seen }

func (w tcpWire) read() (frame, error) {
	w.socket.seen = false
	header, err := w.in.Peek(headerSize)
	if err != nil {
		return frame{}, err
	}
	length := be.Uint32(header[4:])
	if length < headerSize || length > maxMessage {
		return frame{}, fmt.Errorf("%w %d", errFraming, length)
	}
	data := make([]byte, length)
	_, err = io.ReadFull(w.in, data)
	return frame{data: data}, err
}

func (w tcpWire) write(frames []frame, deadline time.Time) error {
	if err := w.SetWriteDeadline(deadline); err != nil {
		return err
	}
	buffers := make(net.Buffers, len(frames))
	for i, f := range frames {
		buffers[i] = f.data
	}
	_, err := buffers.WriteTo(w.Conn)
	return err
}

func (tcpWire) streams() uint16 { return 0 }

func (w tcpWire) path() probe.Path {
	return probe.Path{Transport: "tcp", Local: tcpAddr(w.LocalAddr()), Remote: tcpAddr(w.RemoteAddr())}
}

func tcpAddr(a net.Addr) netip.AddrPort {
	tcp, _ := a.(*net.TCPAddr)
	addr := tcp.AddrPort()
	return netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port())
}
