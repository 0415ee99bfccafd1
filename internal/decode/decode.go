// Package decode reads a PDU of any layer, with the layers inside it, for
// people: as JSON, or as a line of a ladder.
package decode

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// PDU is one decoded message.
type PDU struct {
	Layer string
	// Summary is its name, and then the few values that tell it from others.
	Summary string
	// Detail is what a ladder shows after the summary.
	Detail  string `json:"-"`
	Message any
	// MAP is how the components of a TCAP message read as MAP.
	MAP any
	// Payload is the message that it carries, where that could be decoded.
	Payload *PDU
	// Routine marks the upkeep of links and transactions, which a ladder leaves out.
	Routine bool `json:"-"`
}

// Innermost returns the last of the layers.
func (p *PDU) Innermost() *PDU {
	for p.Payload != nil {
		p = p.Payload
	}
	return p
}

// Decoder reads one PDU of a layer.
type Decoder func([]byte) (*PDU, error)

var decoders = map[string]Decoder{
	"m3ua":      decodeM3UA,
	"sccp":      decodeSCCP,
	"tcap":      decodeTCAP,
	"isup":      decodeISUP,
	"bicc":      decodeBICC,
	"bssap":     decodeBSSAP,
	"bssmap":    decodeBSSMAP,
	"ranap":     decodeRANAP,
	"dtap":      decodeDTAP,
	"h245":      decodeH245,
	"h248":      decodeH248,
	"h248-text": decodeH248,
	"sip":       decodeSIP,
}

// Layers lists the names that For takes.
func Layers() []string { return slices.Sorted(maps.Keys(decoders)) }

// For returns the decoder of a layer.
func For(layer string) (Decoder, error) {
	if decoder, ok := decoders[strings.ToLower(layer)]; ok {
		return decoder, nil
	}
	return nil, fmt.Errorf("no layer %q; the layers are %s", layer, strings.Join(Layers(), ", "))
}

// inner decodes a payload, and returns nil if it is not of that layer.
func inner(decoder Decoder, payload []byte) *PDU {
	pdu, _ := decoder(payload)
	return pdu
}

// words joins what is not empty.
func words(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " ")
}
