package rtpio

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestNumbersNeverStepBackAcrossSources(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		o, now := newOutgoing(), time.Unix(1, 0)
		last := o.stampOwn(Packet{}, now, 8000)
		for source := range uint32(8) {
			p := Packet{SSRC: source, Sequence: rapid.Uint16().Draw(rt, "sequence"), Timestamp: rapid.Uint32().Draw(rt, "timestamp")}
			stamp := o.stampRelayed
			if rapid.Bool().Draw(rt, "own") {
				stamp, o.anchored = o.stampOwn, false
			}
			frames := rapid.IntRange(0, 500).Draw(rt, "pause")
			for range 3 {
				now = now.Add(time.Duration(frames) * Interval)
				got := stamp(p, now, 8000)
				if got.SSRC != last.SSRC || got.Sequence != last.Sequence+1 || got.Timestamp != last.Timestamp+160*uint32(max(frames, 1)) {
					rt.Fatalf("%+v follows %+v after %d frames", got, last, frames)
				}
				last, frames = got, 1
				p.Sequence++
				p.Timestamp += 160
			}
		}
	})
}

func TestStepBackIsANewSource(t *testing.T) {
	o, now := newOutgoing(), time.Unix(1, 0)
	first := o.stampOwn(Packet{Timestamp: 90000}, now, 90000)
	same := o.stampOwn(Packet{Timestamp: 90000}, now, 90000)
	back := o.stampOwn(Packet{}, now.Add(100*time.Millisecond), 90000)
	if same.Timestamp != first.Timestamp || back.Timestamp != first.Timestamp+9000 {
		t.Fatalf("%d, %d, %d", first.Timestamp, same.Timestamp, back.Timestamp)
	}
}

func TestRelayKeepsGapsAndOrder(t *testing.T) {
	o := newOutgoing()
	base := o.sequence
	var got []uint16
	for _, sequence := range []uint16{65534, 65535, 2, 1, 30000} {
		got = append(got, o.stampRelayed(Packet{Sequence: sequence}, time.Unix(1, 0), 8000).Sequence-base)
	}
	if !slices.Equal(got, []uint16{1, 2, 5, 4, 6}) {
		t.Fatalf("got %v", got)
	}
}
