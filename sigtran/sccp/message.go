package sccp

import "slices"

// Type is a message type (Q.713 2.1).
type Type uint8

// Message types.
const (
	CR Type = iota + 1
	CC
	CREF
	RLSD
	RLC
	DT1
	DT2
	AK
	UDT
	UDTS
	ED
	EA
	RSR
	RSC
	ERR
	IT
	XUDT
	XUDTS
	LUDT
	LUDTS
)

var typeNames = []string{
	"0", "CR", "CC", "CREF", "RLSD", "RLC", "DT1", "DT2", "AK", "UDT", "UDTS",
	"ED", "EA", "RSR", "RSC", "ERR", "IT", "XUDT", "XUDTS", "LUDT", "LUDTS",
}

func (t Type) String() string { return nameOf(typeNames, t) }

// Message is any SCCP message. Fields that its type does not have are zero
// after Parse, and ignored by Append.
type Message struct {
	Type Type
	// The local references of a connection, of 24 bits.
	DestinationReference, SourceReference uint32

	Class         uint8
	ReturnOnError bool
	HopCounter    uint8
	More          bool // in DT1: the next one goes on with this data

	ReturnCause  *ReturnCause
	ReleaseCause *ReleaseCause
	RefusalCause *RefusalCause

	Called, Calling *Address
	Data            []byte
	Segmentation    *Segmentation
	// Other has the remaining parameters, such as importance, the cause of an
	// ERR, and those of class 3.
	Other []Parameter
}

// Segmentation marks one part of a long connectionless message (Q.713 3.17).
type Segmentation struct {
	First     bool
	Class     uint8 // what the user asked for; the parts travel in class 1
	Remaining uint8
	Reference uint32
}

// Parameter is a parameter that Message has no field for.
type Parameter struct {
	Name  uint8
	Value []byte
}

// Parameter names (Q.713 3).
const (
	pEnd = iota
	pDestination
	pSource
	pCalled
	pCalling
	pClass
	pSegmenting
	pReceiveSequence
	pSequencing
	pCredit
	pReleaseCause
	pReturnCause
	pResetCause
	pErrorCause
	pRefusalCause
	pData
	pSegmentation
	pHopCounter
	pImportance
	pLongData
)

// sizeOf returns the length of a parameter that has a fixed one.
func sizeOf(name uint8) int {
	switch name {
	case pDestination, pSource:
		return 3
	case pSequencing:
		return 2
	case pSegmentation:
		return 4
	}
	return 1
}

// layout is one table of Q.713 4.
type layout struct {
	fixed, variable []uint8
	// open says that there is an optional part; optional lists those of its
	// parameters that Message has a field for.
	open     bool
	optional []uint8
	wide     bool // pointers have two octets
}

type names = []uint8

var (
	unitdata  = names{pCalled, pCalling, pData}
	longData  = names{pCalled, pCalling, pLongData}
	segmented = names{pSegmentation}
)

var layouts = [...]layout{
	CR:    {fixed: names{pSource, pClass}, variable: names{pCalled}, open: true, optional: names{pCalling, pData, pHopCounter}},
	CC:    {fixed: names{pDestination, pSource, pClass}, open: true, optional: names{pCalled, pData}},
	CREF:  {fixed: names{pDestination, pRefusalCause}, open: true, optional: names{pCalled, pData}},
	RLSD:  {fixed: names{pDestination, pSource, pReleaseCause}, open: true, optional: names{pData}},
	RLC:   {fixed: names{pDestination, pSource}},
	DT1:   {fixed: names{pDestination, pSegmenting}, variable: names{pData}},
	DT2:   {fixed: names{pDestination, pSequencing}, variable: names{pData}},
	AK:    {fixed: names{pDestination, pReceiveSequence, pCredit}},
	UDT:   {fixed: names{pClass}, variable: unitdata},
	UDTS:  {fixed: names{pReturnCause}, variable: unitdata},
	ED:    {fixed: names{pDestination}, variable: names{pData}},
	EA:    {fixed: names{pDestination}},
	RSR:   {fixed: names{pDestination, pSource, pResetCause}},
	RSC:   {fixed: names{pDestination, pSource}},
	ERR:   {fixed: names{pDestination, pErrorCause}},
	IT:    {fixed: names{pDestination, pSource, pClass, pSequencing, pCredit}},
	XUDT:  {fixed: names{pClass, pHopCounter}, variable: unitdata, open: true, optional: segmented},
	XUDTS: {fixed: names{pReturnCause, pHopCounter}, variable: unitdata, open: true, optional: segmented},
	LUDT:  {fixed: names{pClass, pHopCounter}, variable: longData, open: true, optional: segmented, wide: true},
	LUDTS: {fixed: names{pReturnCause, pHopCounter}, variable: longData, open: true, optional: segmented, wide: true},
}

func (t Type) layout() (*layout, bool) {
	if t == 0 || int(t) >= len(layouts) {
		return nil, false
	}
	return &layouts[t], true
}

func (l *layout) pointerSize() int {
	if l.wide {
		return 2
	}
	return 1
}

func (l *layout) pointers() int {
	if l.open {
		return len(l.variable) + 1
	}
	return len(l.variable)
}

func (l *layout) mandatory(name uint8) bool {
	return slices.Contains(l.fixed, name) || slices.Contains(l.variable, name)
}

// Bounce returns what goes back to the sender when m cannot be delivered
// (Q.714 4.2, 3.2): a service message, or a CREF. It returns false when nothing
// does: m did not ask for it, is a later segment, or is itself a return.
func (m Message) Bounce(cause ReturnCause) (Message, bool) {
	switch m.Type {
	case CR:
		return Message{Type: CREF, DestinationReference: m.SourceReference, RefusalCause: new(cause.refusal())}, true
	case UDT, XUDT, LUDT:
		if !m.ReturnOnError || m.Segmentation != nil && !m.Segmentation.First {
			return Message{}, false
		}
		back := Message{
			Type: m.Type + 1, ReturnCause: &cause, Called: m.Calling, Calling: m.Called,
			Data: m.Data, Segmentation: m.Segmentation,
		}
		if m.Type != UDT {
			back.HopCounter = maxHops
		}
		return back, true
	}
	return Message{}, false
}
