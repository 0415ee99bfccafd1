package dtap

// BearerCapability is the value of the element of 10.5.4.5, from octet 3 on.
type BearerCapability []byte

// SpeechBearer returns the capability of a speech call.
func SpeechBearer() BearerCapability { return BearerCapability{0xA0} }

// VideoBearer returns the capability of a 3G-324M call.
func VideoBearer() BearerCapability {
	return BearerCapability{
		0xA1,       // 3: circuit mode, unrestricted digital information
		0xB8,       // 4: unstructured, full duplex
		0x19, 0x88, // 5, 5a: other rate adaption, which is H.223 and H.245
		0x20, 0x15, 0x63, 0x00, // 6 to 6c: synchronous, no parity, transparent
		0x08, 0x80, // 6d, 6e: 64 kbit/s in the fixed network
	}
}

const (
	transferMask         = 0x07 // octet 3
	transferSpeech       = 0
	transferUnrestricted = 1

	adaptionMask  = 0x18 // octets 5 and 5a
	adaptionOther = 0x18
	adaptionH223  = 0x08
)

// IsSpeech reports whether the bearer is for speech.
func (c BearerCapability) IsSpeech() bool {
	return len(c) > 0 && c[0]&transferMask == transferSpeech
}

// IsVideo reports whether the bearer is for 3G-324M: unrestricted digital
// information with H.223 and H.245 as its rate adaption.
func (c BearerCapability) IsVideo() bool {
	octet3, rest := cutGroup(c)
	_, rest = cutGroup(rest)
	octet5, _ := cutGroup(rest)
	return len(octet5) >= 2 && octet3[0]&transferMask == transferUnrestricted &&
		octet5[0]&adaptionMask == adaptionOther && octet5[1]&adaptionMask == adaptionH223
}
