package sccp

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran/m3ua"
)

func TestUnitdataOfEverySize(t *testing.T) {
	a, b := newNode(t, Config{PointCode: 1, Relay: 2}), newNode(t, Config{PointCode: 2, Relay: 1})
	const most = 16 * 229 // with two titles of 11 digits
	for size := 1; size <= most; size++ {
		want := Unitdata{Called: *byTitle, Calling: *byTitle, Data: counting(size), ReturnOnError: true, InSequence: size%2 == 0, Sequence: 3}
		must(t, a.Send(want))
		parts := a.take()
		for _, d := range parts {
			if len(d.Data) > maxNarrowband || d.SLS != parts[0].SLS || (Type(d.Data[0]) == UDT) != (size <= 238) {
				t.Fatalf("%d octets: %s of %d on SLS %d", size, Type(d.Data[0]), len(d.Data), d.SLS)
			}
			b.Receive(d)
		}
		if !want.InSequence {
			want.Sequence = parts[0].SLS
		}
		got := b.unitdata[0]
		if !bytes.Equal(got.Data, want.Data) {
			t.Fatalf("%d octets arrived as %d", size, len(got.Data))
		}
		if got.Data, want.Data, b.unitdata = nil, nil, nil; !cmp.Equal(got, want) {
			t.Fatalf("%d octets:\n%s", size, cmp.Diff(want, got))
		}
	}
	for _, size := range []int{0, most + 1} {
		if a.Send(Unitdata{Called: *byTitle, Calling: *byTitle, Data: make([]byte, size)}) == nil || a.take() != nil {
			t.Errorf("%d octets were sent", size)
		}
	}
}

func TestTsharkReassemblesOurSegments(t *testing.T) {
	a := newNode(t, Config{PointCode: 1})
	must(t, a.Send(Unitdata{Called: *byCode, Calling: a.address, Data: bytes.Repeat(some, 200)}))
	var pdus [][]byte
	for _, d := range a.take() {
		pdus = append(pdus, d.Data)
	}
	rows := testkit.Dissect(t, "sccp", pdus, "sccp.msg.reassembled.length")
	if len(rows) != 3 || rows[2]["sccp.msg.reassembled.length"] != strconv.Itoa(600) {
		t.Errorf("got %v", rows)
	}
}

func TestRouting(t *testing.T) {
	titles, _ := NewTranslator([]Translation{{"+120255501", 7}})
	for _, c := range []struct {
		cfg    Config
		called Address
		want   m3ua.PointCode
	}{
		{Config{Titles: titles, Relay: 9}, *byTitle, 7},
		{Config{Titles: titles, Relay: 9}, E164("12025559999", ssnA), 9},
		{Config{Titles: titles, Relay: 9}, *byCode, byCode.PC},
		{Config{Titles: titles}, E164("12025559999", ssnA), 0},
	} {
		n := newNode(t, c.cfg)
		err := n.Send(Unitdata{Called: c.called, Calling: *byTitle, Data: some})
		if out := n.take(); c.want == 0 && !errors.Is(err, ReturnNoTranslation) || c.want != 0 && out[0].DPC != c.want {
			t.Errorf("%+v: sent %v, error %v", c.called, out, err)
		}
	}
}

func TestAnyCallingAddressCanBeAnswered(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		for i, calling := range []Address{{SSN: ssnA}, *byTitle} {
			must(t, a.Send(Unitdata{Called: b.address, Calling: calling, Data: some}))
			a.pass(b, UDT)
			must(t, b.Send(Unitdata{Called: b.unitdata[i].Calling, Calling: b.address, Data: some}))
			if to := b.sent(UDT)[0].DPC; to != 1 {
				t.Errorf("the answer to %+v went to %s", calling, to)
			}
		}
	})
}

func TestReturnOnlyWhenAsked(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		u := Unitdata{Called: Address{PC: 2, SSN: ssnB}, Calling: a.address, Data: some}
		must(t, a.Send(u))
		a.pass(b, UDT)
		b.sent()

		u.ReturnOnError = true
		must(t, a.Send(u))
		u.Data = counting(400)
		must(t, a.Send(u))
		a.pass(b, UDT, XUDT, XUDT)
		b.pass(a, UDTS, XUDTS)
		want := []Notice{{u.Called, u.Calling, some, ReturnUnequippedUser}, {u.Called, u.Calling, u.Data[:200], ReturnUnequippedUser}}
		if diff := cmp.Diff(want, a.notices); diff != "" || b.dropped("unequipped") != 4 {
			t.Errorf("%v drops\n%s", b.dropped("unequipped"), diff)
		}
	})
}

func TestBrokenSegmentTrains(t *testing.T) {
	for name, order := range map[string][]int{"swapped": {0, 2, 1}, "first twice": {0, 0, 1, 2}, "middle twice": {0, 1, 1, 2}, "last lost": {0, 1}} {
		withPair(t, func(t *testing.T, a, b *node) {
			must(t, a.Send(Unitdata{Called: b.address, Calling: a.address, Data: counting(600), ReturnOnError: true}))
			parts := a.sent(XUDT, XUDT, XUDT)
			for _, i := range order {
				b.Receive(parts[i])
			}
			time.Sleep(b.cfg.Limits.TReassembly)
			b.pass(a, XUDTS)
			if len(b.unitdata) != 0 || len(b.reassemblies) != 0 || a.notices[0].Cause != ReturnErrorInTransport {
				t.Errorf("%s: delivered %d, kept %d, notices %v", name, len(b.unitdata), len(b.reassemblies), a.notices)
			}
		})
	}
}

func TestInterleavedSegmentsAndTheirBound(t *testing.T) {
	withPair(t, func(t *testing.T, a, b *node) {
		for i := range maxReassemblies + 1 {
			must(t, a.Send(Unitdata{Called: b.address, Calling: a.address, Data: counting(300 + i%100)}))
		}
		pairs := slices.Collect(slices.Chunk(a.take(), 2))
		for half := range 2 {
			for _, pair := range pairs {
				b.Receive(pair[half])
			}
		}
		if len(b.unitdata) != maxReassemblies || b.dropped("full") != 1 {
			t.Fatalf("delivered %d, refused %v", len(b.unitdata), b.dropped("full"))
		}
		for i, u := range b.unitdata {
			if !bytes.Equal(u.Data, counting(300+i%100)) {
				t.Fatalf("message %d is mixed up", i)
			}
		}
	})
}
