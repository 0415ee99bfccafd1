package bssap

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"example.org/ringback/internal/bcd"
)

const (
	idCause       = 0x04
	idCell        = 0x05
	idIMSI        = 0x08
	idTMSI        = 0x09
	idChannel     = 0x0B
	idLayer3      = 0x17
	idCells       = 0x1A
	idDiagnostics = 0x1F
	idTransport   = 0x7C
	idCodecs      = 0x7D
	idChosen      = 0x7E
	idCallID      = 0x7F
	idCallIDs     = 0x80
)

var errLength = errors.New("wrong length")

// field ties an element's value to its place in a Message.
type field struct {
	id    uint8
	name  string
	read  func(*Message, []byte) error   // leaves the message alone on failure
	write func(*Message) ([]byte, error) // nil for an absent element
}

func newField[T any](id uint8, name string, at func(*Message) *T, parse func([]byte) (T, error), marshal func(T) ([]byte, error)) *field {
	return &field{
		id: id, name: name,
		read: func(m *Message, b []byte) error {
			if len(b) == 0 {
				return errShort
			}
			value, err := parse(b)
			if err == nil {
				*at(m) = value
			}
			return err
		},
		write: func(m *Message) ([]byte, error) { return marshal(*at(m)) },
	}
}

func rawField(id uint8, name string, at func(*Message) *[]byte) *field {
	same := func(b []byte) ([]byte, error) {
		if len(b) == 0 {
			return nil, nil
		}
		return b, nil
	}
	return newField(id, name, at, same, same)
}

func numberField(id uint8, name string, order binary.ByteOrder, at func(*Message) **uint32) *field {
	parse := func(b []byte) (*uint32, error) {
		if len(b) != 4 {
			return nil, errLength
		}
		return new(order.Uint32(b)), nil
	}
	return newField(id, name, at, parse, func(n *uint32) (b []byte, _ error) {
		if n != nil {
			b = make([]byte, 4)
			order.PutUint32(b, *n)
		}
		return b, nil
	})
}

var (
	layer3Field      = rawField(idLayer3, "layer 3 information", func(m *Message) *[]byte { return &m.NAS })
	channelField     = rawField(idChannel, "channel type", func(m *Message) *[]byte { return (*[]byte)(&m.Channel) })
	diagnosticsField = rawField(idDiagnostics, "diagnostics", func(m *Message) *[]byte { return &m.Diagnostics })

	tmsiField   = numberField(idTMSI, "TMSI", binary.BigEndian, func(m *Message) **uint32 { return &m.TMSI })
	callIDField = numberField(idCallID, "call identifier", binary.LittleEndian, func(m *Message) **uint32 { return &m.CallID })

	causeField     = newField(idCause, "cause", func(m *Message) *Cause { return &m.Cause }, parseCause, marshalCause)
	imsiField      = newField(idIMSI, "IMSI", func(m *Message) *string { return &m.IMSI }, parseIMSI, marshalIMSI)
	cellField      = newField(idCell, "cell identifier", func(m *Message) **Cell { return &m.Cell }, parseCell, marshalCell)
	cellsField     = newField(idCells, "cell identifier list", func(m *Message) *[]Cell { return &m.Cells }, parseCells, marshalCells)
	codecsField    = newField(idCodecs, "speech codec list", func(m *Message) *[]Codec { return &m.Codecs }, parseCodecs, marshalCodecs)
	chosenField    = newField(idChosen, "speech codec", func(m *Message) **Codec { return &m.Chosen }, parseCodec, marshalCodec)
	callIDsField   = newField(idCallIDs, "call identifier list", func(m *Message) *[]uint32 { return &m.CallIDs }, parseCallIDs, marshalCallIDs)
	transportField = newField(idTransport, "AoIP transport layer address", func(m *Message) *netip.AddrPort { return &m.Transport },
		parseTransport, marshalTransport)
)

const causeExtended = 0x80

func parseCause(b []byte) (Cause, error) {
	switch {
	case b[0]&causeExtended == 0:
		return Cause(b[0]), nil
	case len(b) < 2:
		return 0, errShort
	}
	return Cause(binary.BigEndian.Uint16(b)), nil
}

func marshalCause(c Cause) ([]byte, error) {
	switch {
	case c < causeExtended:
		return []byte{uint8(c)}, nil
	case c>>8 < causeExtended:
		return nil, fmt.Errorf("%v has neither form", c)
	}
	return binary.BigEndian.AppendUint16(nil, uint16(c)), nil
}

// An IMSI is coded as the mobile identity of TS 24.008 10.5.1.4.
const identityIMSI, identityOdd = 1, 8

func checkIMSI(imsi string) error {
	if imsi == "" || len(imsi) > 15 || bcd.Decimal.Check(imsi) != nil {
		return errors.New("not 1 to 15 digits")
	}
	return nil
}

func parseIMSI(b []byte) (string, error) {
	if b[0]&7 != identityIMSI {
		return "", errors.New("another kind of identity")
	}
	imsi := strings.TrimSuffix(bcd.Decimal.Text(b)[1:], "f")
	return imsi, checkIMSI(imsi)
}

func marshalIMSI(imsi string) ([]byte, error) {
	if err := checkIMSI(imsi); err != nil {
		return nil, err
	}
	b, _ := bcd.Decimal.Append(nil, "0"+imsi, bcd.Filler) // it is checked
	b[0] |= uint8(len(imsi)%2)*identityOdd | identityIMSI // in place of that zero
	return b, nil
}

func parseTransport(b []byte) (netip.AddrPort, error) {
	port := max(0, len(b)-2)
	ip, ok := netip.AddrFromSlice(b[:port])
	if !ok {
		return netip.AddrPort{}, errLength
	}
	return netip.AddrPortFrom(ip.Unmap(), binary.BigEndian.Uint16(b[port:])), nil
}

func marshalTransport(at netip.AddrPort) ([]byte, error) {
	if !at.IsValid() {
		return nil, nil
	}
	return binary.BigEndian.AppendUint16(at.Addr().Unmap().AsSlice(), at.Port()), nil
}

func parseCallIDs(b []byte) (ids []uint32, err error) {
	if len(b)%4 != 0 {
		return nil, errLength
	}
	for id := range slices.Chunk(b, 4) {
		ids = append(ids, binary.LittleEndian.Uint32(id))
	}
	return ids, nil
}

func marshalCallIDs(ids []uint32) (b []byte, err error) {
	for _, id := range ids {
		b = binary.LittleEndian.AppendUint32(b, id)
	}
	return b, nil
}
