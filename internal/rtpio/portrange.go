package rtpio

import (
	"fmt"
	"strconv"
	"strings"
)

// PortRange is a span of UDP ports, written "10000-10999". The zero value,
// written "auto", lets the kernel choose.
type PortRange struct{ First, Last uint16 }

// IsZero reports whether the kernel chooses the ports.
func (r PortRange) IsZero() bool { return r == PortRange{} }

// Pairs returns how many even/odd pairs the range holds.
func (r PortRange) Pairs() int {
	if r.First == 0 {
		return 0
	}
	return max(0, int(r.Last)+1-r.firstEven()) / 2
}

func (r PortRange) firstEven() int { return (int(r.First) + 1) &^ 1 }

func (r PortRange) String() string {
	if r.IsZero() {
		return "auto"
	}
	return fmt.Sprintf("%d-%d", r.First, r.Last)
}

func (r PortRange) check() error {
	if !r.IsZero() && r.Pairs() == 0 {
		return fmt.Errorf("port range %s must start above 0 and hold an even port and the next one", r)
	}
	return nil
}

// MarshalText implements encoding.TextMarshaler.
func (r PortRange) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *PortRange) UnmarshalText(text []byte) error {
	s := strings.TrimSpace(string(text))
	if s == "" || s == "auto" || s == "0" {
		*r = PortRange{}
		return nil
	}
	from, to, _ := strings.Cut(s, "-")
	first, errFirst := strconv.ParseUint(strings.TrimSpace(from), 10, 16)
	last, errLast := strconv.ParseUint(strings.TrimSpace(to), 10, 16)
	if errFirst != nil || errLast != nil {
		return fmt.Errorf("%q is not a port range: write it like 10000-10999, or auto", s)
	}
	parsed := PortRange{First: uint16(first), Last: uint16(last)}
	if err := parsed.check(); err != nil {
		return err
	}
	*r = parsed
	return nil
}
