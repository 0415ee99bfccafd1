package per

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"
)

// treeT has every kind of type, and contains itself.
var treeT = func() *Type {
	t := new(Type)
	*t = *Sequence(
		Named("flag", Boolean), Optional("id", ObjectID), Optional("branches", List(0, Unbounded, t)),
		Named("leaf", Choice(Named("none", Null), Named("number", Integer(-5, 1<<20)), Ellipsis, Named("text", Text(1, 9)))),
		Ellipsis, Named("data", OctetString(0, Unbounded)), Named("secret", Opaque), Named("next", t))
	return t
}()

func show(v *Value) string { return string(v.appendJSON(nil)) }

func mustEncode(t *testing.T, typ *Type, v *Value) []byte {
	t.Helper()
	data, err := typ.Encode(v)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestOlderAndNewerVersionsUnderstandEachOther(t *testing.T) {
	number := Integer(0, 255)
	older := Sequence(Named("c", Choice(Named("x", Null), Ellipsis)), Ellipsis, Named("a", number))
	newer := Sequence(Named("c", Choice(Named("x", Null), Ellipsis, Named("y", number))), Ellipsis, Named("a b", number))

	fromNewer := mustEncode(t, newer, Node("", Number("c.y", 3), Number("a", 1), Number("b", 2)))
	v, _, err := older.Decode(fromNewer)
	if want := `{"c":{"extension0":{"raw":"03"}},"a":1,"extension1":{"raw":"02"}}`; err != nil || show(v) != want {
		t.Errorf("got %s, %v", show(v), err)
	}
	if again := mustEncode(t, older, v); !bytes.Equal(again, fromNewer) {
		t.Errorf("%x is passed on as %x", fromNewer, again)
	}

	v, _, err = newer.Decode(mustEncode(t, older, Node("", Node("c.x"), Number("a", 1))))
	if want := `{"c":{"x":null},"a":1}`; err != nil || show(v) != want {
		t.Errorf("short bitmap: got %s, %v", show(v), err)
	}
}

func TestAdditionThatDoesNotDecodeStaysRaw(t *testing.T) {
	sender, receiver := Sequence(Ellipsis, Named("a", Integer(0, 255))), Sequence(Ellipsis, Named("a", Integer(0, 65535)))
	v, _, err := receiver.Decode(mustEncode(t, sender, Node("", Number("a", 7))))
	if err != nil || show(v) != `{"a":{"raw":"07"}}` {
		t.Errorf("got %s, %v", show(v), err)
	}
}

func TestObjectIdentifiers(t *testing.T) {
	for contents, want := range map[string]string{
		"00088175000a":             `"0.0.8.245.0.10"`,
		"883701":                   `"2.999.1"`,
		"":                         `{"raw":""}`,
		"2a81":                     `{"raw":"2a81"}`,
		"2a8001":                   `{"raw":"2a8001"}`,
		"2affffffffffffffffffff01": `{"raw":"2affffffffffffffffffff01"}`,
	} {
		data, _ := hex.DecodeString(contents)
		if v, _, err := ObjectID.Decode(mustEncode(t, ObjectID, Data("", data))); err != nil || show(v) != want {
			t.Errorf("%s: got %s, %v", contents, show(v), err)
		}
	}
}

func TestDecodeLimits(t *testing.T) {
	for _, member := range []string{"branches.", "next"} {
		v := Node(member, Node("leaf.none"))
		for range maxDepth {
			v = Node(member, Node("leaf.none"), v)
		}
		if _, _, err := treeT.Decode(mustEncode(t, treeT, Node("", Node("leaf.none"), v))); !errors.Is(err, ErrLimit) {
			t.Errorf("nesting through %s: %v", member, err)
		}
	}
	// Four octets that claim twice 16383 values of no size.
	wide := List(2, 2, List(0, Unbounded, Null))
	if _, _, err := wide.Decode([]byte{0xBF, 0xFF, 0xBF, 0xFF}); !errors.Is(err, ErrLimit) {
		t.Errorf("width: %v", err)
	}
}

func TestEncodeNamesWhatIsWrong(t *testing.T) {
	for want, v := range map[string]*Value{
		"top lacks leaf":             Node("top"),
		"leaf needs one alternative": Node("", Node("leaf")),
		"no member is named twig":    Node("", Node("leaf.none"), Node("twig")),
		"no member is named other":   Node("", Node("leaf.other")),
	} {
		if _, err := treeT.Encode(v); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestValuesSurviveEncoding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := treeT.Sample(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)))
		data, err := treeT.Encode(v)
		if err != nil {
			t.Fatal(err)
		}
		if back, n, err := treeT.Decode(data); err != nil || n != len(data) || show(back) != show(v) {
			t.Fatalf("%s came back as %s, %v", show(v), show(back), err)
		}
		if _, _, err := treeT.Decode(data[:len(data)-1]); !errors.Is(err, ErrTruncated) {
			t.Fatalf("cut short: %v", err)
		}
	})
}

// checkDecode holds that whatever decodes can be encoded, and then means the same.
func checkDecode(t rapid.TB, data []byte) {
	v, _, err := treeT.Decode(data)
	if err != nil {
		return
	}
	again, err := treeT.Encode(v)
	if err != nil {
		t.Fatalf("%x: %v", data, err)
	}
	if back, _, err := treeT.Decode(again); err != nil || show(back) != show(v) {
		t.Fatalf("%s came back as %s, %v", show(v), show(back), err)
	}
}

func TestDecodeAnyOctets(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkDecode(t, rapid.SliceOf(rapid.Byte()).Draw(t, "data")) })
}

func FuzzDecode(f *testing.F) {
	for seed := range uint64(8) {
		data, _ := treeT.Encode(treeT.Sample(rand.New(rand.NewPCG(seed, 0))))
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkDecode(t, data) })
}
