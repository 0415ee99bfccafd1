package store

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/internal/subscriber"
)

// key returns a number as the tables hold it, and 0, which no subscriber has,
// for anything but E.164.
func key(number string) int64 {
	if len(number) < 2 || number[0] != '+' || number[1] < '1' || number[1] > '9' {
		return 0
	}
	n, err := strconv.ParseInt(number[1:], 10, 64)
	if err != nil {
		return 0
	}
	return n
}

func e164(key int64) string {
	if key == 0 {
		return ""
	}
	return "+" + strconv.FormatInt(key, 10)
}

func instant(microseconds int64) time.Time { return time.UnixMicro(microseconds).UTC() }

// text replaces what PostgreSQL refuses in a string, so that a look-up for
// such a string finds nothing instead of failing.
func text(s string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\ufffd"), "\x00", "\ufffd")
}

// MaxPage is the most entries that a list returns at once, and what a limit of 0 means.
const MaxPage = 1000

func pageSize(limit int) int {
	if limit <= 0 {
		return MaxPage
	}
	return min(limit, MaxPage)
}

// now has the precision of the tables.
func now() time.Time { return instant(time.Now().UnixMicro()) }

// line is subscriber.Line with the store's kind of error.
func line(field, typed string, limit int) (string, error) {
	clean, err := subscriber.Line(typed, limit)
	if err != nil {
		return "", invalid(field, err)
	}
	return clean, nil
}

func checkNumber(field, number string) error {
	const longest = len("+") + 15
	if key(number) == 0 || len(number) > longest {
		return invalid(field, fmt.Errorf("%.40q is not a number with its plus", number))
	}
	return nil
}

func orNow(t time.Time) time.Time {
	if t.IsZero() {
		return now()
	}
	return instant(t.UnixMicro())
}

// digest needs no salt or stretching for secrets, as they are random and long.
func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func versionOf(data []byte) string { return digest(data)[:24] }
