package h248

import "fmt"

// Transport is what carries messages. The zero value means UDP.
type Transport string

// The transports.
const (
	UDP  Transport = "udp"  // annex D.1
	TCP  Transport = "tcp"  // annex D.2, in TPKT frames (RFC 1006)
	SCTP Transport = "sctp" // H.248.4; it needs a Linux kernel that has SCTP
)

// MarshalText implements encoding.TextMarshaler.
func (t Transport) MarshalText() ([]byte, error) { return []byte(t), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Transport) UnmarshalText(text []byte) error {
	switch read := Transport(text); read {
	case "", UDP, TCP, SCTP:
		*t = read
		return nil
	}
	return fmt.Errorf("%q is not udp, tcp or sctp", text)
}
