package trace

import (
	"container/list"
	"crypto/rand"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/internal/clue"
)

const (
	// What is not listed is kept while it may yet turn out to be part of a call.
	maxUnlisted = 4096
	unlistedFor = 30 * time.Second

	maxKeys      = 4096 // of one thread
	maxDecisions = 16
	maxLegs      = 64

	// About what each takes in memory, besides its text.
	threadSize, messageSize, keySize, stepSize = 768, 256, 192, 128
)

// thread is messages that belong together, with the keys by which more are
// known. It is a call once it has a root, and threads merge as clues join them.
type thread struct {
	story
	messages []*Message
	keys     []clue.Key
	size     int
	last     time.Time

	listed, watched bool
	place           *list.Element // among the listed or the unlisted; nil once it is gone
	mergedInto      *thread
}

func (t *thread) survivor() *thread {
	for t.mergedInto != nil {
		t = t.mergedInto
	}
	return t
}

// threads is all that is being traced, within its bounds.
type threads struct {
	names    Names
	settings *Settings
	admit    func(*thread) bool

	byKey    map[clue.Key]*thread
	byID     map[string]*thread
	listed   list.List // oldest first
	unlisted list.List // longest silent first
	size     int       // of both
	loose    int       // of the unlisted
	now      time.Time // of the event at hand
	// Calls counts off each second the requests for routing and for a new context,
	// and the BYEs of calls that are not traced.
	routings, contexts, strayEnds int

	// run keeps an ID from meaning another call after a restart.
	run              string
	lastID           uint64
	evicted, dropped uint64
}

func newThreads(names Names, settings *Settings, admit func(*thread) bool) *threads {
	return &threads{
		names: names, settings: settings, admit: admit, run: strings.ToLower(rand.Text()[:4]),
		byKey: map[clue.Key]*thread{}, byID: map[string]*thread{},
	}
}

// open starts a thread, and takes the key from any that had it.
func (ts *threads) open(key clue.Key) *thread {
	t := &thread{last: ts.now}
	t.place = ts.unlisted.PushBack(t)
	ts.grow(t, threadSize)
	ts.bind(key, t)
	return t
}

// of returns the thread of a key, or else a new one.
func (ts *threads) of(key clue.Key) *thread {
	if t := ts.byKey[key]; t != nil {
		return t
	}
	return ts.open(key)
}

// take returns the thread of a key that serves once, or nil.
func (ts *threads) take(key clue.Key) *thread {
	t := ts.byKey[key]
	delete(ts.byKey, key)
	return t
}

func (ts *threads) bind(key clue.Key, t *thread) {
	switch {
	case ts.byKey[key] == t:
	case t == nil || len(t.keys) >= maxKeys:
		delete(ts.byKey, key)
	default:
		key.Name = strings.Clone(key.Name) // not to hold the message that it is cut from
		ts.byKey[key], t.keys = t, append(t.keys, key)
		ts.grow(t, keySize+len(key.Name))
	}
}

func (ts *threads) grow(t *thread, size int) {
	t.size += size
	if ts.size += size; !t.listed {
		ts.loose += size
	}
}

func (ts *threads) add(t *thread, m *Message, protocol string) {
	if len(t.messages) >= ts.settings.MaxMessages {
		t.Dropped++
		ts.dropped++
		return
	}
	t.messages = append(t.messages, m)
	t.speaks(protocol)
	ts.grow(t, messageSize+len(m.Data))
}

// merge makes one thread of two, either of which may be nil. The older call survives.
func (ts *threads) merge(t, other *thread) *thread {
	switch {
	case t == nil:
		return other
	case other == nil || other == t:
		return t
	case other.isCall() && (!t.isCall() || other.Start.Before(t.Start)):
		t, other = other, t
	}
	for _, key := range other.keys {
		if ts.byKey[key] == other {
			ts.bind(key, t)
		}
	}
	for _, m := range other.messages {
		ts.add(t, m, "")
	}
	slices.SortStableFunc(t.messages, func(a, b *Message) int { return a.Time.Compare(b.Time) })
	t.messages = slices.Compact(t.messages)
	t.absorb(&other.story)
	if t.watched = t.watched || other.watched; other.listed {
		ts.list(t)
	}
	ts.remove(other)
	other.mergedInto = t
	return t
}

// settle lists a thread that has become a wanted call, and keeps the bounds.
func (ts *threads) settle(t *thread) {
	if t.place == nil {
		return
	}
	if t.last = ts.now; t.isCall() && ts.admit(t) {
		ts.list(t)
	} else if !t.listed {
		ts.unlisted.MoveToBack(t.place)
	}
	ts.makeRoom()
}

func (ts *threads) list(t *thread) {
	if t.listed {
		return
	}
	ts.unlisted.Remove(t.place)
	ts.loose -= t.size
	ts.lastID++
	t.ID, t.listed, t.place = ts.run+"-"+strconv.FormatUint(ts.lastID, 10), true, ts.listed.PushBack(t)
	ts.byID[t.ID] = t
}

func (ts *threads) remove(t *thread) {
	ts.unbind(t)
	ts.grow(t, -t.size)
	if t.listed {
		ts.listed.Remove(t.place)
		delete(ts.byID, t.ID)
	} else {
		ts.unlisted.Remove(t.place)
	}
	t.place, t.messages = nil, nil
}

func (ts *threads) unbind(t *thread) {
	for _, key := range t.keys {
		if ts.byKey[key] == t {
			delete(ts.byKey, key)
		}
	}
	t.keys = nil
}

// makeRoom forgets the oldest calls, those that have ended first.
func (ts *threads) makeRoom() {
	room := ts.settings.MaxMB << 20
	for ts.unlisted.Len() > maxUnlisted || ts.loose > room/2 {
		ts.remove(ts.unlisted.Front().Value.(*thread))
	}
	for ts.listed.Len() > ts.settings.MaxCalls || ts.size > room {
		oldest := ts.listed.Front()
		for e := oldest; e != nil; e = e.Next() {
			if !e.Value.(*thread).End.IsZero() {
				oldest = e
				break
			}
		}
		ts.remove(oldest.Value.(*thread))
		ts.evicted++
	}
}

func (ts *threads) expire(now time.Time) {
	for e := ts.unlisted.Front(); e != nil && now.Sub(e.Value.(*thread).last) > unlistedFor; e = ts.unlisted.Front() {
		ts.remove(e.Value.(*thread))
	}
}

// cut closes every thread to further messages.
func (ts *threads) cut() {
	for ts.unlisted.Len() > 0 {
		ts.remove(ts.unlisted.Front().Value.(*thread))
	}
	for _, t := range ts.byID {
		if ts.unbind(t); t.End.IsZero() {
			t.End, t.Incomplete, t.lost = t.last, true, true
		}
	}
}
