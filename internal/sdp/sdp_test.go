package sdp

import (
	"net/netip"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/internal/testkit"
)

func example() *Session {
	pcma, _ := Static("pcma")
	audio := NewMedia("audio", 4000, Format{PayloadType: 96, Name: "AMR", ClockRate: 8000, Channels: 1, Params: "octet-align=1"}, pcma)
	audio.SetDirection(RecvOnly)
	audio.SetDirection(SendOnly)
	audio.Lines.SetBandwidth("AS", 64)
	audio.Lines.SetBandwidth("AS", 30)
	video := NewMedia("video", 4002, Format{PayloadType: 97, Name: "H263-1998", ClockRate: 90000})
	return New(netip.MustParseAddr("192.0.2.1"), audio, video.Declined())
}

func TestTsharkReadsWhatWeBuild(t *testing.T) {
	want := testkit.Row{
		"sdp.connection_info.address": "192.0.2.1", "sdp.media.port": "4000,0", "sdp.mime.type": "AMR,PCMA",
		"sdp.fmtp.parameter": "octet-align=1", "sdp.bandwidth.value": "30", "sdp.owner.version": "1",
	}
	var fields []string
	for field := range want {
		fields = append(fields, field)
	}
	row := testkit.Dissect(t, "sdp", [][]byte{example().Marshal()}, fields...)[0]
	for field, value := range want {
		if row[field] != value {
			t.Errorf("%s is %q, want %q", field, row[field], value)
		}
	}
}

func TestFormats(t *testing.T) {
	m := mustParse(t, "m=audio 9 RTP/AVP 96 9 97 200 x\na=fmtp:96 mode-set=7; Octet-Align = 1\na=RTPMAP:96  amr/8000/1").Media[0]
	want := []Format{{96, "amr", 8000, 1, "mode-set=7; Octet-Align = 1"}, {9, "G722", 8000, 0, ""}}
	if diff := cmp.Diff(want, m.RTPFormats()); diff != "" {
		t.Fatal(diff)
	}
	if value, _ := want[0].Param("octet-align"); value != "1" {
		t.Errorf("octet-align is %q", value)
	}
}

func TestStreamsInheritFromTheSession(t *testing.T) {
	s := mustParse(t, "c=IN IP4 192.0.2.1\na=recvonly\nm=video 0 RTP/AVP 34\nm=video 4000 RTP/AVP 34\n"+
		"m=audio 4002 RTP/AVP 0\na=inactive\na=rtcp:53\nm=audio 4004 RTP/AVP 0\na=rtcp:55 IN IP4 192.0.2.2")
	if s.First("video") != s.Media[1] || s.First("text") != nil {
		t.Error("First does not skip the declined stream")
	}
	if s.Direction(s.Media[1]) != RecvOnly || s.Direction(s.Media[2]) != Inactive {
		t.Error("wrong direction")
	}
	for i, want := range []string{"invalid AddrPort", "192.0.2.1:4001", "192.0.2.1:53", "192.0.2.2:55"} {
		if got, _ := s.RTCPAddr(s.Media[i]); got.String() != want {
			t.Errorf("stream %d has RTCP at %v, want %s", i, got, want)
		}
	}
}

func TestNextVersion(t *testing.T) {
	for from, want := range map[string]string{"1": "2", "1099": "1100", "99999999999999999999": "100000000000000000000"} {
		o := Origin{Version: from}
		if o.NextVersion(); o.Version != want {
			t.Errorf("after %s comes %s", from, o.Version)
		}
	}
}
