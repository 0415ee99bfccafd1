// Package sctp reaches the kernel's SCTP through one-to-one sockets (RFC 6458)
// that wait in Go's network poller. Only Linux is supported.
package sctp

import (
	"errors"
	"net/netip"
)

var (
	// ErrUnsupported means that this kernel has no SCTP.
	ErrUnsupported = errors.New("this kernel has no SCTP (on Linux, try `modprobe sctp`)")
	// ErrTooLong means that a message did not fit the buffer and was thrown
	// away. The association can still be read.
	ErrTooLong = errors.New("SCTP message too long")
)

// Homes is one end of an association: an address with its port, and the other
// addresses of a multihomed host.
type Homes struct {
	Primary netip.AddrPort
	Others  []netip.Addr
}

// Info is what travels beside a message.
type Info struct {
	Stream uint16
	PPID   uint32 // payload protocol identifier
}
