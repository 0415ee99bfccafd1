package store

import (
	"strconv"
	"strings"
	"time"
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
