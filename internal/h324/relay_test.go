package h324

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/media"
)

// newRelay joins two bearers as a gateway does: what in.a sends reaches out.b.
func newRelay(t *testing.T, codec media.Codec) (in, out *call) {
	in, out = newCall(t).negotiate(codec), newCall(t).negotiate(codec)
	in.next, in.b.onward, out.elapsed = out, out.a, in.elapsed
	return in, out
}

func TestRelayAddsLittleDelay(t *testing.T) {
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		for _, sduSize := range []int{100, 160, 256} {
			t.Run(fmt.Sprint(codec, " ", sduSize), func(t *testing.T) {
				in, out := newRelay(t, codec)
				out.a.video.MaxSDU = sduSize
				out.must(out.a.OpenOutgoing(out.a.video))
				_, sent := in.play(builtin(t, "person-2"), 12*time.Second)
				first, both := slices.Max(delays(t, sent, in.b.frames)), slices.Max(delays(t, sent, out.b.frames))
				if both > first+100*time.Millisecond || out.b.damage > 0 {
					t.Errorf("one bearer takes %s and two take %s; %d pictures damaged", first, both, out.b.damage)
				}
			})
		}
	}
}

func TestRelayPassesOnDamage(t *testing.T) {
	in, out := newRelay(t, media.H263)
	in.must(in.a.SendFrame(in.a.video.Number, picture(t, true, 3000)))
	in.wait(200 * time.Millisecond)
	in.line = func(*terminal, []byte) []byte { return nil }
	in.step()
	in.line = nil
	key := picture(t, true, 500)
	key.Data[20]++
	in.must(in.a.SendFrame(in.a.video.Number, picture(t, false, 100)))
	in.must(in.a.SendFrame(in.a.video.Number, key))
	in.wait(2 * time.Second)
	if got := out.b.frames; len(got) != 1 || !bytes.Equal(got[0].Data, key.Data) || out.b.damage != 1 {
		t.Errorf("%d pictures and %d reports of damage, want the second key frame and one report", len(got), out.b.damage)
	}
}

func TestStallBeforeARelayCutsNoPicture(t *testing.T) {
	in, out := newRelay(t, media.H263)
	key := picture(t, true, 3000)
	in.must(in.a.SendFrame(in.a.video.Number, key))
	in.wait(200 * time.Millisecond)
	out.wait(time.Second)
	in.wait(time.Second)
	if got := out.b.frames; len(got) != 1 || !bytes.Equal(got[0].Data, key.Data) || out.b.damage != 0 {
		t.Errorf("%d pictures and %d reports of damage, want the whole picture", len(got), out.b.damage)
	}
}

func TestPartsAreStartsOfTheirPicture(t *testing.T) {
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		pictures := picturesOf(t, codec)
		for size := 5; size < 300; size++ {
			a := newAssembly(codec, nil)
			a.partial = func(f media.Frame) {
				if !bytes.HasPrefix(pictures[len(a.got)], f.Data) {
					t.Fatalf("%s in SDUs of %d: a part of picture %d has other octets", codec, size, len(a.got))
				}
			}
			a.addIn(size, slices.Concat(pictures...))
		}
	}
}
