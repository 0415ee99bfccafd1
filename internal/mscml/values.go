package mscml

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const infinite = "infinite"

// Time is a length of time: "250", "250ms", "3s", "immediate" or "infinite".
type Time time.Duration

// Infinite is the time that never runs out.
const Infinite = Time(math.MaxInt64)

// Or returns the time, or a default if it is absent.
func (t *Time) Or(absent time.Duration) time.Duration {
	if t == nil {
		return absent
	}
	return time.Duration(*t)
}

// MarshalText writes milliseconds.
func (t Time) MarshalText() ([]byte, error) {
	if t == Infinite {
		return []byte(infinite), nil
	}
	return fmt.Appendf(nil, "%dms", time.Duration(t).Milliseconds()), nil
}

// UnmarshalText takes a bare number as milliseconds.
func (t *Time) UnmarshalText(text []byte) error {
	number, unit := string(text), time.Millisecond
	switch {
	case number == infinite:
		*t = Infinite
		return nil
	case number == "immediate":
		number = "0"
	case strings.HasSuffix(number, "ms"):
		number = strings.TrimSuffix(number, "ms")
	case strings.HasSuffix(number, "s"):
		number, unit = strings.TrimSuffix(number, "s"), time.Second
	}
	n, err := strconv.ParseUint(number, 10, 31)
	if err != nil || time.Duration(n)*unit > math.MaxInt32*time.Millisecond {
		return fmt.Errorf("%.20q is not a time", text)
	}
	*t = Time(time.Duration(n) * unit)
	return nil
}

// Count is how often a prompt plays.
type Count int

// Forever is the count "infinite".
const Forever Count = math.MaxInt32

// MarshalText writes a number or "infinite".
func (c Count) MarshalText() ([]byte, error) {
	if c == Forever {
		return []byte(infinite), nil
	}
	return strconv.AppendInt(nil, int64(c), 10), nil
}

// UnmarshalText reads what MarshalText writes.
func (c *Count) UnmarshalText(text []byte) error {
	if string(text) == infinite {
		*c = Forever
		return nil
	}
	n, err := strconv.ParseUint(string(text), 10, 31)
	if err != nil {
		return fmt.Errorf("%.20q is not a count", text)
	}
	*c = Count(n)
	return nil
}

// Yes reads a yes-or-no attribute.
func Yes(value string, absent bool) bool {
	if value == "" {
		return absent
	}
	return value == "yes" || value == "true" || value == "1"
}
