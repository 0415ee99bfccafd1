package cscf

import (
	"net/netip"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/sip"
)

func drawSide(t *rapid.T) side {
	s := side{trusted: rapid.Bool().Draw(t, "trusted")}
	s.hop.Transport = rapid.SampledFrom(transports).Draw(t, "transport")
	size := rapid.SampledFrom([]int{0, 4, 16}).Draw(t, "size")
	addr, ok := netip.AddrFromSlice(rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "address"))
	if s.hop.Addr = netip.AddrPortFrom(addr, rapid.Uint16().Draw(t, "port")); !ok {
		s.hop.Name = rapid.StringMatching(`[a-z.]{1,253}`).Draw(t, "name")
	}
	return s
}

func TestATokenOpensForItsOwnDialogAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		key, caller, callee := signer("key"), drawSide(t), drawSide(t)
		callID, tag := rapid.String().Draw(t, "call"), rapid.String().Draw(t, "tag")
		token := key.sign(callID, tag+"x", caller, callee)
		if a, b, ok := key.open(strings.ToUpper(token), callID, tag+"x"); !ok || a != caller || b != callee {
			t.Fatalf("opened as %v, %v, %v", a, b, ok)
		}
		changed := []byte(token)
		changed[rapid.IntRange(0, len(token)-2).Draw(t, "at")] ^= 1 // the last character has unused bits
		opens := func(key signer, token, callID, tag string) bool {
			_, _, ok := key.open(token, callID, tag)
			return ok
		}
		if opens(key, string(changed), callID, tag+"x") || opens(key, token, callID+tag, "x") && tag != "" ||
			opens(key, token, callID, tag) || opens(signer("other"), token, callID, tag+"x") {
			t.Fatal("a wrong token opens")
		}
	})
}

func FuzzToken(f *testing.F) {
	f.Add(side{hop: sip.Hop{Transport: sip.TLS, Name: "as.example"}}.append(side{}.append(nil)))
	f.Fuzz(func(t *testing.T, sides []byte) {
		key := signer("key")
		_, _, _ = key.open(string(sides), "call", "tag")
		caller, callee, ok := key.open(tokenEncoding.EncodeToString(append(key.mac("call", "tag", sides), sides...)), "call", "tag")
		if !ok {
			return
		}
		if a, b, _ := key.open(key.sign("call", "tag", caller, callee), "call", "tag"); a != caller || b != callee {
			t.Errorf("%v and %v came back as %v and %v", caller, callee, a, b)
		}
	})
}
