package h248

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	far      = Peer{Addr: netip.MustParseAddrPort("192.0.2.2:2944")}
	subtract = Action{Context: 1, Commands: []Command{{Verb: Subtract, Termination: "a"}}}
)

type datagram struct {
	text string
	from netip.AddrPort
}

// wire is a socket in virtual time, whose other end the test plays.
type wire struct {
	*Endpoint
	t   *testing.T
	in  chan datagram
	out chan string
}

type wireSocket struct{ *wire }

func (w wireSocket) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	d, ok := <-w.in
	if !ok {
		return 0, netip.AddrPort{}, net.ErrClosed
	}
	return copy(b, d.text), d.from, nil
}

func (w wireSocket) WriteToUDPAddrPort(b []byte, _ netip.AddrPort) (int, error) {
	_, body, _ := strings.Cut(string(b), "\n")
	w.out <- body
	return len(b), nil
}

func (w wireSocket) Close() error { close(w.in); return nil }

func onWire(t *testing.T, handle func(*Request), test func(w *wire)) {
	synctest.Test(t, func(t *testing.T) {
		w := &wire{t: t, in: make(chan datagram), out: make(chan string, 1000)}
		w.Endpoint = start(wireSocket{w}, Config{MID: "<us>", Compact: true}, handle, nil)
		w.lastID = 0
		defer w.Close()
		test(w)
	})
}

func (w *wire) arrives(body string) { w.in <- datagram{"!/2 <far> " + body, far.Addr} }

// sent checks what has been sent since the last check, by the start of each body.
func (w *wire) sent(want ...string) {
	w.t.Helper()
	synctest.Wait()
	var got []string
	for len(w.out) > 0 {
		got = append(got, <-w.out)
	}
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		w.t.Fatalf("sent %q, want %q", got, want)
	}
}

func (w *wire) request() chan error {
	ended := make(chan error, 2)
	if err := w.Send(far, []Action{subtract}, func(_ []Action, err error) { ended <- err }); err != nil {
		w.t.Fatal(err)
	}
	return ended
}

func TestResendBacksOffAndGivesUp(t *testing.T) {
	onWire(t, nil, func(w *wire) {
		began, ended := time.Now(), w.request()
		for _, want := range []time.Duration{0, 200, 600, 1400, 3000, 6200, 10200, 14200} {
			if text := <-w.out; text != "T=1{C=1{S=a}}" || time.Since(began) != want*time.Millisecond {
				w.t.Errorf("%s after %v, want it after %d ms", text, time.Since(began), want)
			}
		}
		if err := <-ended; !errors.Is(err, ErrTimeout) || time.Since(began) != 15*time.Second {
			w.t.Errorf("%v after %v", err, time.Since(began))
		}
		w.sent()
	})
}

func TestPendingExtendsTheWaitButNotForEver(t *testing.T) {
	onWire(t, nil, func(w *wire) {
		began, ended := time.Now(), w.request()
		for len(ended) == 0 {
			w.arrives("PN=1{}")
			time.Sleep(3 * time.Second)
		}
		if err, took := <-ended, time.Since(began); !errors.Is(err, ErrTimeout) || took < maxPendings*3*time.Second {
			w.t.Errorf("%v after %v", err, took)
		}
	})
}

func TestReplyEndsTheRequestOnce(t *testing.T) {
	onWire(t, nil, func(w *wire) {
		ended := w.request()
		w.in <- datagram{"!/2 <other> P=1{C=1{S=a}}", netip.MustParseAddrPort("192.0.2.66:2944")}
		w.arrives("P=1{IA,C=1{S=a{ER=430{}}}}")
		w.arrives("P=1{IA,C=1{S=a{ER=430{}}}}")
		time.Sleep(time.Minute)
		w.sent("T=1", "K{1}", "K{1}")
		var e *Error
		if err := <-ended; !errors.As(err, &e) || e.Code != CodeUnknownTermination || len(ended) != 0 {
			w.t.Errorf("got %v, then %d more", err, len(ended))
		}
	})
}

