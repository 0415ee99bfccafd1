//go:build !linux

package sctp

import (
	"context"
	"net/netip"
	"time"
)

// Available reports whether the kernel has SCTP.
func Available() bool { return false }

// Conn is never made on this system.
type Conn struct{}

// Listener is never made on this system.
type Listener struct{}

// Dial returns ErrUnsupported.
func Dial(context.Context, netip.AddrPort, netip.AddrPort, uint16) (*Conn, error) {
	return nil, ErrUnsupported
}

// DialHomes returns ErrUnsupported.
func DialHomes(context.Context, Homes, Homes, uint16) (*Conn, error) { return nil, ErrUnsupported }

// ListenHomes returns ErrUnsupported.
func ListenHomes(Homes, uint16) (*Listener, error) { return nil, ErrUnsupported }

// Listen returns ErrUnsupported.
func Listen(netip.AddrPort, uint16) (*Listener, error) { return nil, ErrUnsupported }

func (*Listener) Accept() (*Conn, error) { return nil, ErrUnsupported }
func (*Listener) Addr() netip.AddrPort   { return netip.AddrPort{} }
func (*Listener) Close() error           { return ErrUnsupported }

func (*Conn) Read([]byte) (int, Info, error)   { return 0, Info{}, ErrUnsupported }
func (*Conn) Waited() bool                     { return true }
func (*Conn) Write([]byte, Info) error         { return ErrUnsupported }
func (*Conn) SetWriteDeadline(time.Time) error { return ErrUnsupported }
func (*Conn) Streams() uint16                  { return 0 }
func (*Conn) LocalAddr() netip.AddrPort        { return netip.AddrPort{} }
func (*Conn) RemoteAddr() netip.AddrPort       { return netip.AddrPort{} }
func (*Conn) Close() error                     { return ErrUnsupported }
