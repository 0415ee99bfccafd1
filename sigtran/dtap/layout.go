package dtap

import (
	"errors"
	"fmt"
	"slices"
)

// layout is a message's row of clause 9.
type layout struct {
	name      string
	mandatory []field
	// optional lists elements in their order on the wire, as far as the last
	// one that is decoded.
	optional []option
}

// option is an optional element. One without a field stays in Message.Other.
type option struct {
	id    uint8
	field *field
}

const (
	idRepeat = 0xD0 // a half octet: the value is the other half
	idKeypad = 0x2C
	idSignal = 0x34
)

var (
	optRepeat   = option{idRepeat, &repeatField}
	optBearer1  = option{0x04, bearerField(0)}
	optBearer2  = option{0x04, bearerField(1)}
	optCause    = option{0x08, &causeField}
	optIdentity = option{0x17, &identityField}
	optFacility = option{0x1C, nil}
	optProgress = option{0x1E, &progressField}
	optSignal   = option{idSignal, nil}
	optCalling  = option{0x5C, &callingField}
	optSubaddr  = option{0x5D, nil}
	optCalled   = option{0x5E, &calledField}
)

var layouts = map[Type]layout{
	IMSIDetachIndication:     {"IMSI DETACH INDICATION", []field{classmark1Field, identityField}, nil},
	LocationUpdatingAccept:   {"LOCATION UPDATING ACCEPT", []field{laiField}, []option{optIdentity}},
	LocationUpdatingReject:   {"LOCATION UPDATING REJECT", []field{rejectField}, nil},
	LocationUpdatingRequest:  {"LOCATION UPDATING REQUEST", []field{updateField, laiField, classmark1Field, identityField}, nil},
	IdentityRequest:          {"IDENTITY REQUEST", []field{identityTypeField}, nil},
	IdentityResponse:         {"IDENTITY RESPONSE", []field{identityField}, nil},
	TMSIReallocationCommand:  {"TMSI REALLOCATION COMMAND", []field{laiField, identityField}, nil},
	TMSIReallocationComplete: {"TMSI REALLOCATION COMPLETE", nil, nil},
	CMServiceAccept:          {"CM SERVICE ACCEPT", nil, nil},
	CMServiceReject:          {"CM SERVICE REJECT", []field{rejectField}, nil},
	CMServiceAbort:           {"CM SERVICE ABORT", nil, nil},
	CMServiceRequest:         {"CM SERVICE REQUEST", []field{serviceField, classmark2Field, identityField}, nil},
	Abort:                    {"ABORT", []field{rejectField}, nil},
	MMStatus:                 {"MM STATUS", []field{rejectField}, nil},

	PagingResponse: {"PAGING RESPONSE", []field{keyField, classmark2Field, identityField}, nil},

	Setup: {"SETUP", nil, []option{
		optRepeat, optBearer1, optBearer2, optFacility, optProgress, optSignal, optCalling, optSubaddr, optCalled,
	}},
	CallProceeding:     {"CALL PROCEEDING", nil, []option{optRepeat, optBearer1, optBearer2, optFacility, optProgress}},
	CallConfirmed:      {"CALL CONFIRMED", nil, []option{optRepeat, optBearer1, optBearer2, optCause}},
	Alerting:           {"ALERTING", nil, []option{optFacility, optProgress}},
	Progress:           {"PROGRESS", []field{progressField}, nil},
	Connect:            {"CONNECT", nil, []option{optFacility, optProgress}},
	ConnectAcknowledge: {"CONNECT ACKNOWLEDGE", nil, nil},
	Disconnect:         {"DISCONNECT", []field{causeField}, []option{optFacility, optProgress}},
	Release:            {"RELEASE", nil, []option{optCause}},
	ReleaseComplete:    {"RELEASE COMPLETE", nil, []option{optCause}},
	StatusEnquiry:      {"STATUS ENQUIRY", nil, nil},
	Status:             {"STATUS", []field{causeField, stateField}, nil},
}

func (l layout) parse(m *Message, b []byte) error {
	for _, f := range l.mandatory {
		value, rest, err := cut(b, f.size)
		if err == nil {
			err = f.read(m, value)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		b = rest
	}
	var taken uint // a bit for each of l.optional
	for first := true; len(b) > 0; first = false {
		e := Element{ID: b[0]}
		if b = b[1:]; e.ID < 0x80 {
			var err error
			if e.Value, b, err = cut(b, fixedSize(e.ID)); err != nil {
				return fmt.Errorf("element 0x%02X: %w", e.ID, err)
			}
		}
		id, value := e.ID, e.Value
		if first && id&0xF0 == idRepeat { // a later one belongs to the compatibility elements
			id, value = idRepeat, []byte{id & 0x0F}
		}
		if i := l.vacancy(id, taken); i >= 0 && l.optional[i].field.read(m, value) == nil {
			taken |= 1 << i
		} else {
			m.Other = append(m.Other, e)
		}
	}
	return nil
}

// vacancy finds the first decoded option with this id that is not taken.
func (l layout) vacancy(id uint8, taken uint) int {
	for i, o := range l.optional {
		if o.id == id && o.field != nil && taken&(1<<i) == 0 {
			return i
		}
	}
	return -1
}

func (l layout) append(b []byte, m *Message) ([]byte, error) {
	for _, f := range l.mandatory {
		value, err := f.write(m)
		if err == nil && value == nil {
			err = errors.New("missing")
		}
		if err == nil {
			b, err = appendValue(b, value, f.size)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
	}
	elements, err := l.elements(m)
	if err != nil {
		return nil, err
	}
	for _, e := range elements {
		if b = append(b, e.ID); e.ID >= 0x80 {
			continue
		}
		if b, err = appendValue(b, e.Value, fixedSize(e.ID)); err != nil {
			return nil, fmt.Errorf("element 0x%02X: %w", e.ID, err)
		}
	}
	return b, nil
}

// elements returns the optional part in wire order, since a receiver may
// ignore an element that is out of sequence (8.6.2).
func (l layout) elements(m *Message) ([]Element, error) {
	var ordered []Element
	other := slices.Clone(m.Other)
	for _, o := range l.optional {
		if o.field == nil {
			if i := slices.IndexFunc(other, func(e Element) bool { return e.ID == o.id }); i >= 0 {
				ordered = append(ordered, other[i])
				other = slices.Delete(other, i, i+1)
			}
			continue
		}
		switch value, err := o.field.write(m); {
		case err != nil:
			return nil, fmt.Errorf("%s: %w", o.field.name, err)
		case value == nil:
		case o.id == idRepeat:
			ordered = append(ordered, Element{ID: o.id | value[0]})
		default:
			ordered = append(ordered, Element{ID: o.id, Value: value})
		}
	}
	return append(ordered, other...), nil
}

// variable is the size of a value that a length octet precedes.
const variable = 0

func fixedSize(id uint8) int {
	if id == idSignal || id == idKeypad {
		return 1
	}
	return variable
}

func cut(b []byte, size int) (value, rest []byte, err error) {
	if size == variable {
		if len(b) == 0 {
			return nil, nil, errShort
		}
		size, b = int(b[0]), b[1:]
	}
	if len(b) < size {
		return nil, nil, errShort
	}
	return b[:size:size], b[size:], nil
}

func appendValue(b, value []byte, size int) ([]byte, error) {
	if len(value) > 0xFF || size != variable && len(value) != size {
		return nil, fmt.Errorf("cannot be %d octets long", len(value))
	}
	if size == variable {
		b = append(b, uint8(len(value)))
	}
	return append(b, value...), nil
}
