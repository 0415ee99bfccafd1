package isup

import "fmt"

// Type is a message type code (Q.763 table 4).
type Type uint8

// The message types whose layout is known.
const (
	IAM  Type = 1  // initial address
	SAM  Type = 2  // subsequent address
	INR  Type = 3  // information request
	INF  Type = 4  // information
	COT  Type = 5  // continuity
	ACM  Type = 6  // address complete
	CON  Type = 7  // connect
	FOT  Type = 8  // forward transfer
	ANM  Type = 9  // answer
	REL  Type = 12 // release
	SUS  Type = 13 // suspend
	RES  Type = 14 // resume
	RLC  Type = 16 // release complete
	CCR  Type = 17 // continuity check request
	RSC  Type = 18 // reset circuit
	BLO  Type = 19 // blocking
	UBL  Type = 20 // unblocking
	BLA  Type = 21 // blocking acknowledgement
	UBA  Type = 22 // unblocking acknowledgement
	GRS  Type = 23 // circuit group reset
	CGB  Type = 24 // circuit group blocking
	CGU  Type = 25 // circuit group unblocking
	CGBA Type = 26 // circuit group blocking acknowledgement
	CGUA Type = 27 // circuit group unblocking acknowledgement
	FAR  Type = 31 // facility request
	FAA  Type = 32 // facility accepted
	FRJ  Type = 33 // facility reject
	LPA  Type = 36 // loop back acknowledgement
	GRA  Type = 41 // circuit group reset acknowledgement
	CQM  Type = 42 // circuit group query
	CQR  Type = 43 // circuit group query response
	CPG  Type = 44 // call progress
	USR  Type = 45 // user-to-user information
	UCIC Type = 46 // unequipped CIC
	CFN  Type = 47 // confusion
	OLM  Type = 48 // overload
	NRM  Type = 50 // network resource management
	FAC  Type = 51 // facility
	UPT  Type = 52 // user part test
	UPA  Type = 53 // user part available
	IDR  Type = 54 // identification request
	IRS  Type = 55 // identification response
	SGM  Type = 56 // segmentation
	LOP  Type = 64 // loop prevention
	APM  Type = 65 // application transport
	PRI  Type = 66 // pre-release information
	SDN  Type = 67 // subsequent directory number
)

// format is the layout of one message type.
type format struct {
	name            string
	fixed, variable []Code
	optional        bool
}

var formats = [256]format{
	IAM: {
		name:     "IAM",
		fixed:    []Code{ParamNatureOfConnection, ParamForwardCall, ParamCategory, ParamMedium},
		variable: []Code{ParamCalledNumber},
		optional: true,
	},
	SAM:  {name: "SAM", variable: []Code{ParamSubsequentNumber}, optional: true},
	INR:  {name: "INR", fixed: []Code{paramInformationRequest}, optional: true},
	INF:  {name: "INF", fixed: []Code{paramInformation}, optional: true},
	COT:  {name: "COT", fixed: []Code{paramContinuity}},
	ACM:  {name: "ACM", fixed: []Code{ParamBackwardCall}, optional: true},
	CON:  {name: "CON", fixed: []Code{ParamBackwardCall}, optional: true},
	FOT:  {name: "FOT", optional: true},
	ANM:  {name: "ANM", optional: true},
	REL:  {name: "REL", variable: []Code{ParamCause}, optional: true},
	SUS:  {name: "SUS", fixed: []Code{paramSuspendResume}, optional: true},
	RES:  {name: "RES", fixed: []Code{paramSuspendResume}, optional: true},
	RLC:  {name: "RLC", optional: true},
	CCR:  {name: "CCR"},
	RSC:  {name: "RSC"},
	BLO:  {name: "BLO"},
	UBL:  {name: "UBL"},
	BLA:  {name: "BLA"},
	UBA:  {name: "UBA"},
	GRS:  {name: "GRS", variable: []Code{ParamRangeAndStatus}},
	CGB:  {name: "CGB", fixed: []Code{ParamGroupSupervision}, variable: []Code{ParamRangeAndStatus}},
	CGU:  {name: "CGU", fixed: []Code{ParamGroupSupervision}, variable: []Code{ParamRangeAndStatus}},
	CGBA: {name: "CGBA", fixed: []Code{ParamGroupSupervision}, variable: []Code{ParamRangeAndStatus}},
	CGUA: {name: "CGUA", fixed: []Code{ParamGroupSupervision}, variable: []Code{ParamRangeAndStatus}},
	FAR:  {name: "FAR", fixed: []Code{paramFacility}, optional: true},
	FAA:  {name: "FAA", fixed: []Code{paramFacility}, optional: true},
	FRJ:  {name: "FRJ", fixed: []Code{paramFacility}, variable: []Code{ParamCause}, optional: true},
	LPA:  {name: "LPA"},
	GRA:  {name: "GRA", variable: []Code{ParamRangeAndStatus}},
	CQM:  {name: "CQM", variable: []Code{ParamRangeAndStatus}},
	CQR:  {name: "CQR", variable: []Code{ParamRangeAndStatus, paramCircuitState}},
	CPG:  {name: "CPG", fixed: []Code{ParamEvent}, optional: true},
	USR:  {name: "USR", variable: []Code{paramUserToUser}, optional: true},
	UCIC: {name: "UCIC"},
	CFN:  {name: "CFN", variable: []Code{ParamCause}, optional: true},
	OLM:  {name: "OLM"},
	NRM:  {name: "NRM", optional: true},
	FAC:  {name: "FAC", optional: true},
	UPT:  {name: "UPT", optional: true},
	UPA:  {name: "UPA", optional: true},
	IDR:  {name: "IDR", optional: true},
	IRS:  {name: "IRS", optional: true},
	SGM:  {name: "SGM", optional: true},
	LOP:  {name: "LOP", optional: true},
	APM:  {name: "APM", optional: true},
	PRI:  {name: "PRI", optional: true},
	SDN:  {name: "SDN", optional: true},
}

func (t Type) format() (format, bool) { return formats[t], formats[t].name != "" }

// String returns the type's abbreviation, or its code if it is unknown.
func (t Type) String() string {
	if f, known := t.format(); known {
		return f.name
	}
	return fmt.Sprintf("type %d", uint8(t))
}

func (f format) pointers() int {
	if f.optional {
		return len(f.variable) + 1
	}
	return len(f.variable)
}

// fixedSize is the length of a parameter of a mandatory fixed part.
func fixedSize(code Code) int {
	switch code {
	case ParamForwardCall, ParamBackwardCall, paramInformationRequest, paramInformation:
		return 2
	default:
		return 1
	}
}
