package cscf

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/internal/sip"
)

// shelf is a Registrations that expires nothing.
type shelf struct {
	mu    sync.Mutex
	held  map[string]string
	fault error
}

var errHung, errDiskFull = errors.New("hung"), errors.New("the disk is full")

func newShelf() *shelf { return &shelf{held: map[string]string{}} }

func (s *shelf) fail(with error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = with
}

func (s *shelf) copy() *shelf {
	s.mu.Lock()
	defer s.mu.Unlock()
	return &shelf{held: maps.Clone(s.held)}
}

func (s *shelf) use(ctx context.Context, work func()) error {
	s.mu.Lock()
	fault := s.fault
	if fault == nil {
		work()
	}
	s.mu.Unlock()
	if errors.Is(fault, errHung) {
		<-ctx.Done()
	}
	return fault
}

func (s *shelf) Load(ctx context.Context, each func(number, contacts string)) error {
	var held map[string]string
	err := s.use(ctx, func() { held = maps.Clone(s.held) })
	for number, contacts := range held {
		each(number, contacts)
	}
	return err
}

func (s *shelf) Save(ctx context.Context, contacts map[string]string, _ time.Time) error {
	return s.use(ctx, func() {
		maps.Copy(s.held, contacts)
		maps.DeleteFunc(s.held, func(_, text string) bool { return text == "" })
	})
}

func (s *shelf) Clear(ctx context.Context) error { return s.use(ctx, func() { clear(s.held) }) }

func TestPhonesAreCalledAfterACrash(t *testing.T) {
	kept := newShelf()
	r := start(t, Config{Registrations: kept})
	first, second, gone := r.phone(bob), r.phone(bob, ";q=0.5"), r.phone(carol)
	first.register("Contact: "+first.contact(), "Call-ID: same", "CSeq: 5 REGISTER")
	first.expect("200")
	gone.register("Contact: *", "Expires: 0")
	gone.expect("200")
	r.until("all is saved", func() bool { return len(r.restoration.unsaved)+r.restoration.saving == 0 })

	r = start(t, Config{Registrations: kept.copy()})
	r.join(first, second)
	r.until("all is restored", func() bool { return r.contacts.total > 0 })
	caller := r.stranger(alice)
	caller.call(bob)
	invite := first.expect("INVITE")
	second.expectNothing()
	first.answer(invite, 486)
	second.answer(second.expect("INVITE"), 200)
	caller.expect("200")
	caller.call(carol)
	caller.expect("480")
	first.register("Contact: "+first.contact(), "Call-ID: same", "CSeq: 4 REGISTER", "Expires: 0")
	first.expect("500")
}

func TestAFailingStoreFailsNoRegister(t *testing.T) {
	t.Parallel()
	for _, fault := range []error{errDiskFull, errHung} {
		kept := newShelf()
		r := start(t, Config{Registrations: kept})
		kept.fail(fault)
		r.phone(alice)
		callee := r.phone(bob)
		r.stranger(alice).call(bob)
		callee.expect("INVITE")
		if unsaved := r.restoration.backlog(); unsaved < 2 {
			t.Errorf("%v: %d numbers count as unsaved", fault, unsaved)
		}
	}
}

// registrar is a table with its restoration, and no sockets.
type registrar struct {
	*restoration
	t *testing.T
}

func startRegistrar(t *testing.T, kept *shelf, limit int) registrar {
	r := registrar{startRestoration(kept, &sync.Mutex{}, newContacts(10, limit), nil), t}
	t.Cleanup(r.close)
	return r
}

func (r registrar) register(number string, life time.Duration) {
	r.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	c := contact{
		uri: sip.URI{Scheme: "sip", Host: "a"}, flow: sip.Hop{Addr: netip.MustParseAddrPort("127.0.0.1:5060")},
		callID: fmt.Sprint(life), expires: time.Now().Add(life),
	}
	if err := r.contacts.update(number, []contact{c}); err != nil {
		r.t.Fatal(err)
	}
	r.changed(number)
}

func (r registrar) want(numbers ...string) {
	r.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if got := slices.Sorted(maps.Keys(r.contacts.byNumber)); !slices.Equal(got, numbers) || r.contacts.total != len(numbers) {
		r.t.Errorf("%d contacts of %v, want one each of %v", r.contacts.total, got, numbers)
	}
}

func TestCloseSavesAndWhatHasExpiredStaysAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		kept := newShelf()
		r := startRegistrar(t, kept, 10)
		r.register(alice, time.Minute)
		synctest.Wait()
		r.register(bob, time.Hour)
		r.register(carol, time.Hour)
		r.close()
		kept.held[mobile] = "damaged"
		time.Sleep(time.Minute)
		startRegistrar(t, kept, 10).want(bob, carol)
		if total := startRegistrar(t, kept, 1).contacts.total; total != 1 {
			t.Errorf("%d are restored to a table for one", total)
		}
	})
}

func TestAStoreThatComesLateUndoesNoRegister(t *testing.T) {
	for _, fault := range []error{errDiskFull, errHung} {
		synctest.Test(t, func(t *testing.T) {
			kept := newShelf()
			r := startRegistrar(t, kept, 10)
			r.register(alice, time.Hour)
			r.register(bob, time.Hour)
			r.close()

			kept.fail(fault)
			r = startRegistrar(t, kept, 10)
			r.register(alice, 0)
			r.register(carol, time.Hour)
			time.Sleep(time.Minute)
			kept.fail(nil)
			time.Sleep(time.Minute)
			r.want(bob, carol)
			startRegistrar(t, kept.copy(), 10).want(bob, carol)
		})
	}
}

func TestWhatWaitsForTheStoreIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const limit = 3
		kept := newShelf()
		r := startRegistrar(t, kept, limit)
		r.register(alice, time.Hour)
		r.register(bob, time.Hour)
		synctest.Wait()
		kept.fail(errDiskFull)
		r.register(alice, 0)
		for i := range 50 {
			passer := fmt.Sprint("+1202555", 1000+i)
			r.register(passer, time.Hour)
			r.register(passer, 0)
			time.Sleep(storeRetry / 3)
			if synctest.Wait(); r.backlog() > 2*limit {
				t.Fatalf("%d numbers wait", r.backlog())
			}
		}
		kept.fail(nil)
		time.Sleep(time.Minute)
		startRegistrar(t, kept.copy(), limit).want(bob)
	})
}

func TestMoreThanABatchIsSaved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const count = 2*saveBatch + 1
		kept := newShelf()
		kept.fail(errDiskFull)
		r := startRegistrar(t, kept, count)
		for i := range count {
			r.register(fmt.Sprint("+1202555", 1000+i), time.Hour)
		}
		kept.fail(nil)
		if time.Sleep(time.Minute); len(kept.copy().held) != count || r.backlog() != 0 {
			t.Errorf("%d are saved, and %d wait", len(kept.copy().held), r.backlog())
		}
	})
}
