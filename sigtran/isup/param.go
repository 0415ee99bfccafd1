package isup

import "fmt"

// Param is one parameter, without its code and length octets in Value.
type Param struct {
	Code  Code
	Value []byte
}

// Meaning decodes the parameter, for display. It is nil for one that this
// package cannot read.
func (p Param) Meaning() any {
	switch p.Code {
	case ParamCalledNumber:
		return unlessBad(parseCalled(p.Value))
	case ParamCallingNumber:
		return unlessBad(parseCalling(p.Value))
	case ParamCause:
		return unlessBad(parseCause(p.Value))
	case ParamForwardCall:
		return unlessBad(parseForward(p.Value))
	case ParamBackwardCall:
		return unlessBad(parseBackward(p.Value))
	case ParamRangeAndStatus:
		return unlessBad(parseGroup(p.Value))
	default:
		return nil
	}
}

func unlessBad(v any, err error) any {
	if err != nil {
		return nil
	}
	return v
}

// read decodes the first parameter with this code, which must be present.
func read[T any](m *Message, code Code, parse func([]byte) (T, error)) (v T, err error) {
	value, ok := m.Get(code)
	if !ok {
		return v, fmt.Errorf("isup: %v has no %v", m.Type, code)
	}
	if v, err = parse(value); err != nil {
		return v, fmt.Errorf("isup: %v: %v: %w", m.Type, code, err)
	}
	return v, nil
}

func parseOctet(b []byte) (byte, error) {
	if len(b) == 0 {
		return 0, errTruncated
	}
	return b[0], nil
}

func flag(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}

// Code is a parameter name code (Q.763 table 5).
type Code uint8

// The parameters of a basic call and of circuit supervision.
const (
	ParamMedium                 Code = 2
	ParamAccessTransport        Code = 3
	ParamCalledNumber           Code = 4
	ParamSubsequentNumber       Code = 5
	ParamNatureOfConnection     Code = 6
	ParamForwardCall            Code = 7
	ParamCategory               Code = 9
	ParamCallingNumber          Code = 10
	ParamBackwardCall           Code = 17
	ParamCause                  Code = 18
	ParamGroupSupervision       Code = 21
	ParamRangeAndStatus         Code = 22
	ParamUserService            Code = 29
	ParamEvent                  Code = 36
	ParamOptionalBackward       Code = 41
	ParamNotification           Code = 44
	ParamMessageCompatibility   Code = 56
	ParamParameterCompatibility Code = 57
)

const (
	endOfOptional           Code = 0
	paramInformationRequest Code = 14
	paramInformation        Code = 15
	paramContinuity         Code = 16
	paramFacility           Code = 24
	paramUserToUser         Code = 32
	paramSuspendResume      Code = 34
	paramCircuitState       Code = 38
)

// String returns the parameter's name, or its code if it is unknown.
func (c Code) String() string {
	if c.known() {
		return paramNames[c]
	}
	return fmt.Sprintf("parameter %d", uint8(c))
}

func (c Code) known() bool { return paramNames[c] != "" }

var paramNames = [256]string{
	1:   "call reference",
	2:   "transmission medium requirement",
	3:   "access transport",
	4:   "called party number",
	5:   "subsequent number",
	6:   "nature of connection indicators",
	7:   "forward call indicators",
	8:   "optional forward call indicators",
	9:   "calling party's category",
	10:  "calling party number",
	11:  "redirecting number",
	12:  "redirection number",
	13:  "connection request",
	14:  "information request indicators",
	15:  "information indicators",
	16:  "continuity indicators",
	17:  "backward call indicators",
	18:  "cause indicators",
	19:  "redirection information",
	21:  "circuit group supervision message type",
	22:  "range and status",
	24:  "facility indicator",
	26:  "closed user group interlock code",
	29:  "user service information",
	30:  "signalling point code",
	32:  "user-to-user information",
	33:  "connected number",
	34:  "suspend/resume indicators",
	35:  "transit network selection",
	36:  "event information",
	37:  "circuit assignment map",
	38:  "circuit state indicator",
	39:  "automatic congestion level",
	40:  "original called number",
	41:  "optional backward call indicators",
	42:  "user-to-user indicators",
	43:  "origination ISC point code",
	44:  "generic notification indicator",
	45:  "call history information",
	46:  "access delivery information",
	47:  "network specific facility",
	48:  "user service information prime",
	49:  "propagation delay counter",
	50:  "remote operations",
	51:  "service activation",
	52:  "user teleservice information",
	53:  "transmission medium used",
	54:  "call diversion information",
	55:  "echo control information",
	56:  "message compatibility information",
	57:  "parameter compatibility information",
	58:  "MLPP precedence",
	59:  "MCID request indicators",
	60:  "MCID response indicators",
	61:  "hop counter",
	62:  "transmission medium requirement prime",
	63:  "location number",
	64:  "redirection number restriction",
	67:  "call transfer reference",
	68:  "loop prevention indicators",
	69:  "call transfer number",
	75:  "CCSS",
	76:  "forward GVNS",
	77:  "backward GVNS",
	78:  "redirect capability",
	91:  "network management controls",
	101: "correlation id",
	102: "SCF id",
	110: "call diversion treatment indicators",
	111: "called IN number",
	112: "call offering treatment indicators",
	113: "charged party identification",
	114: "conference treatment indicators",
	115: "display information",
	116: "UID action indicators",
	117: "UID capability indicators",
	119: "redirect counter",
	120: "application transport",
	121: "collect call request",
	142: "forward CAT indicators",
	143: "backward CAT indicators",
	192: "generic number",
	193: "generic digits",
}
