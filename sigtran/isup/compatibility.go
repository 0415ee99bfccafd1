package isup

// Action is what an exchange does with a message.
type Action uint8

// The actions, from the mildest to the gravest.
const (
	// Proceed handles the message and ignores any unknown parameter.
	Proceed Action = iota
	// Discard ignores the whole message.
	Discard
	// Release clears the call with Verdict.Cause.
	Release
)

// Verdict says how to treat a message that may hold something unknown.
type Verdict struct {
	Action Action
	// Notify asks for a CFN with Cause.
	Notify bool
	Cause  Cause
}

// The causes of Q.850 that report something unknown.
const (
	causeUnknownMessage   = 97
	causeUnknownParameter = 99
	causeMessageDiscarded = 110
)

// The instruction indicators (Q.763 3.33 and 3.41).
const (
	instructRelease        = 0x02
	instructNotify         = 0x04
	instructDiscardMessage = 0x08
	// instructDiscard covers a parameter, or a message that cannot be passed on.
	instructDiscard = 0x10

	// withoutInstructions is what Q.764 asks for when the sender gave none.
	withoutInstructions = instructDiscard | instructNotify

	maxDiagnostic = 16
)

// Compatibility follows the sender's instructions for an unknown message type
// or unknown parameters, as an exchange that passes nothing on does (Q.764
// 2.9.5, type A). It returns the zero Verdict if nothing is unknown.
func (m *Message) Compatibility() Verdict {
	if _, known := m.Type.format(); !known {
		return m.Unsupported()
	}
	// Answering these could start an endless exchange, or strand a circuit.
	if m.Type == CFN || m.Type == REL || m.Type == RLC {
		return Verdict{}
	}
	instructions, _ := m.Get(ParamParameterCompatibility)
	var action Action
	var reported []byte
	for _, p := range m.Params {
		if p.Code.known() {
			continue
		}
		instruction := instructionFor(p.Code, instructions)
		asked := parameterAction(instruction)
		if asked > action {
			action, reported = asked, nil
		}
		if asked == action && (asked == Release || instruction&instructNotify != 0) && len(reported) < maxDiagnostic {
			reported = append(reported, byte(p.Code))
		}
	}
	if len(reported) == 0 {
		return Verdict{Action: action}
	}
	cause := Cause{Value: causeUnknownParameter, Location: LocationRemoteNetwork, Diagnostic: reported}
	if action == Discard {
		cause.Value = causeMessageDiscarded
	}
	return Verdict{Action: action, Notify: action != Release, Cause: cause}
}

// Unsupported is the verdict on a message of a type that the exchange does not
// implement, whether or not this package knows its layout.
func (m *Message) Unsupported() Verdict {
	carrier := m
	if _, known := m.Type.format(); !known {
		// New message types have optional parameters only, so that old
		// exchanges can find the instructions. Without them the default holds.
		params, _ := format{optional: true}.parse(m.Raw)
		carrier = &Message{Params: params}
	}
	instruction, err := read(carrier, ParamMessageCompatibility, parseOctet)
	if err != nil {
		instruction = withoutInstructions
	}
	cause := Cause{Value: causeUnknownMessage, Location: LocationRemoteNetwork, Diagnostic: []byte{byte(m.Type)}}
	if instruction&instructRelease != 0 || instruction&(instructDiscardMessage|instructDiscard) == 0 {
		return Verdict{Action: Release, Cause: cause}
	}
	return Verdict{Action: Discard, Notify: instruction&instructNotify != 0 && m.Type != CFN, Cause: cause}
}

// instructionFor searches parameter compatibility information, in which each
// code is followed by one group of instruction octets.
func instructionFor(code Code, b []byte) byte {
	for len(b) >= 2 {
		if Code(b[0]) == code {
			return b[1]
		}
		last := 1
		for last < len(b)-1 && b[last]&lastOctet == 0 {
			last++
		}
		b = b[last+1:]
	}
	return withoutInstructions
}

func parameterAction(instruction byte) Action {
	switch {
	case instruction&instructRelease != 0:
		return Release
	case instruction&instructDiscardMessage != 0:
		return Discard
	case instruction&instructDiscard != 0:
		return Proceed
	}
	// The sender wants it passed on, and says what to do where that is not possible.
	return [...]Action{Release, Discard, Proceed, Release}[instruction>>5&3]
}
