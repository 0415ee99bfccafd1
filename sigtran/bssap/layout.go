package bssap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// layout is a message's table in 3.2.1.
type layout struct {
	name                string
	mandatory, optional []*field
	// order lists elements as they go on the wire, as far as the last one that
	// is decoded. It is nil where that is the order of the fields.
	order []uint8
}

var layouts = map[Type]layout{
	AssignmentRequest: {
		"Assignment Request", []*field{channelField}, []*field{transportField, codecsField, callIDField},
		[]uint8{idChannel, 0x07, 0x06, 0x01, 0x19, 0x14, 0x12, 0x37, 0x35, 0x39, 0x3F, 0x50, 0x0A, 0x6A, idTransport, idCodecs, idCallID},
	},
	AssignmentComplete: {
		"Assignment Complete", nil, []*field{cellField, transportField, chosenField, codecsField},
		[]uint8{0x15, 0x01, idCell, 0x21, 0x2C, 0x2D, 0x40, 0x3B, 0x6A, idTransport, idChosen, idCodecs},
	},
	AssignmentFailure: {
		"Assignment Failure", []*field{causeField}, []*field{codecsField},
		[]uint8{idCause, 0x15, 0x2D, 0x2E, 0x6A, idCodecs},
	},
	CompleteLayer3: {
		"Complete Layer 3 Information", []*field{cellField, layer3Field}, []*field{codecsField},
		[]uint8{idCell, idLayer3, 0x21, 0x3C, 0x49, idCodecs},
	},
	Paging: {"Paging", []*field{imsiField, cellsField}, []*field{tmsiField}, []uint8{idIMSI, idTMSI, idCells}},

	ClearCommand:               {"Clear Command", []*field{causeField}, nil, []uint8{0x07, idCause}},
	ClearComplete:              {"Clear Complete", nil, nil, nil},
	ClearRequest:               {"Clear Request", []*field{causeField}, nil, nil},
	Confusion:                  {"Confusion", []*field{causeField}, []*field{diagnosticsField}, nil},
	CommonID:                   {"Common Id", []*field{imsiField}, nil, nil},
	Reset:                      {"Reset", []*field{causeField}, nil, nil},
	ResetAcknowledge:           {"Reset Acknowledge", nil, nil, nil},
	ResetIPResource:            {"Reset IP Resource", []*field{causeField, callIDsField}, nil, nil},
	ResetIPResourceAcknowledge: {"Reset IP Resource Acknowledge", []*field{callIDsField}, nil, nil},
}

func (l layout) parse(m *Message, b []byte) error {
	vacant := slices.Concat(l.mandatory, l.optional)
	for len(b) > 0 {
		e, rest, err := cutElement(b)
		if err != nil {
			return fmt.Errorf("element 0x%02X: %w", b[0], err)
		}
		b = rest
		i := slices.IndexFunc(vacant, func(f *field) bool { return f.id == e.ID })
		if i < 0 {
			m.Other = append(m.Other, e)
			continue
		}
		switch err := vacant[i].read(m, e.Value); {
		case err == nil:
			vacant = slices.Delete(vacant, i, i+1)
		case slices.Contains(l.mandatory, vacant[i]):
			return fmt.Errorf("%s: %w", vacant[i].name, err)
		default:
			m.Other = append(m.Other, e)
		}
	}
	if len(vacant) > 0 && slices.Contains(l.mandatory, vacant[0]) {
		return fmt.Errorf("%s: %w", vacant[0].name, errMissing)
	}
	return nil
}

var errMissing = errors.New("missing")

func (l layout) append(b []byte, m *Message) ([]byte, error) {
	var elements []Element
	for i, f := range slices.Concat(l.mandatory, l.optional) {
		value, err := f.write(m)
		if err == nil && value == nil && i < len(l.mandatory) {
			err = errMissing
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		if value != nil {
			elements = append(elements, Element{f.id, value})
		}
	}
	elements = append(elements, m.Other...)
	slices.SortStableFunc(elements, func(a, b Element) int { return cmp.Compare(l.place(a.ID), l.place(b.ID)) })
	for _, e := range elements {
		var err error
		if b, err = appendElement(b, e); err != nil {
			return nil, fmt.Errorf("element 0x%02X: %w", e.ID, err)
		}
	}
	return b, nil
}

func (l layout) place(id uint8) int {
	if i := slices.Index(l.order, id); i >= 0 {
		return i
	}
	return len(l.order)
}

// fixedSizes has the elements without a length octet (3.2.2). Nothing in their
// coding tells them from the others.
var fixedSizes = func() map[uint8]int {
	sizes := map[uint8]int{}
	for size, ids := range map[int][]uint8{
		0: {0x1B, 0x35, 0x36, 0x6B, 0x85, 0x8C, 0x8E, 0x8F, 0x90, 0x92, 0x97, idOsmuxSupport},
		1: {
			0x0C, 0x0D, 0x0E, 0x14, 0x15, 0x18, 0x19, 0x1C, 0x1D, 0x21, 0x23, 0x24, 0x25, 0x2B, 0x2C, 0x2D, 0x2F,
			0x31, 0x32, 0x33, 0x38, 0x39, 0x3F, 0x40, 0x67, 0x6A, 0x81, 0x86, 0x87, 0x88, 0x8A, 0x8B, 0x8D, idOsmuxCircuit,
		},
		2: {0x01, 0x27}, 3: {0x94, 0x95, 0x98, 0x99, 0x9A}, 4: {0x22, idCallID}, 5: {0x96}, 16: {0x83}, 20: {0x03},
	} {
		for _, id := range ids {
			sizes[id] = size
		}
	}
	return sizes
}()

const (
	idAPDU = 0x49 // the one element whose length takes two octets
	// Osmocom's own elements.
	idOsmuxSupport, idOsmuxCircuit = 0xF0, 0xF1
)

func cutElement(b []byte) (e Element, rest []byte, err error) {
	e.ID, b = b[0], b[1:]
	size, fixed := fixedSizes[e.ID]
	switch {
	case fixed:
	case e.ID == idAPDU && len(b) >= 2:
		size, b = int(b[0])<<8|int(b[1]), b[2:]
	case e.ID != idAPDU && len(b) >= 1:
		size, b = int(b[0]), b[1:]
	default:
		return e, nil, errShort
	}
	if len(b) < size {
		return e, nil, errShort
	}
	if size > 0 {
		e.Value = b[:size:size]
	}
	return e, b[size:], nil
}

func appendElement(b []byte, e Element) ([]byte, error) {
	size, fixed := fixedSizes[e.ID]
	if len(e.Value) > maxLength || fixed && len(e.Value) != size {
		return nil, fmt.Errorf("cannot be %d octets long", len(e.Value))
	}
	if b = append(b, e.ID); e.ID == idAPDU {
		b = append(b, 0)
	}
	if !fixed {
		b = append(b, uint8(len(e.Value)))
	}
	return append(b, e.Value...), nil
}
