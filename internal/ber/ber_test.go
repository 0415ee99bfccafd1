package ber

import (
	"bytes"
	"encoding/asn1"
	"encoding/hex"
	"testing"

	"pgregory.net/rapid"

	_ "example.org/ringback/internal/testkit/seeded"
)

// encoding/asn1 is the outside witness: what we write is also valid DER.
func TestWritesWhatTheStandardLibraryWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := int(rapid.Int32().Draw(t, "n"))
		want, _ := asn1.Marshal(n)
		e, _ := One(want)
		if back, err := e.Int(); !bytes.Equal(Int(Integer, n), want) || back != n || err != nil {
			t.Fatalf("%d: wrote %x, want %x; read %d, %v", n, Int(Integer, n), want, back, err)
		}

		oid := append(asn1.ObjectIdentifier{rapid.IntRange(0, 2).Draw(t, "root"), rapid.IntRange(0, 39).Draw(t, "arc")},
			rapid.SliceOfN(rapid.IntRange(0, 1<<31-1), 0, 8).Draw(t, "arcs")...)
		want, _ = asn1.Marshal(oid)
		got, _ := OID(oid.String())
		e, _ = One(want)
		if back, err := e.OID(); !bytes.Equal(got, want) || back != oid.String() || err != nil {
			t.Fatalf("%v: wrote %x, want %x; read %s, %v", oid, got, want, back, err)
		}

		raw := asn1.RawValue{
			Class: rapid.IntRange(0, 3).Draw(t, "class"), Tag: rapid.IntRange(0, numberMask).Draw(t, "tag"),
			Bytes: make([]byte, rapid.IntRange(0, 300).Draw(t, "size")),
		}
		want, _ = asn1.Marshal(raw)
		tag := Tag(raw.Class)<<classShift | Tag(raw.Tag)
		e, err := One(want)
		if !bytes.Equal(Primitive(tag, raw.Bytes...), want) || err != nil || e.Tag != tag || len(e.Content) != len(raw.Bytes) {
			t.Fatalf("%v of %d octets: read %+v, %v", tag, len(raw.Bytes), e.Header, err)
		}
	})
}

func TestEveryLengthFormAtEveryDepth(t *testing.T) {
	forms := []func([]byte) []byte{
		func(b []byte) []byte { return Constructed(Sequence, b) },
		func(b []byte) []byte { return append(append([]byte{0x30, 0x80}, b...), 0, 0) },
		func(b []byte) []byte { return append([]byte{0x30, 0x84, 0, 0, byte(len(b) >> 8), byte(len(b))}, b...) },
	}
	// The sweep takes each level's length across 127, 128, 255 and 256. The
	// zeros look like end-of-contents octets.
	for size := 100; size <= 260; size++ {
		for mix := range 27 {
			b := forms[mix%3](forms[mix/3%3](forms[mix/9](Primitive(OctetString, make([]byte, size)...))))
			e, err := One(b)
			for depth := 0; depth < 3 && err == nil; depth++ {
				e, err = e.Inner()
			}
			if err != nil || e.Tag != OctetString || len(e.Content) != size {
				t.Fatalf("size %d, mix %d: %+v, %v", size, mix, e.Header, err)
			}
		}
	}
}

func TestRefusesBadElements(t *testing.T) {
	for name, text := range map[string]string{
		"empty":                "",
		"no length":            "30",
		"short contents":       "040201",
		"short length":         "048201",
		"huge length":          "0488ffffffffffffffff",
		"indefinite primitive": "04800000",
		"no end of contents":   "3080040100",
		"endless tag":          "9f8181",
		"huge tag":             "9fffffffffff7f00",
		"octets after the end": "050000",
	} {
		b, _ := hex.DecodeString(text)
		if e, err := One(b); err == nil {
			t.Errorf("%s: read %+v", name, e)
		}
	}
	for _, text := range []string{"", "1", "3.1", "1.40", "1.2.x", "1.2.", "2.4294967295"} {
		if b, err := OID(text); err == nil {
			t.Errorf("%q became %x", text, b)
		}
	}
}

func TestDepthIsBounded(t *testing.T) {
	nest := func(depth int) []byte {
		return append(bytes.Repeat([]byte{0x30, 0x80}, depth), make([]byte, 2*depth)...)
	}
	if _, err := One(nest(maxDepth)); err != nil {
		t.Error(err)
	}
	if _, err := One(nest(maxDepth + 1)); err == nil {
		t.Error("read past the depth limit")
	}
}

func checkRead(t rapid.TB, b []byte) {
	e, rest, err := Read(b)
	if err != nil {
		return
	}
	if !bytes.Equal(append(e.Raw, rest...), b) {
		t.Fatalf("%x split into %x and %x", b, e.Raw, rest)
	}
	if dotted, err := e.OID(); err == nil {
		if _, err := OID(dotted); err != nil {
			t.Fatalf("read %s, which cannot be written: %v", dotted, err)
		}
	}
	children, _ := e.Children()
	for _, child := range children {
		checkRead(t, child.Raw)
	}
}

func TestReadAccountsForEveryOctet(t *testing.T) {
	likely := rapid.OneOf(rapid.Byte(), rapid.SampledFrom([]byte{0, 1, 2, 0x30, 0x80, 0x81, 0xbf}))
	rapid.Check(t, func(t *rapid.T) { checkRead(t, rapid.SliceOf(likely).Draw(t, "input")) })
}

func FuzzRead(f *testing.F) {
	f.Add([]byte{0x30, 0x80, 0xbf, 0x20, 0x81, 0x03, 0x06, 0x01, 0x2a, 0, 0})
	f.Fuzz(func(t *testing.T, b []byte) { checkRead(t, b) })
}
