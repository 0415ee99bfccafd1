package mgprofile

import (
	"encoding/base64"
	"fmt"
	"strings"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
)

// h264Fmtp names constrained baseline at level 1.2, which holds what the gateway encodes.
func h264Fmtp(f payload.Format) string {
	if f.SingleNAL {
		return "profile-level-id=42e00c"
	}
	return "profile-level-id=42e00c;packetization-mode=1"
}

// parseH264 reads an fmtp attribute (RFC 6184 8.1).
func parseH264(fmtp string) (payload.Format, error) {
	f := payload.Format{Codec: media.H264, SingleNAL: true}
	for parameter := range strings.SplitSeq(fmtp, ";") {
		switch name, value, _ := strings.Cut(strings.TrimSpace(parameter), "="); strings.ToLower(name) {
		case "packetization-mode":
			if f.SingleNAL = value == "0"; !f.SingleNAL && value != "1" {
				return f, fmt.Errorf("%w: H.264 that is interleaved", payload.ErrUnsupported)
			}
		case "sprop-parameter-sets":
			for set := range strings.SplitSeq(value, ",") {
				if unit, err := base64.StdEncoding.DecodeString(set); err == nil && len(unit) > 0 {
					f.Config = append(append(f.Config, 0, 0, 0, 1), unit...)
				}
			}
		}
	}
	return f, nil
}
