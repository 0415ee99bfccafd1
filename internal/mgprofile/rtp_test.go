package mgprofile

import (
	"net/netip"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
)

const sipAnswer = `v=0
o=- 1 1 IN IP4 192.0.2.7
s=-
c=IN IP4 192.0.2.7
t=0 0
m=audio 4000 RTP/AVP 18 104 101
a=rtpmap:104 amr/8000/1
a=fmtp:104 octet-align=1
a=rtpmap:101 telephone-event/8000
a=rtcp:5001
m=video 0 RTP/AVP 97
`

func TestConnectRTPLeavesADeclinedStreamAlone(t *testing.T) {
	answer, err := sdp.Parse([]byte(sipAnswer))
	if err != nil {
		t.Fatal(err)
	}
	streams := overTheWire(t, ConnectRTP("rtp/1", answer)).Media.Streams
	got, bad := ReadRTP(*streams[0].Remote)
	want := RTP{
		Addr: netip.MustParseAddrPort("192.0.2.7:4000"), RTCP: netip.MustParseAddrPort("192.0.2.7:5001"),
		Formats: []Format{{104, payload.Format{Codec: media.AMR, OctetAlign: true}}, {101, payload.Format{Codec: TelephoneEvent}}},
	}
	if len(streams) != 1 || bad != nil || !cmp.Equal(got, want, cmp.Comparer(func(a, b netip.AddrPort) bool { return a == b })) {
		t.Errorf("%d streams, the first %+v, %v", len(streams), got, bad)
	}
}

func TestGatewayChoosesTheFormat(t *testing.T) {
	for text, want := range map[string]media.Codec{
		"m=audio $ RTP/AVP $":                            media.PCMA,
		"m=audio $ RTP/AVP $\na=rtpmap:$ CLEARMODE/8000": Clearmode,
		"m=video $ RTP/AVP $\na=rtpmap:$ MP4V-ES/90000":  media.MPEG4,
	} {
		if got, err := ReadRTP("v=0\nc=IN IP4 $\n" + text); err != nil || got.Formats[0].Codec != want || got.Addr.Port() != 0 {
			t.Errorf("%q: %+v, %v", text, got, err)
		}
	}
}

func TestOfferNeedsTheGatewaysChoices(t *testing.T) {
	for _, reply := range []h248.Command{{}, DataBearer.Add(""), SetMode("rtp/1", h248.Inactive, Audio)} {
		if offer, err := Offer(reply); err == nil {
			t.Errorf("made %s", offer)
		}
	}
}
