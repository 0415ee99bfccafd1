package dtap

import "errors"

// field ties an element's value to its place in a Message.
type field struct {
	name  string
	size  int
	read  func(*Message, []byte) error   // leaves the message alone on failure
	write func(*Message) ([]byte, error) // nil for an absent element
}

var (
	updateField = octetField("location updating type",
		func(m *Message, o uint8) { m.KeySequence, m.FollowOn, m.Update = o>>4&7, o&8 != 0, UpdateType(o&3) },
		func(m *Message) uint8 { return m.KeySequence&7<<4 | bit(m.FollowOn)<<3 | uint8(m.Update)&3 })
	serviceField = octetField("CM service type",
		func(m *Message, o uint8) { m.KeySequence, m.Service = o>>4&7, Service(o&0x0F) },
		func(m *Message) uint8 { return m.KeySequence&7<<4 | uint8(m.Service)&0x0F })
	keyField = octetField("ciphering key sequence number",
		func(m *Message, o uint8) { m.KeySequence = o & 7 },
		func(m *Message) uint8 { return m.KeySequence & 7 })
	identityTypeField = octetField("identity type",
		func(m *Message, o uint8) { m.Identity.Type = IdentityType(o & 7) },
		func(m *Message) uint8 { return uint8(m.Identity.Type) & 7 })
	rejectField = octetField("reject cause",
		func(m *Message, o uint8) { m.Reject = RejectCause(o) },
		func(m *Message) uint8 { return uint8(m.Reject) })
	stateField = octetField("call state", readState,
		func(m *Message) uint8 { return codingGSM<<6 | uint8(m.State)&0x3F })

	classmark1Field = classmarkField(1)
	classmark2Field = classmarkField(variable)

	causeField    = pointerField("cause", func(m *Message) **Cause { return &m.Cause }, parseCause, (*Cause).marshal)
	callingField  = pointerField("calling party number", func(m *Message) **Number { return &m.Calling }, parseNumber, (*Number).marshal)
	calledField   = pointerField("called party number", func(m *Message) **Number { return &m.Called }, parseNumber, (*Number).marshal)
	progressField = pointerField("progress indicator", func(m *Message) **ProgressIndicator { return &m.Progress },
		parseProgress, (*ProgressIndicator).marshal)
)

var laiField = field{
	name:  "location area",
	size:  laiLength,
	read:  func(m *Message, b []byte) error { return m.LAI.UnmarshalBinary(b) },
	write: func(m *Message) ([]byte, error) { return m.LAI.AppendBinary(nil) },
}

var identityField = field{
	name: "mobile identity",
	read: func(m *Message, b []byte) error {
		id, err := parseIdentity(b)
		if err == nil {
			m.Identity = id
		}
		return err
	},
	write: func(m *Message) ([]byte, error) {
		// Only a phone that is asked for an identity it lacks says "none".
		if m.Identity.Type == NoIdentity && m.Type == LocationUpdatingAccept {
			return nil, nil
		}
		return m.Identity.marshal()
	},
}

var repeatField = field{
	name: "repeat indicator",
	read: func(m *Message, b []byte) error {
		if len(b) == 0 || b[0] == 0 {
			return errors.New("reserved value")
		}
		m.Repeat = b[0]
		return nil
	},
	write: func(m *Message) ([]byte, error) {
		if m.Repeat == 0 {
			return nil, nil
		}
		return []byte{m.Repeat & 0x0F}, nil
	},
}

// readState takes a state of another coding standard as active (10.5.4.6).
func readState(m *Message, o uint8) {
	m.State = StateActive
	if o>>6 == codingGSM {
		m.State = CallState(o & 0x3F)
	}
}

func bearerField(index int) *field {
	return &field{
		name: "bearer capability",
		read: func(m *Message, b []byte) error {
			if len(b) == 0 {
				return errShort
			}
			m.Bearers = append(m.Bearers, b)
			return nil
		},
		write: func(m *Message) ([]byte, error) {
			switch {
			case len(m.Bearers) > 2:
				return nil, errors.New("more than two")
			case index >= len(m.Bearers):
				return nil, nil
			case len(m.Bearers[index]) == 0:
				return nil, errShort
			}
			return m.Bearers[index], nil
		},
	}
}

func classmarkField(size int) field {
	return field{
		name:  "classmark",
		size:  size,
		read:  func(m *Message, b []byte) error { m.Classmark = b; return nil },
		write: func(m *Message) ([]byte, error) { return m.Classmark, nil },
	}
}

func octetField(name string, read func(*Message, uint8), write func(*Message) uint8) field {
	return field{
		name:  name,
		size:  1,
		read:  func(m *Message, b []byte) error { read(m, b[0]); return nil },
		write: func(m *Message) ([]byte, error) { return []byte{write(m)}, nil },
	}
}

func pointerField[T any](name string, at func(*Message) **T, parse func([]byte) (*T, error), marshal func(*T) ([]byte, error)) field {
	return field{
		name: name,
		read: func(m *Message, b []byte) (err error) {
			*at(m), err = parse(b)
			return err
		},
		write: func(m *Message) ([]byte, error) {
			if *at(m) == nil {
				return nil, nil
			}
			return marshal(*at(m))
		},
	}
}
