package sccp

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"example.org/ringback/sigtran/m3ua"
)

func (n *node) connHandler() ConnHandler {
	return ConnHandler{
		Confirmed: func() { n.note("confirmed") },
		Data: func(b []byte) {
			if n.note("data ", len(b)); !bytes.Equal(b, counting(len(b))) {
				n.note("damaged")
			}
		},
		Closed: func(err error) { n.note(err) },
	}
}

func (n *node) connect(to *node, data []byte) *Conn {
	n.t.Helper()
	c, err := n.Connect(to.address, n.address, data, n.connHandler())
	must(n.t, err)
	return c
}

func establish(t *testing.T, a, b *node) (calling, called *Conn) {
	t.Helper()
	calling = a.connect(b, counting(128))
	a.pass(b, CR)
	b.expect("offered 128")
	must(t, b.offered.Accept(b.connHandler()))
	b.pass(a, CC)
	a.expect("confirmed")
	return calling, b.offered
}

func TestConnectionFromStartToEnd(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		ca, cb := establish(t, a, b)
		if cb.Remote() != a.address {
			t.Errorf("remote is %+v", cb.Remote())
		}
		for _, size := range []int{255, 256, 600} {
			must(t, cb.Send(counting(size)))
		}
		b.pass(a, slices.Repeat([]Type{DT1}, 6)...)
		a.expect("data 255", "data 256", "data 600")

		ca.Release()
		ca.Release()
		must(t, cb.Send(counting(1))) // crosses the RLSD
		a.pass(b, RLSD)
		b.pass(a, DT1, RLC)
		a.expect()
		b.expect(ReleaseEndUser.Error())
		a.expectConns(0)
		b.expectConns(0)
		if !errors.Is(ca.Send(some), ErrClosed) || !errors.Is(cb.Send(some), ErrClosed) {
			t.Error("a released connection takes data")
		}
	})
}

func TestLongFirstMessageFollowsTheConfirmation(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		must(t, a.connect(b, counting(129)).Send(counting(5)))
		a.pass(b, CR)
		must(t, b.offered.Send(counting(7)))
		must(t, b.offered.Accept(b.connHandler()))
		b.pass(a, CC, DT1)
		a.pass(b, DT1, DT1)
		a.expect("confirmed", "data 7")
		b.expect("offered 0", "data 129", "data 5")
	})
}

func TestRefusals(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		a.connect(b, nil)
		a.pass(b, CR)
		b.offered.Refuse(RefusalIncompatibleData)
		b.pass(a, CREF)

		_, err := a.Connect(Address{PC: 2, SSN: ssnB}, Address{}, nil, a.connHandler())
		must(t, err)
		a.pass(b, CR)
		b.pass(a, CREF)

		for range 3 {
			a.connect(b, nil)
		}
		a.pass(b, CR, CR, CR)
		b.pass(a, CREF)
		a.expect(RefusalIncompatibleData.Error(), RefusalUnequippedUser.Error(), RefusalNoResources.Error())

		time.Sleep(time.Minute)
		b.sent(CREF, CREF)
		a.expect(RefusalTimerExpired.Error(), RefusalTimerExpired.Error())
		if !errors.Is(b.offered.Accept(ConnHandler{}), ErrClosed) {
			t.Error("an expired offer was accepted")
		}
		a.expectConns(0)
		b.expectConns(0)
	})
}

func TestReleaseBeforeConfirmation(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		a.connect(b, counting(200)).Release()
		a.pass(b, CR)
		must(t, b.offered.Accept(b.connHandler()))
		b.pass(a, CC)
		a.pass(b, RLSD)
		b.pass(a, RLC)
		a.expect()
		a.expectConns(0)
		b.expectConns(0)
	})
}

func TestBothEndsReleaseAtOnce(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		ca, cb := establish(t, a, b)
		ca.Release()
		cb.Release()
		a.pass(b, RLSD)
		b.pass(a, RLSD)
		a.expectConns(0)
		b.expectConns(0)
	})
}

func TestInactivity(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		establish(t, a, b)
		for range 6 {
			time.Sleep(5 * time.Minute)
			a.pass(b, IT)
			b.pass(a, IT)
		}
		a.expect()
		time.Sleep(15 * time.Minute)
		a.sent(IT, IT, RLSD)
		a.expect(ReleaseInactivity.Error())
		time.Sleep(70 * time.Second)
		a.sent(slices.Repeat([]Type{RLSD}, 6)...)
		a.expectConns(0)
	})
}

func TestRestartedPeerClearsTheConnection(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		establish(t, a, b)
		ca, _ := establish(t, a, b)
		restarted := newNode(t, Config{PointCode: 2})
		ca.Release()
		a.pass(restarted, RLSD)
		restarted.pass(a, RLC)
		a.expectConns(1)
		time.Sleep(5 * time.Minute)
		a.pass(restarted, IT)
		restarted.pass(a, ERR)
		a.expect(ReleaseRemoteProcedureError.Error())
		a.expectConns(0)
	})
}

func TestStrangersCannotTouchAConnection(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		ca, cb := establish(t, a, b)
		a.inject(3, Message{Type: DT1, DestinationReference: ca.Reference(), Data: some})
		a.inject(3, Message{Type: RLSD, DestinationReference: ca.Reference(), SourceReference: cb.Reference()})
		a.inject(2, Message{Type: RLSD, DestinationReference: ca.Reference(), SourceReference: cb.Reference() ^ 1})
		a.expect()
		if a.expectConns(1); a.dropped("unexpected") != 3 {
			t.Errorf("%v drops", a.dropped("unexpected"))
		}
	})
}

func TestEndlessMessageEndsOnlyItsConnection(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		ca, _ := establish(t, a, b)
		_, other := establish(t, a, b)
		for range maxConnData/255 + 1 {
			a.inject(2, Message{Type: DT1, DestinationReference: ca.Reference(), More: true, Data: counting(255)})
		}
		a.sent(RLSD)
		must(t, other.Send(counting(3)))
		b.pass(a, DT1)
		a.expect(ReleaseRemoteProcedureError.Error(), "data 3")
	})
}

func TestHalfSentMessageEndsTheConnection(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		ca, _ := establish(t, a, b)
		a.capacity = 1
		if err := ca.Send(counting(300)); !errors.Is(err, m3ua.ErrCongested) {
			t.Fatal(err)
		}
		time.Sleep(time.Millisecond)
		a.expect(ReleaseNetworkCongestion.Error())
	})
}

func TestLostDestinationAndClose(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		establish(t, a, b)
		a.Unreachable(m3ua.Destination{PointCode: 3})
		a.expect()
		a.Unreachable(m3ua.Destination{PointCode: 2})
		a.expect(ReleaseMTPFailure.Error())
		a.expectConns(0)

		must(t, b.Close())
		b.sent(RLSD)
		b.expect()
		b.expectConns(0)
		if _, err := b.Connect(a.address, b.address, nil, ConnHandler{}); !errors.Is(err, ErrClosed) {
			t.Errorf("after Close: %v", err)
		}
	})
}
