package h324

import (
	"encoding/binary"
	"net/netip"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/pcap"
	"example.org/ringback/internal/testkit"
)

// With default settings, tshark reaches its H.223 dissector only through an
// IAX2 data call (RFC 5456).
const (
	iaxVoice, iaxALaw             = 2, 8
	iaxControl, iaxNew, iaxAccept = 6, 1, 7
)

var iaxDataFormatH223 = []byte{255, 4, 0, 0, 0, 2}

// iax returns a full frame between call 1, the caller, and call 2.
func iax(fromCaller bool, at time.Duration, frameType, subclass byte, body []byte) pcap.Packet {
	p := pcap.Packet{
		Dissector: "iax2", Transport: "udp", Data: []byte{0x80, 1, 0, 2},
		From: netip.MustParseAddrPort("192.0.2.1:4569"), To: netip.MustParseAddrPort("192.0.2.2:4569"),
	}
	if !fromCaller {
		p.From, p.To, p.Data = p.To, p.From, []byte{0x80, 2, 0, 1}
	} else if at == 0 {
		p.Data[3] = 0
	}
	p.Data = binary.BigEndian.AppendUint32(p.Data, uint32(at.Milliseconds()))
	p.Data = append(append(p.Data, 0, 0, frameType, subclass), body...)
	return p
}

// tshark learns the tables and channels from the H.245 inside the multiplex,
// so finding the media proves every layer below it.
func TestTsharkFollowsAWholeCall(t *testing.T) {
	c := newCall(t)
	packets := []pcap.Packet{
		iax(true, 0, iaxControl, iaxNew, iaxDataFormatH223),
		iax(false, 0, iaxControl, iaxAccept, nil),
	}
	c.line = func(from *terminal, packet []byte) []byte {
		packets = append(packets, iax(from == c.a, c.elapsed+tick, iaxVoice, iaxALaw, packet))
		return packet
	}
	sound, pictures := c.negotiate(media.H263).play(builtin(t, "demo-video"), 2*time.Second)

	fields := []string{"h245.pdu_type", "h223.al2.crc.status", "h263.psc", "srp.crc_bad", "h223.mux.deactivated", "h223.mux.extra", "amr.nb.if2.ft"}
	seen := map[string][]string{}
	for _, row := range testkit.Tshark(t, testkit.Capture(t, packets), fields...) {
		for _, field := range fields {
			seen[field] = append(seen[field], strings.FieldsFunc(row[field], func(r rune) bool { return r == ',' })...)
		}
	}
	sdus := len(sound)
	for _, p := range pictures {
		sdus += (len(p.Data) + defaultVideoSDU - 1) / defaultVideoSDU
	}
	for field, want := range map[string]int{
		"h245.pdu_type": len(c.a.sent) + len(c.b.sent), "h223.al2.crc.status": sdus,
		"amr.nb.if2.ft": len(sound), "h263.psc": len(pictures),
		"srp.crc_bad": 0, "h223.mux.deactivated": 0, "h223.mux.extra": 0,
	} {
		if got := len(seen[field]); got != want {
			t.Errorf("%s: %d, want %d", field, got, want)
		}
	}
	if got := strings.Join(seen["h223.al2.crc.status"], ""); got != strings.Repeat("1", sdus) {
		t.Errorf("AL2 checks, 1 for good: %s", got)
	}
}
