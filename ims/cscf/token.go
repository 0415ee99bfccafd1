package cscf

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base32"
	"encoding/binary"
	"slices"
	"strings"

	"example.org/ringback/internal/sip"
)

// A token is a MAC and two sides, each of them
//
//	flags, length of address, address and port, length of name, name
//
// in base 32, as a URI parameter may have its letter case changed on the way.
const (
	macSize     = 12
	trustedFlag = 0x80
	maxToken    = 1024
)

var (
	tokenEncoding = base32.StdEncoding.WithPadding(base32.NoPadding)
	transports    = []sip.Transport{"", sip.UDP, sip.TCP, sip.TLS}
)

// signer is the key of the tokens in Record-Route.
type signer []byte

func (key signer) sign(callID, callerTag string, caller, callee side) string {
	sides := callee.append(caller.append(nil))
	return strings.ToLower(tokenEncoding.EncodeToString(append(key.mac(callID, callerTag, sides), sides...)))
}

func (key signer) open(token, callID, callerTag string) (caller, callee side, ok bool) {
	if len(token) > maxToken {
		return side{}, side{}, false
	}
	raw, err := tokenEncoding.DecodeString(strings.ToUpper(token))
	if err != nil || len(raw) < macSize || !hmac.Equal(raw[:macSize], key.mac(callID, callerTag, raw[macSize:])) {
		return side{}, side{}, false
	}
	caller, rest, _ := cutSide(raw[macSize:])
	callee, _, ok = cutSide(rest)
	return caller, callee, ok
}

func (key signer) mac(callID, callerTag string, sides []byte) []byte {
	mac := hmac.New(sha256.New, key)
	for _, text := range []string{callID, callerTag} {
		mac.Write(append(binary.AppendUvarint(nil, uint64(len(text))), text...))
	}
	mac.Write(sides)
	return mac.Sum(nil)[:macSize]
}

func (s side) append(dst []byte) []byte {
	flags := byte(slices.Index(transports, s.hop.Transport))
	if s.trusted {
		flags |= trustedFlag
	}
	addr, _ := s.hop.Addr.MarshalBinary() // never fails
	dst = append(append(dst, flags, byte(len(addr))), addr...)
	return append(append(dst, byte(len(s.hop.Name))), s.hop.Name...)
}

func cutSide(b []byte) (s side, rest []byte, ok bool) {
	if len(b) == 0 || int(b[0]&^trustedFlag) >= len(transports) {
		return side{}, nil, false
	}
	s.trusted, s.hop.Transport = b[0]&trustedFlag != 0, transports[b[0]&^trustedFlag]
	addr, rest, _ := cutCounted(b[1:])
	name, rest, ok := cutCounted(rest)
	s.hop.Name = string(name)
	return s, rest, ok && s.hop.Addr.UnmarshalBinary(addr) == nil
}

func cutCounted(b []byte) (field, rest []byte, ok bool) {
	if len(b) == 0 || len(b) <= int(b[0]) {
		return nil, nil, false
	}
	end := 1 + int(b[0])
	return b[1:end], b[end:], true
}
