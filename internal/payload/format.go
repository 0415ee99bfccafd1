// Package payload puts coded frames into RTP payloads and takes them out
// again: AMR and AMR-WB (RFC 4867), G.711 and G.722 (RFC 3551), Opus
// (RFC 7587), H.263 (RFC 4629), MPEG-4 video (RFC 6416), H.264 (RFC 6184) and
// key presses (RFC 4733). It also reads and writes those formats in SDP. It
// allocates nothing for a packet once its buffers have grown.
package payload

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/internal/media"
)

// ErrUnsupported is the cause when a codec, or an option in its fmtp, is not served.
var ErrUnsupported = errors.New("unsupported payload format")

const (
	audioClock = 8000
	opusClock  = 48000
	videoClock = 90000
	maxConfig  = 1024
)

var encodingNames = map[media.Codec]string{
	media.AMR: "AMR", media.AMRWB: "AMR-WB", media.PCMA: "PCMA", media.PCMU: "PCMU", media.G722: "G722", media.Opus: "opus",
	media.H263: "H263-1998", media.MPEG4: "MP4V-ES", media.H264: "H264",
}

// EncodingName returns the name that an rtpmap gives a codec, or "".
func EncodingName(codec media.Codec) string { return encodingNames[codec] }

// CodecOf returns the codec of an rtpmap's encoding name, in any letter case.
// Plain "H263" is not one: it means the older packing of RFC 2190.
func CodecOf(encodingName string) (media.Codec, bool) {
	if strings.EqualFold(encodingName, "H263-2000") {
		return media.H263, true
	}
	for codec, name := range encodingNames {
		if strings.EqualFold(name, encodingName) {
			return codec, true
		}
	}
	return "", false
}

// ClockRate returns the ticks a second of a codec's RTP timestamps. G.722 has
// 8000 though it samples at twice that (RFC 3551 4.5.2).
func ClockRate(codec media.Codec) int {
	switch {
	case codec.IsVideo():
		return videoClock
	case codec == media.AMRWB:
		return 2 * audioClock
	case codec == media.Opus:
		return opusClock
	}
	return audioClock
}

// Ticks converts a time to RTP timestamp units, which wrap.
func Ticks(codec media.Codec, d time.Duration) uint32 {
	rate := int64(ClockRate(codec))
	const second = int64(time.Second)
	return uint32(int64(d)/second*rate + (int64(d)%second*rate+second/2)/second)
}

// Format is a codec with the parameters that decide how it is packed.
// With only Codec set, it means what an absent fmtp means.
type Format struct {
	Codec      media.Codec
	OctetAlign bool   // AMR: octet-aligned rather than bandwidth-efficient
	ModeSet    uint16 // AMR: bit n allows speech mode n; zero allows all
	Config     []byte // MPEG-4: configuration headers; H.264: parameter sets
	SingleNAL  bool   // H.264: packetization mode 0
	Profile    uint16 // H.264: profile_idc and the constraint flags; zero is constrained baseline
	Level      uint8  // H.264: ten times the level; zero is 2.2
}

// ParseFormat reads the parameters of an fmtp attribute, without its payload
// type. It ignores those that do not change the packing.
func ParseFormat(codec media.Codec, fmtp string) (Format, error) {
	if EncodingName(codec) == "" {
		return Format{}, fmt.Errorf("%w: codec %q", ErrUnsupported, codec)
	}
	f := Format{Codec: codec}
	if codec == media.H264 {
		f.SingleNAL, f.Profile, f.Level = true, impliedProfile, impliedLevel
	}
	for parameter := range strings.SplitSeq(fmtp, ";") {
		name, value, _ := strings.Cut(parameter, "=")
		name, value = strings.ToLower(strings.TrimSpace(name)), strings.Trim(value, " \t\r\n\"")
		if !f.set(name, value) {
			return Format{}, fmt.Errorf("%w: %s with %s=%.40q", ErrUnsupported, EncodingName(codec), name, value)
		}
	}
	return f, nil
}

// set reports whether the parameter can be served.
func (f *Format) set(name, value string) bool {
	if f.Codec == media.MPEG4 && name == "config" {
		config, err := hex.DecodeString(value)
		f.Config = media.MPEG4Config(config)
		return err == nil && len(config) <= maxConfig
	}
	if f.Codec == media.H264 {
		return f.setH264(name, value)
	}
	if !f.isAMR() {
		return true
	}
	switch name {
	case "octet-align": // some phones send the bare name for 1
		f.OctetAlign = value != "0"
		return value == "" || value == "0" || value == "1"
	case "mode-set":
		for field := range strings.SplitSeq(value, ",") {
			mode, err := strconv.ParseUint(strings.TrimSpace(field), 10, 4)
			if err != nil || mode >= uint64(f.amr().modes) {
				return false
			}
			f.ModeSet |= 1 << mode
		}
	case "crc", "robust-sorting":
		return value == "0"
	case "interleaving":
		return false
	}
	return true
}

// Fmtp returns the parameters for an offer, or for the answer to the offer
// that f was parsed from. It is empty when no fmtp attribute is needed.
func (f Format) Fmtp() string {
	var parameters []string
	switch f.Codec {
	case media.AMR, media.AMRWB:
		if f.OctetAlign {
			parameters = append(parameters, "octet-align=1")
		}
		var modes []string
		for mode := range f.amr().modes {
			if f.ModeSet>>mode&1 != 0 {
				modes = append(modes, strconv.Itoa(mode))
			}
		}
		if modes != nil {
			parameters = append(parameters, "mode-set="+strings.Join(modes, ","))
		}
	case media.H264:
		parameters = f.h264Parameters()
	case media.H263:
		parameters = append(parameters, "QCIF=2") // up to 15 pictures a second
	case media.MPEG4:
		profile, ok := media.MPEG4Profile(f.Config)
		if !ok {
			profile = media.MPEG4SimpleLevel0
		}
		parameters = append(parameters, "profile-level-id="+strconv.Itoa(int(profile)))
		if len(f.Config) > 0 {
			parameters = append(parameters, fmt.Sprintf("config=%X", f.Config))
		}
	}
	return strings.Join(parameters, ";")
}

// AllowsMode reports whether the mode set lets a sender use an AMR frame type.
func (f Format) AllowsMode(t media.AMRType) bool {
	return f.ModeSet == 0 || int(t) >= f.amr().modes || f.ModeSet>>t&1 != 0
}