func TestUnreadableReplyEndsTheRequest(t *testing.T) {
	onWire(t, nil, func(w *wire) {
		ended := w.request()
		w.arrives("P=1{C=1{S=}}")
		if err := <-ended; err == nil || errors.Is(err, ErrTimeout) {
			w.t.Errorf("got %v", err)
		}
		w.sent("T=1")
	})
}

func TestCancelAndClose(t *testing.T) {
	onWire(t, nil, func(w *wire) {
		ctx, cancel := context.WithTimeout(w.t.Context(), 100*time.Millisecond)
		defer cancel()
		if _, err := w.Do(ctx, far, subtract); !errors.Is(err, context.DeadlineExceeded) {
			w.t.Errorf("Do: %v", err)
		}
		time.Sleep(time.Minute)
		ended := w.request()
		w.Close()
		if err := <-ended; !errors.Is(err, ErrClosed) {
			w.t.Errorf("waiting request: %v", err)
		}
		if _, err := w.Do(w.t.Context(), far, subtract); !errors.Is(err, ErrClosed) {
			w.t.Errorf("after Close: %v", err)
		}
		w.sent("T=1", "T=2")
	})
}

func TestRepeatedRequestRunsOnce(t *testing.T) {
	runs := 0
	count := func(r *Request) {
		runs++
		r.Reply(Action{Context: 1, Commands: []Command{{Verb: Add, Termination: fmt.Sprint("run", runs)}}})
	}
	onWire(t, count, func(w *wire) {
		const add = "T=5{C=1{A=$}}"
		w.arrives(add)
		w.arrives(add)
		w.sent("P=5{C=1{A=run1}}", "P=5{C=1{A=run1}}")
		w.in <- datagram{"!/2 <far> " + add, netip.MustParseAddrPort("192.0.2.3:2944")}
		w.sent("P=5{C=1{A=run2}}")
		w.arrives("K{1-4294967295}")
		w.arrives(add)
		w.sent()
		time.Sleep(31 * time.Second)
		w.arrives(add)
		w.sent("P=5{C=1{A=run3}}")
		if len(w.incoming) != 1 || w.cached != len("!/2 <us>\nP=5{C=1{A=run3}}") {
			w.t.Errorf("the cache holds %d replies, %d octets", len(w.incoming), w.cached)
		}
	})
}

func TestSlowHandlerSendsPending(t *testing.T) {
	held := make(chan *Request, 2)
	onWire(t, func(r *Request) { held <- r }, func(w *wire) {
		w.arrives("T=5{C=1{S=a}}")
		w.sent()
		time.Sleep(time.Second)
		w.arrives("T=5{C=1{S=a}}")
		w.sent("PN=5{}", "PN=5{}")
		r := <-held
		r.Reply(subtract)
		r.Fail(&Error{Code: 500})
		w.sent("P=5{IA,C=1{S=a}}")
	})
}

func TestBadInputGetsItsError(t *testing.T) {
	echo := func(r *Request) { r.Reply(r.Actions...) }
	onWire(t, echo, func(w *wire) {
		for _, c := range []struct {
			text string
			want []string
		}{
			{"\xff\x00 not H.248", nil},
			{"!/2 <a> Hello", []string{"ER=400"}},
			{"!/2 <a> T=x{", []string{"P=0{ER=403"}},
			{"!/2 <a> T={C=1{S=a}}", []string{"P=0{ER=403"}},
			{"!/2 <a> T=1{C=1{S=a}}T=2{C=?{}}", []string{"P=1{C=1{S=a}}", "P=2{ER=422"}},
			{"!/2 <a> T=3{C=1{A=a{M{O{MO=}}}}}", []string{"P=3{ER=442"}},
			{"!/3 <a> T=4{C=1{S=a}}", []string{"P=4{ER=406"}},
			{"!/2 <a> T=5{C=1{S=a{AT{}}}}", []string{"P=5{ER=500"}}, // the echo is no valid reply
			{"!/2 <a> ER=400{}", nil},
			{"!/2 <a> ER=400{", nil},
			{"!/2 <a> P=9{", nil},
		} {
			w.in <- datagram{c.text, far.Addr}
			w.sent(c.want...)
		}
	})
}
