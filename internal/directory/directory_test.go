package directory

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/hlr"
	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

const (
	caller = "+12025550101"
	callee = "+12025550102"
	imsi   = "001010000000102"
)

var (
	call = catalogue.Call{Caller: caller, Called: callee}
	here = hlr.Location{MSC: "+12025550181", VLR: "+12025550181"}
)

// fake is a store that can be made to hang. Its one tone is named own.
type fake struct {
	Belongings
	records  []subscriber.Subscriber
	version  string // empty if the tone is deleted
	location store.Location
	turn     uint64
	hung     bool
	loads    atomic.Int32
}

func (f *fake) wait(ctx context.Context) error {
	if f.hung {
		<-ctx.Done()
	}
	return ctx.Err()
}

func (f *fake) Subscriber(ctx context.Context, key string) (*subscriber.Subscriber, error) {
	if err := f.wait(ctx); err != nil {
		return nil, err
	}
	for _, s := range f.records {
		if s.Number == key || s.IMSI == key {
			return &s, nil
		}
	}
	return nil, store.ErrNotFound
}

func (f *fake) SubscriberByIMSI(ctx context.Context, imsi string) (*subscriber.Subscriber, error) {
	return f.Subscriber(ctx, imsi)
}

func (f *fake) UpdateSubscriber(_ context.Context, number string, change func(*subscriber.Subscriber, bool) error) (*subscriber.Subscriber, error) {
	for i := range f.records {
		if f.records[i].Number == number {
			return &f.records[i], change(&f.records[i], true)
		}
	}
	return nil, change(&subscriber.Subscriber{Number: number}, false)
}

func (f *fake) Tone(ctx context.Context, name string) (store.Tone, error) {
	if err := f.wait(ctx); err != nil {
		return store.Tone{}, err
	}
	if name != "own" || f.version == "" {
		return store.Tone{}, store.ErrNotFound
	}
	return store.Tone{Version: f.version, Video: f.version == "video"}, nil
}

func (f *fake) LoadTone(ctx context.Context, name string) (*media.Clip, string, error) {
	f.loads.Add(1)
	time.Sleep(3 * time.Second)
	return &media.Clip{Name: name}, f.version, f.wait(ctx)
}

func (f *fake) TakeTurn(ctx context.Context, _, _ string) (uint64, error) {
	if err := f.wait(ctx); err != nil {
		return 0, err
	}
	f.turn++
	return f.turn - 1, nil
}

func (f *fake) Locate(ctx context.Context, _ string) (store.Location, error) {
	return f.location, f.wait(ctx)
}

