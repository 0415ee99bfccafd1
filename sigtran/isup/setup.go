package isup

import "fmt"

// Setup is what an IAM says about a call.
type Setup struct {
	Called   CalledNumber
	Calling  *CallingNumber // nil if absent
	Category Category
	Medium   Medium
	// UserService is nil if absent.
	UserService UserService
	Forward     ForwardCall
	// Connection is the nature of connection indicators; zero is no satellite,
	// no continuity check and no echo control.
	Connection uint8
}

// Category is the calling party's category (Q.763 3.11).
type Category uint8

// CategoryOrdinary is an ordinary calling subscriber.
const CategoryOrdinary Category = 10

// Medium is the transmission medium requirement (Q.763 3.54).
type Medium uint8

// The media that one 64 kbit/s circuit can carry.
const (
	MediumSpeech          Medium = 0
	Medium64kUnrestricted Medium = 2
	Medium3k1Audio        Medium = 3
)

// ForwardCall is the forward call indicators (Q.763 3.23), less those of
// end-to-end signalling.
type ForwardCall struct {
	International bool
	Interworking  bool
	ISUPAllTheWay bool
	// Preference is 0 if ISUP is preferred all the way, 1 if it is not required, 2 if it is.
	Preference uint8
	ISDNAccess bool
}

func (f ForwardCall) encode() []byte {
	return []byte{
		flag(f.International, 0x01) | flag(f.Interworking, 0x08) | flag(f.ISUPAllTheWay, 0x20) | f.Preference<<6,
		flag(f.ISDNAccess, 0x01),
	}
}

func parseForward(b []byte) (ForwardCall, error) {
	if len(b) < 2 {
		return ForwardCall{}, errTruncated
	}
	return ForwardCall{
		International: b[0]&0x01 != 0, Interworking: b[0]&0x08 != 0, ISUPAllTheWay: b[0]&0x20 != 0,
		Preference: b[0] >> 6, ISDNAccess: b[1]&0x01 != 0,
	}, nil
}

// NewIAM returns an initial address message.
func NewIAM(cic CIC, s Setup) (*Message, error) {
	called, err := s.Called.encode()
	if err != nil {
		return nil, fmt.Errorf("isup: %v: %w", ParamCalledNumber, err)
	}
	m := &Message{CIC: cic, Type: IAM, Params: []Param{
		{ParamNatureOfConnection, []byte{s.Connection}},
		{ParamForwardCall, s.Forward.encode()},
		{ParamCategory, []byte{byte(s.Category)}},
		{ParamMedium, []byte{byte(s.Medium)}},
		{ParamCalledNumber, called},
	}}
	if s.Calling != nil {
		calling, err := s.Calling.encode()
		if err != nil {
			return nil, fmt.Errorf("isup: %v: %w", ParamCallingNumber, err)
		}
		m.Params = append(m.Params, Param{ParamCallingNumber, calling})
	}
	if len(s.UserService) > 0 {
		m.Params = append(m.Params, Param{ParamUserService, s.UserService})
	}
	return m, nil
}

// Setup reads an IAM. A calling number that cannot be read counts as absent.
func (m *Message) Setup() (Setup, error) {
	var s Setup
	var err error
	if s.Called, err = read(m, ParamCalledNumber, parseCalled); err != nil {
		return Setup{}, err
	}
	if s.Forward, err = read(m, ParamForwardCall, parseForward); err != nil {
		return Setup{}, err
	}
	for code, octet := range map[Code]*uint8{
		ParamNatureOfConnection: &s.Connection,
		ParamCategory:           (*uint8)(&s.Category),
		ParamMedium:             (*uint8)(&s.Medium),
	} {
		if *octet, err = read(m, code, parseOctet); err != nil {
			return Setup{}, err
		}
	}
	s.Calling, _ = read(m, ParamCallingNumber, parseCalling)
	s.UserService, _ = m.Get(ParamUserService)
	return s, nil
}

// IsVideo reports whether an IAM sets up a 3G-324M call. The medium alone does
// not tell video from other data: the user service information must say so, or
// the low layer compatibility in the access transport parameter.
func (m *Message) IsVideo() bool {
	if medium, err := read(m, ParamMedium, parseOctet); err != nil || Medium(medium) != Medium64kUnrestricted {
		return false
	}
	usi, _ := m.Get(ParamUserService)
	access, _ := m.Get(ParamAccessTransport)
	return UserService(usi).IsVideo() || lowLayerCompatibility(access).IsVideo()
}
