package cscf

import (
	"errors"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/sip"
)

// sweepGap is the least time between two searches of a full table for what has expired.
const sweepGap = time.Second

var (
	errOutOfOrder = errors.New("an older REGISTER than the last")
	errTableFull  = errors.New("too many registrations")
)

// contact is one registered address of a number.
type contact struct {
	uri      sip.URI
	params   string // of the Contact field, without expires
	instance string // names the phone, whatever its address (RFC 5626 4.1)
	q        float64
	flow     sip.Hop // where the REGISTER came from
	callID   string
	seq      uint32
	expires  time.Time
}

func (c contact) same(o contact) bool {
	if c.instance != "" && o.instance != "" {
		return c.instance == o.instance
	}
	transport := func(c contact) string {
		name, _ := sip.Param(c.uri.UriParams, "transport")
		return name
	}
	return c.uri.User == o.uri.User && strings.EqualFold(c.uri.Host, o.uri.Host) && c.uri.Port == o.uri.Port &&
		strings.EqualFold(transport(c), transport(o))
}

// contacts is the location service. What has expired goes when it is next looked at.
type contacts struct {
	byNumber         map[string][]contact // the longest unrefreshed first
	total            int
	perNumber, limit int
	swept            time.Time
}

func newContacts(perNumber, limit int) *contacts {
	return &contacts{byNumber: map[string][]contact{}, perNumber: perNumber, limit: limit}
}

// of returns a number's contacts, which are not to be changed.
func (t *contacts) of(number string) []contact {
	list := t.byNumber[number]
	if slices.ContainsFunc(list, expired) {
		list = slices.DeleteFunc(slices.Clone(list), expired)
		t.set(number, list)
	}
	return list
}

func expired(c contact) bool { return !c.expires.After(time.Now()) }

func (t *contacts) set(number string, list []contact) {
	t.total += len(list) - len(t.byNumber[number])
	if t.byNumber[number] = list; len(list) == 0 {
		delete(t.byNumber, number)
	}
}

// update makes all the changes or none (RFC 3261 10.3). One that has expired
// removes its like. Beyond the number's limit the stalest contact gives way, as
// a phone that restarts leaves its old one behind.
func (t *contacts) update(number string, changes []contact) error {
	t.sweepIfFull(len(changes))
	before := t.of(number)
	list := slices.Clone(before)
	for _, change := range changes {
		if slices.ContainsFunc(before, func(c contact) bool {
			return c.same(change) && c.callID == change.callID && c.seq >= change.seq
		}) {
			return errOutOfOrder
		}
		if list = slices.DeleteFunc(list, change.same); !expired(change) {
			list = append(list, change)
		}
	}
	return t.replace(number, list)
}

// restore sets the contacts that a number had before a restart, within today's limits.
func (t *contacts) restore(number string, list []contact) error {
	return t.replace(number, slices.DeleteFunc(list, expired))
}

func (t *contacts) replace(number string, list []contact) error {
	list = list[max(0, len(list)-t.perNumber):]
	if t.total+len(list)-len(t.byNumber[number]) > t.limit {
		return errTableFull
	}
	t.set(number, list)
	return nil
}

func (t *contacts) sweepIfFull(wanted int) {
	if t.total+wanted <= t.limit || time.Since(t.swept) < sweepGap {
		return
	}
	t.swept = time.Now()
	for number := range t.byNumber {
		t.of(number)
	}
}
