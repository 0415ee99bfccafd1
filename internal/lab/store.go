package lab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"example.org/ringback/ims/as"
	"example.org/ringback/internal/directory"
	"example.org/ringback/internal/store"
	"example.org/ringback/msc"
	"example.org/ringback/probe"
)

// Storage says where subscribers, tones and call records are kept.
type Storage struct {
	// URL names a PostgreSQL database. Without it the store is SQLite, in the data folder.
	URL         string    `yaml:"url"`
	KeepRecords Retention `yaml:"keep_records"`
}

// Retention is how long something is kept. Zero is for ever.
type Retention time.Duration

const (
	day              = 24 * time.Hour
	defaultRetention = Retention(30 * day)
)

// UnmarshalText reads "30d", "12h" or "forever".
func (r *Retention) UnmarshalText(text []byte) error {
	if string(text) == "forever" {
		*r = 0
		return nil
	}
	d, err := time.ParseDuration(string(text))
	if count, inDays := strings.CutSuffix(string(text), "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(count, 10, 16)
		d = time.Duration(days) * day
	}
	if err != nil || d <= 0 {
		return fmt.Errorf("%.60q is neither a length of time, such as 30d or 12h, nor forever", text)
	}
	*r = Retention(d)
	return nil
}

func (c *Config) checkStore() error {
	if c.Store.URL == "" {
		return nil
	}
	if err := store.CheckURL(c.Store.URL); err != nil {
		return c.file.Errorf("store.url", "%w", err)
	}
	return nil
}

// Runs reports whether this process runs a node of one of these kinds.
func (l *Lab) Runs(kinds ...string) bool {
	return slices.ContainsFunc(l.Running, func(name string) bool { return slices.Contains(kinds, l.cfg.Nodes[name].Kind) })
}

// openStore fails only if some node of this process needs the store.
func (l *Lab) openStore(ctx context.Context) error {
	place := store.Config{URL: l.cfg.Store.URL, Dir: l.DataDir}
	if place == (store.Config{}) {
		dir, err := os.MkdirTemp("", "ringback-store-")
		if err != nil {
			return err
		}
		place.Dir, place.Throwaway = dir, true
		l.onClose(func() error { return os.RemoveAll(dir) })
	}
	opened, err := store.Open(ctx, place)
	if err != nil {
		if l.Runs("hlr", "mrs", "msc", "mgcf", "as", "cscf") || ctx.Err() != nil {
			return err
		}
		l.log.Warn("running without the store, which no node here needs", "error", err)
		return nil
	}
	p := l.probe("store")
	l.Store, l.directory = opened, directory.New(opened, p)
	l.directory.SetClock(l.now)
	l.onClose(opened.Close)
	l.watchStore(p)
	l.onClose(func() error {
		l.directory.Close()
		return nil
	})
	l.needRecords = sync.OnceFunc(func() { l.startRecords(p) })
	return nil
}

func (l *Lab) startRecords(p *probe.Probe) {
	l.records = l.Store.NewWriter(store.WriterConfig{
		Keep:    time.Duration(l.cfg.Store.KeepRecords),
		Dropped: p.Counter("call_records_dropped_total", "Call records that could not be stored.").WithLabelValues().Inc,
		Failed:  func(err error) { p.Log().Warn("call records cannot be written or purged; trying again", "error", err) },
	})
	l.onClose(func() error {
		l.records.Close()
		return nil
	})
}

func (l *Lab) record(r msc.Record) { l.records.Add(store.CallRecord(r)) }

func (l *Lab) recordIMS(r as.Record) {
	l.records.Add(store.CallRecord{
		Caller: r.Caller, Called: r.Called, Withheld: r.Withheld,
		Setup: r.Setup, Alerting: r.Alerting, ToneAt: r.ToneAt, Answer: r.Answer, End: r.End,
		Tone: r.Tone, Rule: r.Rule, Cause: r.Cause,
	})
}

// seed writes what is new in the lab file to the store.
func (l *Lab) seed(ctx context.Context) error {
	if err := l.seedTones(ctx); err != nil {
		return err
	}
	return l.seedSubscribers(ctx)
}

// noteRegion lets commands read national numbers as the lab does.
func (l *Lab) noteRegion(ctx context.Context) {
	if l.Store == nil {
		return
	}
	if err := l.Store.SetRegion(ctx, l.cfg.Region); err != nil && !errors.Is(err, context.Canceled) {
		l.log.Warn("the lab's region is not stored", "error", err)
	}
}

// SetClock has rules judged, from now on, as if it were that time now.
func (l *Lab) SetClock(now time.Time) { l.clockAhead.Store(int64(time.Until(now))) }

func (l *Lab) now() time.Time { return time.Now().Add(time.Duration(l.clockAhead.Load())) }
