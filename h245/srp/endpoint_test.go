package srp

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

var epoch = time.Unix(1000, 0)

func drain(tb testing.TB, e *Endpoint, now time.Time) (frames []Frame) {
	tb.Helper()
	for {
		f, ok, err := e.Next(now)
		if err != nil {
			tb.Fatal(err)
		}
		if !ok {
			return frames
		}
		frames = append(frames, f)
	}
}

func send(tb testing.TB, e *Endpoint, unit []byte) {
	tb.Helper()
	if err := e.Send(unit); err != nil {
		tb.Fatal(err)
	}
}

func receive(tb testing.TB, e *Endpoint, f Frame) []byte {
	tb.Helper()
	unit, err := e.Receive(f)
	if err != nil {
		tb.Fatal(err)
	}
	return unit
}

func command(kind Kind, sequence uint8) Frame {
	return Frame{Kind: kind, Sequence: sequence, Last: true, Segment: []byte{sequence}}
}

func TestUnitsCrossALossyChannelOnceAndInOrder(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
		a, b := NewEndpoint(Config{N400: 200}), NewEndpoint(Config{})
		a.sequence = rapid.Byte().Draw(rt, "first sequence number")
		var want, got [][]byte
		for i, size := range rapid.SliceOfN(rapid.IntRange(1, 1000), 1, maxQueued).Draw(rt, "sizes") {
			want = append(want, bytes.Repeat([]byte{byte(i)}, size))
			send(t, a, want[i])
		}
		pass := func(from, to *Endpoint, now time.Time) {
			for _, f := range drain(t, from, now) {
				for range random.IntN(3) { // lost, passed or doubled
					if unit := receive(t, to, f); unit != nil {
						got = append(got, bytes.Clone(unit))
					}
				}
			}
		}
		for now := epoch; !a.Idle(); now = now.Add(200 * time.Millisecond) {
			pass(a, b, now)
			pass(b, a, now)
		}
		if !slices.EqualFunc(got, want, bytes.Equal) {
			rt.Fatalf("sent %d units, got %d or other contents", len(want), len(got))
		}
	})
}

func TestGivesUpAfterN400(t *testing.T) {
	e := NewEndpoint(Config{T401: time.Second, N400: 2})
	send(t, e, determination)
	for i, want := range []int{1, 0, 1, 0, 1, 0} {
		if got := len(drain(t, e, epoch.Add(time.Duration(i)*time.Second/2))); got != want {
			t.Fatalf("%d frames at step %d, want %d", got, i, want)
		}
	}
	if _, _, err := e.Next(epoch.Add(3 * time.Second)); !errors.Is(err, ErrNoResponse) {
		t.Fatalf("got %v", err)
	}
	if err := e.Send(determination); !errors.Is(err, ErrNoResponse) {
		t.Errorf("Send after giving up: %v", err)
	}
	receive(t, e, command(Command, 0))
	if got := drain(t, e, epoch.Add(time.Hour)); len(got) != 1 || got[0].Kind != NumberedResponse {
		t.Errorf("after giving up it sends %v, want only the response", got)
	}
}

func TestResponseFollowsThePeerUnlessChosen(t *testing.T) {
	e := NewEndpoint(Config{})
	expect := func(want Kind) {
		t.Helper()
		receive(t, e, command(Command, 0))
		if got := drain(t, e, epoch); len(got) != 1 || got[0].Kind != want {
			t.Fatalf("got %v, want one %s", got, want)
		}
	}
	expect(NumberedResponse)
	send(t, e, determination)
	drain(t, e, epoch)
	receive(t, e, Frame{Kind: Response})
	if !e.Idle() {
		t.Error("a plain response did not acknowledge")
	}
	expect(Response)
	e.SetNSRP(true)
	receive(t, e, Frame{Kind: Response})
	expect(NumberedResponse)
	e.SetNSRP(false)
	expect(Response)
}

func TestWindowedPeer(t *testing.T) {
	e := NewEndpoint(Config{})
	var units, answered []byte
	for _, f := range []Frame{
		command(WindowedCommand, 0), command(WindowedCommand, 2), // 1 was lost
		command(WindowedCommand, 1), command(WindowedCommand, 2),
		command(Command, 0), // the same command, offered both ways
	} {
		units = append(units, receive(t, e, f)...)
	}
	for _, f := range drain(t, e, epoch) {
		answered = append(answered, byte(f.Kind), f.Sequence)
	}
	if !bytes.Equal(units, []byte{0, 1, 2}) || !bytes.Equal(answered, []byte{0xF3, 0, 0xF3, 1, 0xF3, 2, 0xF7, 0}) {
		t.Fatalf("took %x, answered %x", units, answered)
	}

	send(t, e, determination)
	send(t, e, determination)
	first, second := drain(t, e, epoch), drain(t, e, epoch.Add(defaultT401))
	receive(t, e, Frame{Kind: WindowedResponse})
	third := drain(t, e, epoch.Add(defaultT401))
	if first[0].Kind != Command || second[0].Kind != WindowedCommand || third[0].Kind != WindowedCommand || third[0].Sequence != 1 {
		t.Errorf("sent %v, %v, %v", first, second, third)
	}
}

func TestBounds(t *testing.T) {
	e := NewEndpoint(Config{})
	if err := e.Send(make([]byte, MaxUnit+1)); !errors.Is(err, ErrUnitSize) {
		t.Errorf("large unit: %v", err)
	}
	for range maxQueued {
		send(t, e, determination)
	}
	if err := e.Send(determination); !errors.Is(err, ErrQueueFull) {
		t.Errorf("full queue: %v", err)
	}

	refused := 0
	for i := range 100 {
		unit, err := e.Receive(Frame{Kind: Command, Sequence: uint8(i), Last: i == 99, Segment: make([]byte, 1000)})
		if unit != nil {
			t.Fatal("part of an oversized unit was delivered")
		}
		if errors.Is(err, ErrUnitSize) {
			refused++
		}
	}
	if refused != 1 || len(e.responses) != maxResponses || receive(t, e, command(Command, 100)) == nil {
		t.Errorf("%d refusals, %d responses, or the next unit was lost", refused, len(e.responses))
	}
}
