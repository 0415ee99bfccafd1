package dtap

// codingGSM is the coding standard that phones and MSCs send.
const codingGSM = 3

// Location says where a cause or a progress indicator arose. The values are Q.850's.
type Location uint8

// The locations.
const (
	LocationUser          Location = 0
	LocationLocalNetwork  Location = 2
	LocationTransit       Location = 3
	LocationRemoteNetwork Location = 4
)

// Cause values that call control acts on (10.5.4.11). They are Q.850's, so
// other values cross to and from ISUP unchanged.
const (
	CauseUnassignedNumber        = 1
	CauseNoRoute                 = 3
	CauseNormalClearing          = 16
	CauseUserBusy                = 17
	CauseNoUserResponding        = 18
	CauseNoAnswer                = 19
	CauseCallRejected            = 21
	CauseInvalidNumberFormat     = 28
	CauseStatusEnquiryResponse   = 30
	CauseNormalUnspecified       = 31
	CauseNoCircuit               = 34
	CauseTemporaryFailure        = 41
	CauseCongestion              = 42
	CauseResourceUnavailable     = 47
	CauseBearerNotAuthorized     = 57
	CauseBearerNotImplemented    = 65
	CauseInvalidTransaction      = 81
	CauseIncompatibleDestination = 88
	CauseInvalidMandatory        = 96
	CauseUnknownMessage          = 97
	CauseWrongState              = 98
	CauseIncompatibleState       = 101
	CauseTimerExpiry             = 102
)

// Cause says why a call ends (10.5.4.11). It is always sent in the GSM coding
// standard, and read alike in every standard.
type Cause struct {
	Location    Location
	Value       uint8
	Diagnostics []byte
}

func parseCause(b []byte) (*Cause, error) {
	group, rest := cutGroup(b)
	if len(rest) == 0 {
		return nil, errShort
	}
	c := &Cause{Location: Location(group[0] & 0x0F), Value: rest[0] &^ lastOctet}
	if len(rest) > 1 {
		c.Diagnostics = rest[1:]
	}
	return c, nil
}

func (c *Cause) marshal() ([]byte, error) {
	return append([]byte{c.Location.octet(), lastOctet | c.Value}, c.Diagnostics...), nil
}

func (l Location) octet() uint8 { return lastOctet | codingGSM<<5 | uint8(l)&0x0F }

// Progress descriptions (10.5.4.21).
const (
	ProgressNotEndToEnd   = 1
	ProgressInBand        = 8
	ProgressMultimediaCAT = 9
	ProgressEndToEnd      = 32
)

// ProgressIndicator reports an event in the life of a call (10.5.4.21).
type ProgressIndicator struct {
	Location    Location
	Description uint8
}

// InBand reports whether the network supplies tones, so that the phone must
// attach to the bearer and make none itself (5.5.1). It is false for nil.
func (p *ProgressIndicator) InBand() bool {
	if p == nil {
		return false
	}
	d := p.Description
	return d >= 1 && d <= 3 || d >= 6 && d <= 20
}

func parseProgress(b []byte) (*ProgressIndicator, error) {
	if len(b) < 2 {
		return nil, errShort
	}
	return &ProgressIndicator{Location: Location(b[0] & 0x0F), Description: b[1] &^ lastOctet}, nil
}

func (p *ProgressIndicator) marshal() ([]byte, error) {
	return []byte{p.Location.octet(), lastOctet | p.Description}, nil
}
