package h324

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/h245/h223"
	"example.org/ringback/internal/media"
)

type assembly struct {
	*assembler
	got    [][]byte
	damage int
}

func newAssembly(codec media.Codec, config []byte) *assembly {
	a := &assembly{}
	a.assembler = newAssembler(codec, config, func(f media.Frame) { a.got = append(a.got, bytes.Clone(f.Data)) }, func() { a.damage++ })
	return a
}

func (a *assembly) addIn(size int, data []byte) {
	for sdu := range slices.Chunk(data, size) {
		a.add(h223.SDU{Data: sdu}, 0)
	}
}

func picturesOf(tb testing.TB, codec media.Codec) (pictures [][]byte) {
	for _, f := range builtin(tb, "demo-video").Track(codec).Frames[:25] {
		pictures = append(pictures, f.Data)
	}
	return pictures
}

func TestPicturesAreRebuiltFromAnyCut(t *testing.T) {
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		want := picturesOf(t, codec)
		rapid.Check(t, func(rt *rapid.T) {
			a := newAssembly(codec, nil)
			sizes := rapid.SliceOfN(rapid.IntRange(1, 3000), 1, 20).Draw(rt, "sizes")
			stream := slices.Concat(want...)
			for i := 0; len(stream) > 0; i++ {
				n := min(sizes[i%len(sizes)], len(stream))
				a.addIn(n, stream[:n])
				stream = stream[n:]
			}
			a.expire(time.Second)
			if a.damage > 0 || !slices.EqualFunc(a.got, want, bytes.Equal) {
				rt.Fatalf("%s: %d of %d pictures, %d damaged", codec, len(a.got), len(want), a.damage)
			}
		})
	}
}

func TestPicturesOfARegularSenderDoNotWait(t *testing.T) {
	for _, sduSize := range []int{160, 4096} {
		a := newAssembly(media.H263, nil)
		for i := range 10 {
			a.addIn(sduSize, picture(t, i == 0, 1000-10*i).Data)
			if i >= habitEvidence && len(a.got) != i+1 && (1000-10*i)%sduSize != 0 {
				t.Fatalf("SDUs of %d: %d pictures after %d", sduSize, len(a.got), i+1)
			}
		}
	}
}

func TestABrokenHabitCostsOnePicture(t *testing.T) {
	a := newAssembly(media.H263, nil)
	a.addIn(160, picture(t, true, 1000).Data)
	want := picture(t, false, 500).Data
	for range 5 {
		a.addIn(100, want)
	}
	a.expire(time.Second)
	if a.damage != 1 || len(a.got) != 6 || slices.ContainsFunc(a.got[2:], func(p []byte) bool { return !bytes.Equal(p, want) }) {
		t.Fatalf("%d pictures, %d damaged", len(a.got), a.damage)
	}
}

func TestDamageDropsOnlyItsPicture(t *testing.T) {
	for name, fault := range map[string]h223.SDU{"CRC": {}, "gap": {Data: []byte{1, 2}, AfterLoss: true}} {
		a, pictures := newAssembly(media.MPEG4, nil), picturesOf(t, media.MPEG4)
		a.addIn(160, pictures[0][:320])
		a.add(fault, 0)
		a.addIn(160, pictures[0][480:])
		a.addIn(160, pictures[1])
		a.expire(time.Second)
		if a.damage != 1 || len(a.got) != 1 || !bytes.Equal(a.got[0], pictures[1]) {
			t.Errorf("%s: %d pictures, %d damaged", name, len(a.got), a.damage)
		}
	}
}

func TestKeyFrameGetsItsConfiguration(t *testing.T) {
	key := picturesOf(t, media.MPEG4)[0]
	config := media.MPEG4Config(key)
	bare := key[len(config):]

	fromH245, inBand := newAssembly(media.MPEG4, config), newAssembly(media.MPEG4, nil)
	inBand.addIn(160, config)
	for _, a := range []*assembly{fromH245, inBand} {
		a.addIn(160, bare)
		a.addIn(160, bare)
		a.expire(time.Second)
		if !slices.EqualFunc(a.got, [][]byte{key, key}, bytes.Equal) {
			t.Errorf("got %d pictures, or other contents", len(a.got))
		}
	}
}

func TestEndlessPictureIsBounded(t *testing.T) {
	a := newAssembly(media.H263, nil)
	a.addIn(1000, picture(t, true, 10*media.MaxPicture).Data)
	if a.damage != 1 || len(a.got) != 0 || len(a.pending) >= startCodeSize {
		t.Fatalf("%d damaged, %d pictures, %d octets held", a.damage, len(a.got), len(a.pending))
	}
}

func FuzzAssembler(f *testing.F) {
	f.Add([]byte{0, 0, 1, 0x20, 9, 0, 0, 1, 0xB6, 0, 0, 0, 1, 0xB6, 0x40, 0, 0, 0x80, 2, 0, 0, 0x80}, uint8(2))
	f.Fuzz(func(t *testing.T, stream []byte, size uint8) {
		for _, codec := range []media.Codec{media.H263, media.MPEG4} {
			a := newAssembly(codec, nil)
			a.addIn(int(size)+1, stream)
			a.expire(time.Second)
			for _, p := range a.got {
				if !media.StartsPicture(codec, p) || !media.HasPicture(codec, p) {
					t.Fatalf("%s: handed on %x", codec, p)
				}
			}
		}
	})
}
