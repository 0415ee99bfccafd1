package ranap

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"example.org/ringback/internal/per"
)

// RAB is a radio access bearer. A response holds only ID and Transport.
type RAB struct {
	ID         uint8
	Parameters *RABParameters
	UserPlane  *UserPlane
	// Transport is where the sender of the message receives RTP. It is zero
	// if the message gives none, or one that is not an IP address and port.
	Transport netip.AddrPort
}

// UserPlane is the mode of the Iu user plane protocol (TS 25.415).
type UserPlane struct {
	SupportMode bool   // framed, as for speech; otherwise transparent
	Versions    uint16 // the lowest bit is version 1
}

// RABCause is a bearer with the reason for its release or failure.
type RABCause struct {
	ID    uint8
	Cause Cause
}

// VideoRAB returns the request for the bearer of a 3G-324M call: 64 kbit/s,
// conversational and transparent, with 160 octets to an SDU.
func VideoRAB(id uint8, gateway netip.AddrPort) RAB {
	const rate = 64000
	return RAB{
		ID: id,
		Parameters: &RABParameters{
			MaxBitrate:        []int{rate},
			GuaranteedBitrate: []int{rate},
			InOrder:           true,
			MaxSDUSize:        160 * 8,
			Subflows:          []Subflow{{ResidualBitErrors: Ratio{1, 4}, ErroneousSDUs: NoErrorDetection}},
			TransferDelay:     100,
		},
		UserPlane: &UserPlane{Versions: 1},
		Transport: gateway,
	}
}

// SpeechRAB returns the request for the bearer of a speech call: AMR at 12.2
// kbit/s with comfort noise, in the three classes of TS 26.102 table 6-2, and
// in support mode of version 1 or 2.
func SpeechRAB(id uint8, gateway netip.AddrPort) RAB {
	const rate = 12200
	return RAB{
		ID: id,
		Parameters: &RABParameters{
			MaxBitrate:        []int{rate},
			GuaranteedBitrate: []int{rate},
			InOrder:           true,
			MaxSDUSize:        244,
			Subflows: []Subflow{
				{SDUErrors: Ratio{7, 3}, ResidualBitErrors: Ratio{1, 6}, ErroneousSDUs: Deliver, Sizes: []int{81, 39}},
				{ResidualBitErrors: Ratio{1, 3}, ErroneousSDUs: NoErrorDetection, Sizes: []int{103, 0}},
				{ResidualBitErrors: Ratio{5, 3}, ErroneousSDUs: NoErrorDetection, Sizes: []int{60, 0}},
			},
			TransferDelay: 80,
			Speech:        true,
		},
		UserPlane: &UserPlane{SupportMode: true, Versions: 0b11},
		Transport: gateway,
	}
}

// readRABRequest reads RAB-SetupOrModifyItemFirst as far as its transport.
func readRABRequest(r *per.Reader) RAB {
	s := readSequence(r, 5)
	rab := RAB{ID: uint8(r.Bits(8))}
	if s.has[0] {
		r.Bits(4) // NAS synchronisation indicator
	}
	if s.has[1] {
		rab.Parameters = readParameters(r)
	}
	if s.has[2] {
		inner := readSequence(r, 0)
		rab.UserPlane = &UserPlane{SupportMode: readIndex(r, 2) != 0, Versions: uint16(r.Bits(16))}
		inner.end(r)
	}
	if s.has[3] {
		readSequence(r, 0)
		rab.Transport = readTransport(r)
	}
	return rab
}

func writeRABRequest(w *per.Writer, rab RAB) {
	writeSequence(w, false, rab.Parameters != nil, rab.UserPlane != nil, rab.Transport.IsValid(), false)
	w.Bits(uint64(rab.ID), 8)
	if rab.Parameters != nil {
		writeParameters(w, rab.Parameters)
	}
	if up := rab.UserPlane; up != nil {
		writeSequence(w)
		w.Bool(false) // a mode of the root
		w.Bool(up.SupportMode)
		w.Bits(uint64(up.Versions), 16)
	}
	if rab.Transport.IsValid() {
		writeSequence(w)
		writeTransport(w, rab.Transport)
	}
}

// readRABResult reads RAB-SetupOrModifiedItem as far as its transport.
func readRABResult(r *per.Reader) RAB {
	s := readSequence(r, 3)
	rab := RAB{ID: uint8(r.Bits(8))}
	if s.has[0] && s.has[1] {
		rab.Transport = readTransport(r)
	}
	return rab
}

func writeRABResult(w *per.Writer, rab RAB) {
	writeSequence(w, rab.Transport.IsValid(), rab.Transport.IsValid(), false)
	w.Bits(uint64(rab.ID), 8)
	if rab.Transport.IsValid() {
		writeTransport(w, rab.Transport)
	}
}

func readRABCause(r *per.Reader) RABCause {
	readSequence(r, 0)
	return RABCause{ID: uint8(r.Bits(8)), Cause: readCause(r)}
}

func writeRABCause(w *per.Writer, c RABCause) {
	writeSequence(w)
	w.Bits(uint64(c.ID), 8)
	writeCause(w, c.Cause)
}

func readRABReleased(r *per.Reader) uint8 {
	readSequence(r, 3)
	return uint8(r.Bits(8))
}

func writeRABReleased(w *per.Writer, id uint8) {
	writeSequence(w, false, false, false)
	w.Bits(uint64(id), 8)
}

// An IP address travels as an NSAP address of the IANA kind (X.213), and the
// UDP port as the first half of the binding ID.
var (
	nsapIPv4 = []byte{0x35, 0x00, 0x01}
	nsapIPv6 = []byte{0x35, 0x00, 0x00}
)

const (
	nsapLength = 20
	bindingID  = 1 // its index in IuTransportAssociation
)

// readTransport reads a TransportLayerAddress and an IuTransportAssociation.
func readTransport(r *per.Reader) netip.AddrPort {
	if r.Bool() { // longer than any address that holds an IP address
		return netip.AddrPort{}
	}
	address, _ := r.BitString(1, 8*nsapLength)
	ip, ok := parseAddress(address)
	if readIndex(r, 2) != bindingID {
		return netip.AddrPort{}
	}
	binding := r.OctetString(4, 4)
	if !ok || r.Err() != nil {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(ip.Unmap(), binary.BigEndian.Uint16(binding))
}

// parseAddress also takes the bare addresses and unpadded NSAPs of small cells.
func parseAddress(b []byte) (netip.Addr, bool) {
	if ip, ok := netip.AddrFromSlice(b); ok {
		return ip, true
	}
	if ip, ok := bytes.CutPrefix(b, nsapIPv4); ok && len(ip) >= 4 {
		return netip.AddrFromSlice(ip[:4])
	}
	if ip, ok := bytes.CutPrefix(b, nsapIPv6); ok && len(ip) >= 16 {
		return netip.AddrFromSlice(ip[:16])
	}
	return netip.Addr{}, false
}

func writeTransport(w *per.Writer, to netip.AddrPort) {
	ip, prefix := to.Addr().Unmap(), nsapIPv6
	if ip.Is4() {
		prefix = nsapIPv4
	}
	nsap := make([]byte, nsapLength)
	copy(nsap[copy(nsap, prefix):], ip.AsSlice())
	w.Bool(false)
	w.BitString(nsap, 8*nsapLength, 1, 8*nsapLength)
	writeIndex(w, bindingID, 2)
	w.OctetString(binary.BigEndian.AppendUint32(nil, uint32(to.Port())<<16), 4, 4)
}
