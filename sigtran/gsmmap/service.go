package gsmmap

import (
	"errors"
	"fmt"

	"example.org/ringback/internal/ber"
)

// BearerService is a bearer service code (TS 29.002 17.7.10).
type BearerService uint8

// GeneralDataCDS is bearer service 30, synchronous data, which carries video calls.
const GeneralDataCDS BearerService = 0x1f

// String returns the code in hexadecimal.
func (c BearerService) String() string { return fmt.Sprintf("0x%02X", uint8(c)) }

// Teleservice is a teleservice code (TS 29.002 17.7.9).
type Teleservice uint8

// Telephony is teleservice 11, speech.
const Telephony Teleservice = 0x11

// String returns the code in hexadecimal.
func (c Teleservice) String() string { return fmt.Sprintf("0x%02X", uint8(c)) }

// SSCode is a supplementary service code (TS 29.002 17.7.5). Operators define
// 0xF1 to 0xFF for themselves.
type SSCode uint8

// String returns the code in hexadecimal.
func (c SSCode) String() string { return fmt.Sprintf("0x%02X", uint8(c)) }

// BasicService is an Ext-BasicServiceCode.
type BasicService struct {
	// Bearer is set if Code is a BearerService, and clear if it is a Teleservice.
	Bearer bool
	Code   uint8
}

const (
	tagBearerService = ber.Context + 2
	tagTeleservice   = ber.Context + 3

	maxBearerServices = 50
	maxTeleservices   = 20
	maxSSCodes        = 30
	maxSignalInfo     = 200
)

type basicService struct{ to **BasicService }

func (v basicService) decode(e ber.Element) error {
	choice, err := e.Inner()
	if err != nil {
		return err
	}
	code, err := choice.Octets(1, maxCodeSize)
	if err != nil || choice.Tag != tagBearerService && choice.Tag != tagTeleservice {
		return errors.New("neither a bearer service nor a teleservice")
	}
	*v.to = &BasicService{Bearer: choice.Tag == tagBearerService, Code: code[0]}
	return nil
}

func (v basicService) encode(tag ber.Tag) ([]byte, error) {
	s := *v.to
	if s == nil {
		return nil, nil
	}
	if s.Bearer {
		return ber.Constructed(tag, ber.Primitive(tagBearerService, s.Code)), nil
	}
	return ber.Constructed(tag, ber.Primitive(tagTeleservice, s.Code)), nil
}

// Protocol says how a SignalInfo is coded.
type Protocol int

// The codings of a bearer capability.
const (
	ProtocolGSM  Protocol = 1 // TS 24.008
	ProtocolISDN Protocol = 4 // ETS 300 102-1, which is Q.931
)

// SignalInfo is an ExternalSignalInfo: whole information elements of another
// protocol, with their identifiers and lengths.
type SignalInfo struct {
	Protocol Protocol
	Elements []byte
}

const elementBearerCapability = 0x04

// ISDNBearer wraps the contents of an ISDN bearer capability, which is what
// ISUP's user service information holds.
func ISDNBearer(contents []byte) *SignalInfo {
	return &SignalInfo{ProtocolISDN, append([]byte{elementBearerCapability, byte(len(contents))}, contents...)}
}

// ISDNBearer returns the contents of the ISDN bearer capability. It returns
// nil if s is nil or holds none.
func (s *SignalInfo) ISDNBearer() []byte {
	if s == nil || s.Protocol != ProtocolISDN {
		return nil
	}
	for b := s.Elements; len(b) >= 2; {
		end := 2 + int(b[1])
		switch {
		case b[0]&0x80 != 0: // an element of one octet
			end = 1
		case end > len(b):
			return nil
		case b[0] == elementBearerCapability:
			return b[2:end]
		}
		b = b[end:]
	}
	return nil
}

func (s *SignalInfo) layout() sequence {
	return sequence{fields: []field{
		required("protocolId", ber.Enumerated, enum(&s.Protocol)),
		required("signalInfo", ber.OctetString, octets{&s.Elements, 1, maxSignalInfo}),
	}}
}

type signalInfo struct{ to **SignalInfo }

func (v signalInfo) decode(e ber.Element) error {
	*v.to = new(SignalInfo)
	return (*v.to).layout().decode(e)
}

func (v signalInfo) encode(tag ber.Tag) ([]byte, error) {
	if *v.to == nil {
		return nil, nil
	}
	return (*v.to).layout().encode(tag)
}

// provisionedSS is an Ext-SS-InfoList. If it holds more than the codes can
// tell, such as forwarding or barring, the whole of it is also kept in other.
type provisionedSS struct {
	to    *[]SSCode
	other *[][]byte
}

const (
	tagSSData   = ber.Context + 3
	tagSSStatus = ber.Context + 4
	// Bits of SS-Status.
	ssActive      = 0x01
	ssProvisioned = 0x04
	ssQuiescent   = 0x08
)

func (v provisionedSS) decode(e ber.Element) error {
	members, err := e.Children()
	if err != nil {
		return err
	}
	if len(members) > maxSSCodes {
		return fmt.Errorf("%d services are over the limit of %d", len(members), maxSSCodes)
	}
	plain := true
	for _, member := range members {
		var code, status []byte
		var rest [][]byte
		if member.Tag == tagSSData {
			if err := ssData(&code, &status, &rest).decode(member); err != nil {
				return err
			}
		}
		active := status != nil && status[0]&(ssActive|ssQuiescent) == ssActive
		if active {
			*v.to = append(*v.to, SSCode(code[0]))
		}
		plain = plain && active && rest == nil
	}
	if !plain {
		*v.other = append(*v.other, e.Raw)
	}
	return nil
}

func (v provisionedSS) encode(tag ber.Tag) ([]byte, error) {
	if len(*v.to) == 0 {
		return nil, nil
	}
	if len(*v.to) > maxSSCodes {
		return nil, fmt.Errorf("%d services are over the limit of %d", len(*v.to), maxSSCodes)
	}
	parts := make([][]byte, len(*v.to))
	for i, code := range *v.to {
		parts[i] = ber.Constructed(tagSSData, ber.Primitive(ber.OctetString, byte(code)), ber.Primitive(tagSSStatus, ssProvisioned|ssActive))
	}
	return ber.Constructed(tag, parts...), nil
}

func ssData(code, status *[]byte, other *[][]byte) sequence {
	return sequence{tagSSData, []field{
		required("ss-Code", ber.OctetString, octets{code, 1, 1}),
		required("ss-Status", tagSSStatus, octets{status, 1, maxCodeSize}),
	}, other}
}
