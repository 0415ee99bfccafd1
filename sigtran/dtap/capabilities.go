package dtap

import "slices"

// Call control capabilities (10.5.4.5a), which stay in Message.Other.
const (
	idCapabilities = 0x15

	capabilityDTMF = 0x01
	capabilityMCAT = 0x08
)

// MultimediaCATCapability returns the element by which a phone's SETUP says
// that it can show a multimedia alerting tone before CONNECT (5.3.6.4).
func MultimediaCATCapability() Element {
	const oneSpeechBearer = 1
	return Element{ID: idCapabilities, Value: []byte{capabilityMCAT | capabilityDTMF, oneSpeechBearer}}
}

// SupportsMultimediaCAT reports whether a SETUP declares that capability.
func (m Message) SupportsMultimediaCAT() bool {
	return slices.ContainsFunc(m.Other, func(e Element) bool {
		return e.ID == idCapabilities && len(e.Value) > 0 && e.Value[0]&capabilityMCAT != 0
	})
}