func (f *fake) Move(ctx context.Context, _ string, to store.Location) (from store.Location, err error) {
	if err = f.wait(ctx); err == nil {
		from, f.location = f.location, to
	}
	return from, err
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// inVirtualTime runs a test on a store that holds the callee.
func inVirtualTime(t *testing.T, s subscriber.Subscriber, test func(*testing.T, *fake, *Directory)) {
	synctest.Test(t, func(t *testing.T) {
		s.Number, s.IMSI = callee, imsi
		f := &fake{records: []subscriber.Subscriber{s}, version: "audio"}
		test(t, f, New(f, nil))
	})
}

func TestHLRAnnouncesTheRichestToneThatACallerMightGet(t *testing.T) {
	type rules = []subscriber.Rule
	for i, c := range []struct {
		s    subscriber.Subscriber
		want hlr.Tone
	}{
		{subscriber.Subscriber{}, hlr.ToneNone},
		{subscriber.Subscriber{CallingRules: rules{{Tone: "demo-video"}}}, hlr.ToneNone},
		{subscriber.Subscriber{AudioTone: "demo-video"}, hlr.ToneAudio},
		{subscriber.Subscriber{Tone: "own"}, hlr.ToneAudio},
		{subscriber.Subscriber{Tone: "own", Rules: rules{{Party: caller, Tones: []string{"demo-audio", "demo-video"}}}}, hlr.ToneMultimedia},
	} {
		inVirtualTime(t, c.s, func(t *testing.T, _ *fake, d *Directory) {
			if got := must(d.ByMSISDN(t.Context(), callee)).Tone; got != c.want {
				t.Errorf("case %d: got %v, want %v", i, got, c.want)
			}
		})
	}
}

func TestIMSSubscriberIsKnownButHasNoSIMInCS(t *testing.T) {
	inVirtualTime(t, subscriber.Subscriber{Domain: subscriber.IMS}, func(t *testing.T, _ *fake, d *Directory) {
		if _, err := d.ByIMSI(t.Context(), imsi); !errors.Is(err, hlr.ErrUnknown) || must(d.ByMSISDN(t.Context(), callee)).IMSI != "" {
			t.Errorf("it can attach (%v), or be routed to", err)
		}
	})
}

func TestWithheldCallerMatchesNoRuleButKeepsItsOwn(t *testing.T) {
	s := subscriber.Subscriber{Tone: "demo-audio", Rules: []subscriber.Rule{{Party: caller, Tone: "demo-video"}}}
	inVirtualTime(t, s, func(t *testing.T, f *fake, d *Directory) {
		withheld := catalogue.Call{Caller: caller, Called: callee, Withheld: true}
		if got := must(d.Choose(t.Context(), withheld)); got != (catalogue.Choice{Tone: "demo-audio", Rule: "default"}) || d.CallerHasTone(t.Context(), caller, callee) {
			t.Errorf("got %+v", got)
		}
		f.records = append(f.records, subscriber.Subscriber{Number: caller, CallingRules: []subscriber.Rule{{Choice: subscriber.ChooseCaller, Tone: "own"}}})
		if got := must(d.Choose(t.Context(), withheld)); got != (catalogue.Choice{Tone: "own", Rule: "calling rule 1"}) || !d.CallerHasTone(t.Context(), caller, callee) {
			t.Errorf("got %+v", got)
		}
	})
}

func TestToneIsLoadedOnceForEachVersion(t *testing.T) {
	inVirtualTime(t, subscriber.Subscriber{}, func(t *testing.T, f *fake, d *Directory) {
		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		var calls sync.WaitGroup
		for range 5 {
			calls.Go(func() { _, _ = d.Clip(impatient, "own") })
		}
		calls.Wait()
		first := must(d.Clip(t.Context(), "own"))
		if f.loads.Load() != 1 {
			t.Errorf("loaded %d times", f.loads.Load())
		}
		f.version = "video"
		if must(d.Clip(t.Context(), "own")) == first || f.loads.Load() != 2 {
			t.Error("the replaced tone is still given out")
		}
		f.version = ""
		for _, f.hung = range []bool{false, true} {
			if _, err := d.Clip(t.Context(), "own"); !errors.Is(err, catalogue.ErrNoTone) {
				t.Errorf("a deleted tone: %v", err)
			}
		}
	})
}

func TestLastAnswersServeWhileTheStoreHangs(t *testing.T) {
	list := []string{"own", "demo-audio", "demo-audio-2"}
	s := subscriber.Subscriber{Rules: []subscriber.Rule{{Tones: list, Order: subscriber.InTurn}}}
	inVirtualTime(t, s, func(t *testing.T, f *fake, d *Directory) {
		ctx := t.Context()
		wholeCall := func() string {
			must(d.Move(ctx, must(d.ByIMSI(ctx, imsi)).IMSI, here))
			if at := must(d.Locate(ctx, must(d.ByMSISDN(ctx, callee)).IMSI)); at.VLR != here.VLR {
				t.Errorf("located at %+v", at)
			}
			if possible := d.Possible(ctx, call); !slices.Contains(possible, "demo-audio-2") {
				t.Errorf("only %v are possible", possible)
			}
			return must(d.Clip(ctx, must(d.Choose(ctx, call)).Tone)).Name
		}
		played := []string{wholeCall()}
		f.hung = true
		for range 3 {
			began := time.Now()
			if played = append(played, wholeCall()); time.Since(began) != shortWait {
				t.Errorf("a call waited %v", time.Since(began))
			}
			time.Sleep(rest)
		}
		if !slices.Equal(played, append(list, "own")) {
			t.Errorf("played %v", played)
		}

		if _, err := d.ByMSISDN(ctx, "+12025550199"); err == nil || errors.Is(err, hlr.ErrUnknown) {
			t.Errorf("a number that was never asked for: %v", err)
		}
		if _, err := d.Move(ctx, imsi, hlr.Location{VLR: "+12025550182"}); err == nil {
			t.Error("a move was acknowledged that the store does not have")
		}

		f.hung, f.records = false, nil
		time.Sleep(rest)
		if _, err := d.ByMSISDN(ctx, callee); !errors.Is(err, hlr.ErrUnknown) {
			t.Errorf("after the outage, a deleted subscriber: %v", err)
		}
	})
}

func TestAbandonedCallIsNoFailureOfTheStore(t *testing.T) {
	inVirtualTime(t, subscriber.Subscriber{}, func(t *testing.T, _ *fake, d *Directory) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := d.Choose(ctx, call); err == nil || d.resting() {
			t.Errorf("got %v, resting %v", err, d.resting())
		}
	})
}
