package store

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// flaky is a store that is down until told otherwise.
type flaky struct {
	up                       atomic.Bool
	written, dropped, failed atomic.Int64
}

func (f *flaky) writer() *Writer {
	return (&Writer{
		cfg: WriterConfig{Dropped: func() { f.dropped.Add(1) }, Failed: func(error) { f.failed.Add(1) }},
		add: func(_ context.Context, records []CallRecord) error {
			if !f.up.Load() {
				return errors.New("down")
			}
			f.written.Add(int64(len(records)))
			return nil
		},
	}).start()
}

func (f *flaky) expect(t *testing.T, written, dropped int64) {
	t.Helper()
	if got, want := [3]int64{f.written.Load(), f.dropped.Load(), f.failed.Load()}, [3]int64{written, dropped, 1}; got != want {
		t.Errorf("written, dropped and failed are %v; want %v", got, want)
	}
}

func TestWriterRidesOutAnOutageAndCountsWhatOverflows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var f flaky
		w := f.writer()
		w.Add(CallRecord{})
		time.Sleep(time.Hour)
		for range writerQueue + 7 {
			w.Add(CallRecord{})
		}
		f.up.Store(true)
		w.Close()
		f.expect(t, 1+writerQueue, 7)
	})
}

func TestWriterGivesUpAtClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var f flaky
		w, start := f.writer(), time.Now()
		for range 2500 {
			w.Add(CallRecord{})
		}
		w.Close()
		w.Add(CallRecord{})
		w.Close()
		f.expect(t, 0, 2501)
		if took := time.Since(start); took > writerFlush {
			t.Errorf("Close took %v", took)
		}
	})
}

func TestWriterPurgesByAge(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var ages []time.Duration
		w := (&Writer{cfg: WriterConfig{Keep: time.Hour}, purge: func(_ context.Context, before time.Time) (int, error) {
			ages = append(ages, time.Since(before))
			return 0, nil
		}}).start()
		time.Sleep(purgeEvery + time.Second)
		w.Close()
		if len(ages) != 2 || ages[0] != time.Hour || ages[1] != time.Hour {
			t.Errorf("purged at the ages %v", ages)
		}
	})
}
