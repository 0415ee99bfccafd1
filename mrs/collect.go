package mrs

import (
	"cmp"
	"time"

	"example.org/ringback/internal/mscml"
)

// maxKeys bounds the keys that wait for a playcollect, and those of one result.
const maxKeys = 64

// collector turns keys into the result of a playcollect (RFC 5022 6.4).
type collector struct {
	barge                bool
	maxDigits            int
	returnKey, escapeKey string
	first, inter, extra  time.Duration

	digits string
}

func newCollector(p *mscml.Play) *collector {
	return &collector{
		barge: mscml.Yes(p.Barge, true), maxDigits: min(cmp.Or(max(p.MaxDigits, 0), maxKeys), maxKeys),
		returnKey: cmp.Or(p.ReturnKey, mscml.DefaultReturnKey), escapeKey: cmp.Or(p.EscapeKey, mscml.DefaultEscapeKey),
		first: p.FirstDigitTimer.Or(5 * time.Second), inter: p.InterDigitTimer.Or(2 * time.Second), extra: p.ExtraDigitTimer.Or(time.Second),
	}
}

// take uses up waiting keys, and returns the rest. The reason is empty while it wants more.
func (c *collector) take(keys string) (rest, reason string) {
	for ; keys != ""; keys = keys[1:] {
		switch key := keys[:1]; {
		case c.full() && c.extra == 0:
			return keys, mscml.Match
		case key == c.escapeKey:
			c.digits = ""
			return keys[1:], mscml.EscapeKey
		case key == c.returnKey:
			return keys[1:], mscml.ReturnKey
		case c.full():
			return keys, mscml.Match
		default:
			c.digits += key
		}
	}
	if c.full() && c.extra == 0 {
		return "", mscml.Match
	}
	return "", ""
}

func (c *collector) full() bool { return len(c.digits) == c.maxDigits }

// patience returns the wait for the next key, and the reason if none comes.
func (c *collector) patience() (time.Duration, string) {
	switch {
	case c.full():
		return c.extra, mscml.Match
	case c.digits == "":
		return c.first, mscml.Timeout
	}
	return c.inter, mscml.Timeout
}
