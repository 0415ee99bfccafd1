// Package charging has the mark by which an application server says that it
// writes a call's record, so that the CS network writes no second one. The mark
// is a parameter of P-Charging-Vector (RFC 7315), which a CSCF neither takes from
// phones nor shows to them.
package charging

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"

	"example.org/ringback/internal/sip"
)

const header = "P-Charging-Vector"

// Mark is the parameter.
const Mark = "cdr=as"

// Marked returns c with the mark: in the vector that it has, or else in one made
// from the Call-ID.
func Marked(c sip.Content, callID string) sip.Content {
	var vector string
	for _, h := range c.Headers {
		if strings.EqualFold(h.Name(), header) {
			vector = h.Value()
		}
	}
	if hasMark(vector) {
		return c
	}
	if vector == "" {
		vector = "icid-value=" + ICID(callID)
	}
	return c.Without(header).Plus(sip.NewHeader(header, vector+";"+Mark))
}

// ICID returns the charging identifier of a call that came without one.
func ICID(callID string) string {
	id := sha256.Sum256([]byte(callID))
	return hex.EncodeToString(id[:12])
}

// IsMarked reports whether a message has the mark.
func IsMarked(m sip.Message) bool { return hasMark(sip.Value(m, header)) }

func hasMark(vector string) bool {
	return slices.ContainsFunc(strings.Split(vector, ";"), func(param string) bool {
		return strings.EqualFold(strings.TrimSpace(param), Mark)
	})
}
