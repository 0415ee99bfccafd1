package bssap

import "fmt"

// Type is a BSSMAP message type (3.2.2.1), or DTAP.
type Type uint16

// The types that are decoded.
const (
	AssignmentRequest          Type = 0x01
	AssignmentComplete         Type = 0x02
	AssignmentFailure          Type = 0x03
	ClearCommand               Type = 0x20
	ClearComplete              Type = 0x21
	ClearRequest               Type = 0x22
	Confusion                  Type = 0x26
	CommonID                   Type = 0x2F
	Reset                      Type = 0x30
	ResetAcknowledge           Type = 0x31
	ResetIPResource            Type = 0x3D
	ResetIPResourceAcknowledge Type = 0x3E
	Paging                     Type = 0x52
	CompleteLayer3             Type = 0x57

	// DTAP is a message of the phone's, or for it, which the BSC passes on.
	DTAP Type = 0x100
)

// Types that are only named. Each tells something, and needs no answer.
const (
	HandoverPerformed Type = 0x17
	Overload          Type = 0x32
	ClassmarkUpdate   Type = 0x54
	QueuingIndication Type = 0x56
)

var otherNames = map[Type]string{
	DTAP: "DTAP", HandoverPerformed: "Handover Performed", Overload: "Overload",
	ClassmarkUpdate: "Classmark Update", QueuingIndication: "Queuing Indication",

	0x10: "Handover Request", 0x11: "Handover Required", 0x12: "Handover Request Acknowledge", 0x13: "Handover Command",
	0x14: "Handover Complete", 0x16: "Handover Failure", 0x1A: "Handover Required Reject", 0x1B: "Handover Detect",
	0x25: "SAPI 'n' Reject", 0x34: "Reset Circuit", 0x35: "Reset Circuit Acknowledge",
	0x40: "Block", 0x41: "Blocking Acknowledge", 0x42: "Unblock", 0x43: "Unblocking Acknowledge",
	0x44: "Circuit Group Block", 0x45: "Circuit Group Blocking Acknowledge",
	0x46: "Circuit Group Unblock", 0x47: "Circuit Group Unblocking Acknowledge", 0x48: "Unequipped Circuit",
	0x53: "Cipher Mode Command", 0x55: "Cipher Mode Complete", 0x58: "Classmark Request", 0x59: "Cipher Mode Reject",
}

func (t Type) String() string {
	if l, ok := layouts[t]; ok {
		return l.name
	}
	if name, ok := otherNames[t]; ok {
		return name
	}
	return fmt.Sprintf("BSSMAP message 0x%02X", uint16(t))
}

// Cause is the value of 3.2.2.5. One of two octets keeps its extension bit,
// and so is 0x8000 or more.
type Cause uint16

// The causes that this project sends or acts on.
const (
	CauseRadioInterfaceFailure Cause = 0x01
	CauseOMIntervention        Cause = 0x07
	CauseCallControl           Cause = 0x09
	CauseEquipmentFailure      Cause = 0x20
	CauseNoRadioResource       Cause = 0x21
	CauseInvalidCell           Cause = 0x27
	CauseTranscodingMissing    Cause = 0x30
	CauseSpeechVersionMissing  Cause = 0x33
	CauseInvalidContents       Cause = 0x51
	CauseElementMissing        Cause = 0x52
	CauseUnknownMessage        Cause = 0x54
	CauseProtocolError         Cause = 0x60
)

var causeNames = map[Cause]string{
	CauseRadioInterfaceFailure: "radio interface failure", CauseOMIntervention: "O and M intervention",
	CauseCallControl: "call control", CauseEquipmentFailure: "equipment failure",
	CauseNoRadioResource: "no radio resource available", CauseInvalidCell: "invalid cell",
	CauseTranscodingMissing:   "requested transcoding/rate adaption unavailable",
	CauseSpeechVersionMissing: "requested speech version unavailable", CauseInvalidContents: "invalid message contents",
	CauseElementMissing: "information element or field missing", CauseUnknownMessage: "unknown message type",
	CauseProtocolError: "protocol error between BSS and MSC",
}

func (c Cause) String() string {
	if name, ok := causeNames[c]; ok {
		return name
	}
	return fmt.Sprintf("cause 0x%02X", uint16(c))
}

// ChannelType is the value of 3.2.2.11: the radio channel that a call needs.
type ChannelType []byte

const channelSpeech = 1

// AMRChannel returns a full-rate channel for speech version 3, which is AMR.
func AMRChannel() ChannelType {
	const fullRate, version3 = 0x08, 0x21
	return ChannelType{channelSpeech, fullRate, version3}
}

// IsSpeech reports whether the channel is for speech, not data or signalling.
func (c ChannelType) IsSpeech() bool { return len(c) > 0 && c[0]&0x0F == channelSpeech }
