package payload

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"

	"example.org/ringback/internal/media"
)

// Values of profile-level-id (RFC 6184 8.1).
const (
	constrainedBaseline = 0x42E0
	defaultLevel        = 22
	// An fmtp without the parameter means baseline at level 1.
	impliedProfile = 0x4200
	impliedLevel   = 10
)

func (f *Format) setH264(name, value string) bool {
	switch name {
	case "packetization-mode":
		f.SingleNAL = value == "0"
		return f.SingleNAL || value == "1"
	case "profile-level-id":
		id, err := strconv.ParseUint(value, 16, 24)
		f.Profile, f.Level = uint16(id>>8), uint8(id)
		return err == nil && len(value) == 6 && f.Profile != 0 && f.Level != 0
	case "sprop-parameter-sets":
		for set := range strings.SplitSeq(value, ",") {
			if unit, err := base64.StdEncoding.DecodeString(set); err == nil && len(unit) > 0 {
				f.Config = append(append(f.Config, nalStartCode...), unit...)
			}
		}
		return len(f.Config) <= maxConfig
	}
	return true
}

// h264Parameters leaves the parameter sets out: they precede every key frame,
// and those in an fmtp would have to be of the peer's profile.
func (f Format) h264Parameters() []string {
	parameters := []string{fmt.Sprintf("profile-level-id=%04x%02x", cmp.Or(f.Profile, constrainedBaseline), f.level())}
	if !f.SingleNAL {
		parameters = append(parameters, "packetization-mode=1")
	}
	return parameters
}

func (f Format) level() uint8 { return cmp.Or(f.Level, defaultLevel) }

// levelOf returns the level in the sequence parameter set that starts a configuration.
func levelOf(config []byte) uint8 {
	const levelOctet = 3
	for unit := range media.NALUnits(config) {
		if len(unit) > levelOctet {
			return unit[levelOctet]
		}
	}
	return 0
}
