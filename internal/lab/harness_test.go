package lab_test

import (
	"flag"
	"log/slog"
	"os"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

func TestMain(m *testing.M) {
	// These tests wait for calls in real time, and hardly compute.
	_ = flag.Set("test.parallel", "6")
	os.Exit(storetest.Main(m))
}

const (
	patience = 30 * time.Second

	caller    = "+12025550101"
	withVideo = "+12025550102"
	plain     = "+12025550104"

	imsCaller   = "+12025550111"
	imsWithTone = "+12025550112"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func configure(settings ...string) (*lab.Config, error) {
	file := must(lab.Open(""))
	for _, s := range settings {
		if err := file.Assign(s); err != nil {
			return nil, err
		}
	}
	return file.Config()
}

// site is the default lab on one store, for any number of processes.
type site struct {
	*testing.T
	cfg   *lab.Config
	place store.Config
}

func newSite(t *testing.T, place store.Config, settings ...string) *site {
	s := &site{t, must(configure(settings...)), place}
	s.cfg.Store.URL = place.URL
	t.Cleanup(must(s.cfg.Relocate()))
	return s
}

func (s *site) try(nodes ...string) (*lab.Lab, error) {
	l := must(lab.New(s.cfg, nodes, slog.New(slog.NewTextHandler(s.Output(), nil))))
	l.DataDir = s.place.Dir
	s.Cleanup(func() { _ = l.Close() })
	return l, l.Start(s.Context())
}

func (s *site) start(nodes ...string) *lab.Lab {
	s.Helper()
	l, err := s.try(nodes...)
	s.check(err)
	return l
}

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) eventually(what string, holds func() bool) {
	s.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("never: %s", what)
		}
	}
}

// putTone stores a built-in clip under another name.
func (s *site) putTone(in *store.Store, name, builtin string) {
	s.Helper()
	clip, _ := tones.Builtin(builtin)
	_, _, err := in.PutTone(s.Context(), &media.Clip{Name: name, Duration: clip.Duration, Tracks: clip.Tracks})
	s.check(err)
}

func (s *site) setTone(in *store.Store, number, tone string) {
	s.Helper()
	_, err := in.UpdateSubscriber(s.Context(), number, func(record *subscriber.Subscriber, _ bool) error {
		record.Tone = tone
		return nil
	})
	s.check(err)
}

func (s *site) call(from *lab.Lab, to string) *dialer.Result {
	s.Helper()
	result, err := dialer.Place(s.Context(), from, dialer.Plan{From: caller, To: to, Video: true, AnswerAfter: 3 * time.Second, Talk: 100 * time.Millisecond})
	s.check(err)
	return result
}

func (s *site) wantTone(from *lab.Lab, to, tone string) {
	s.Helper()
	if result := s.call(from, to); !result.Answered || len(result.Caller.Heard) == 0 || result.Caller.Heard[0].Clip != tone {
		s.Fatalf("want %s and an answer, got:\n%s", tone, result)
	}
}

func (s *site) records(in *store.Store, count int) (page []store.CallRecord) {
	s.Helper()
	s.eventually("the call records", func() bool {
		page, _, _ = in.CallRecords(s.Context(), store.CallFilter{}, "", 0)
		return len(page) >= count
	})
	if len(page) != count {
		s.Fatalf("%d calls left %+v", count, page)
	}
	return page
}
