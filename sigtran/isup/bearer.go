package isup

// UserService is the user service information: the contents of a Q.931 bearer
// capability, from its octet 3 on.
type UserService []byte

const (
	lastOctet = 0x80 // the extension bit, set in the last octet of a group

	capabilitySpeech       = 0x00
	capabilityUnrestricted = 0x08
	capability3k1Audio     = 0x10
	circuitMode64k         = 0x10
	layer1                 = 0x20
	layer1ALaw             = layer1 | 0x03
	layer1H223             = layer1 | 0x06

	elementLowLayer = 0x7c
)

// VideoService returns the bearer of a 3G-324M call: unrestricted digital
// information at 64 kbit/s, with H.223 and H.245 as layer 1.
func VideoService() UserService {
	return UserService{lastOctet | capabilityUnrestricted, lastOctet | circuitMode64k, lastOctet | layer1H223}
}

// SpeechService returns the bearer of a speech call in A-law.
func SpeechService() UserService {
	return UserService{lastOctet | capabilitySpeech, lastOctet | circuitMode64k, lastOctet | layer1ALaw}
}

// IsVideo reports whether the bearer is that of a 3G-324M call.
func (u UserService) IsVideo() bool {
	heads := u.groupHeads()
	return len(heads) >= 3 && heads[0] == capabilityUnrestricted && heads[1] == circuitMode64k && heads[2] == layer1H223
}

// IsSpeech reports whether the bearer is speech or 3.1 kHz audio.
func (u UserService) IsSpeech() bool {
	heads := u.groupHeads()
	return len(heads) > 0 && (heads[0] == capabilitySpeech || heads[0] == capability3k1Audio)
}

// groupHeads returns octets 3, 4, 5 and so on without their extension bits,
// passing over 3a, 4a and the like.
func (u UserService) groupHeads() []byte {
	var heads []byte
	for i, octet := range u {
		if i == 0 || u[i-1]&lastOctet != 0 {
			heads = append(heads, octet&^lastOctet)
		}
	}
	return heads
}

// lowLayerCompatibility finds that element, which is coded like a bearer
// capability, among the Q.931 elements of an access transport parameter.
func lowLayerCompatibility(b []byte) UserService {
	for len(b) > 0 {
		if singleOctet := b[0]&0x80 != 0; singleOctet {
			b = b[1:]
			continue
		}
		value, rest, ok := cutValue(b[1:])
		if !ok || b[0] == elementLowLayer {
			return value
		}
		b = rest
	}
	return nil
}
