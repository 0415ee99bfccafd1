package rtpio

import (
	"fmt"
	"testing"
	"time"

	"github.com/pion/rtcp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
)

func TestTsharkReadsWhatASessionSends(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	got := make(chan Packet, 3)
	s := open(t, p, Options{OnPacket: collect(got), ReportInterval: time.Hour})
	remote := peer(t, s)
	for _, sequence := range []byte{1, 2, 4} {
		writeTo(t, remote.rtp, &s.rtp, rtpPacket(sequence, ""))
		await(t, got)
	}
	s.RequestKeyFrame()
	must(t, s.Send(Packet{PayloadType: 8, Marker: true, Payload: make([]byte, 160)}))
	s.RequestFullIntra()
	s.Close()

	ssrc := fmt.Sprintf("0x%08x", s.SSRC())
	r := testkit.Dissect(t, "rtp", [][]byte{readFrom(t, remote.rtp)}, "rtp.p_type", "rtp.marker", "rtp.ssrc")[0]
	if r["rtp.p_type"] != "8" || r["rtp.marker"] != "1" && r["rtp.marker"] != "True" || r["rtp.ssrc"] != ssrc {
		t.Errorf("RTP: %v", r)
	}
	reports := [][]byte{readFrom(t, remote.rtcp), readFrom(t, remote.rtcp), readFrom(t, remote.rtcp)}
	rows := testkit.Dissect(t, "rtcp", reports,
		"rtcp.pt", "rtcp.psfb.fmt", "rtcp.ssrc.fraction", "rtcp.ssrc.cum_nr", "rtcp.sender.octetcount", "rtcp.sdes.text")
	for i, want := range []testkit.Row{
		{"rtcp.pt": "201,202,206", "rtcp.psfb.fmt": "1", "rtcp.ssrc.fraction": "64", "rtcp.ssrc.cum_nr": "1"},
		{"rtcp.pt": "200,202,206", "rtcp.psfb.fmt": "4", "rtcp.sender.octetcount": "160"},
		{"rtcp.pt": "200,202,203", "rtcp.sdes.text": p.cname},
	} {
		for field, value := range want {
			if rows[i][field] != value {
				t.Errorf("report %d: %s is %q, want %q", i, field, rows[i][field], value)
			}
		}
	}
}

func TestReportsRepeat(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	remote := peer(t, open(t, p, Options{ReportInterval: 10 * time.Millisecond}))
	for range 3 {
		if packets, err := rtcp.Unmarshal(readFrom(t, remote.rtcp)); err != nil || len(packets) != 2 {
			t.Fatalf("got %v, %v", packets, err)
		}
	}
}

func TestKeyFrameRequestCrossesTwoSessions(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	asked := make(chan struct{}, 2)
	sender, receiver := open(t, p, Options{OnKeyFrameRequest: func() { asked <- struct{}{} }}), open(t, p, Options{})
	sender.SetRemote(receiver.LocalAddr())
	receiver.SetRemote(sender.LocalAddr())
	receiver.RequestKeyFrame()
	await(t, asked)
	receiver.RequestFullIntra()
	await(t, asked)
}

func TestRepeatedOrForeignRequestIsIgnored(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	asked := 0
	s := open(t, p, Options{OnKeyFrameRequest: func() { asked++ }})
	former, remote := peer(t, s), peer(t, s)
	fir := func(sequence uint8) []byte {
		b, err := (&rtcp.FullIntraRequest{FIR: []rtcp.FIREntry{{SSRC: s.SSRC(), SequenceNumber: sequence}}}).Marshal()
		must(t, err)
		return b
	}
	s.receiveRTCP(fir(0), localAddr(remote.rtcp))
	s.receiveRTCP(fir(0), localAddr(remote.rtcp))
	s.receiveRTCP(fir(1), localAddr(former.rtcp))
	if asked != 1 {
		t.Fatalf("asked %d times", asked)
	}
}

func TestPeersReportGivesLossAndRoundTrip(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	s, sent := open(t, p, Options{}), time.Unix(1e9, 0)
	s.takeControl([]rtcp.Packet{&rtcp.ReceiverReport{Reports: []rtcp.ReceptionReport{{
		SSRC: s.SSRC(), TotalLost: 0xFFFFFE, Jitter: 80, LastSenderReport: uint32(ntpTime(sent) >> 16), Delay: shortNTPRate,
	}}}}, sent.Add(1250*time.Millisecond))
	want := Stats{RemoteLost: -2, RemoteJitter: 10 * time.Millisecond, RoundTrip: 250 * time.Millisecond}
	if got := s.Stats(); got != want {
		t.Fatalf("got %+v", got)
	}
}

// feed gives a datagram to both readers of a session, as if from its remote,
// and checks that it is passed on at most once and no longer than it came.
func feed(tb testing.TB) func(fail func(string, ...any), datagram []byte) {
	p, _ := newPorts(tb, PortRange{})
	passed := 0
	s := open(tb, p, Options{OnPacket: func(p Packet) { passed += headerSize + len(p.Payload) }})
	remote := peer(tb, s)
	return func(fail func(string, ...any), datagram []byte) {
		passed = 0
		s.receiveRTP(datagram, localAddr(remote.rtp))
		s.receiveRTCP(datagram, localAddr(remote.rtcp))
		if passed > len(datagram) {
			fail("%d octets came of %x", passed, datagram)
		}
	}
}

func TestAnyDatagramIsSafe(t *testing.T) {
	take := feed(t)
	rapid.Check(t, func(rt *rapid.T) {
		body := rapid.SliceOfN(rapid.Byte(), 0, 80).Draw(rt, "body")
		first, second := rapid.ByteRange(0x80, 0xBF).Draw(rt, "first"), rapid.SampledFrom([]byte{97, 200, 201, 206}).Draw(rt, "type")
		take(rt.Fatalf, append([]byte{first, second, 0, byte(len(body) / 4)}, body[:len(body)&^3]...))
	})
}

func FuzzDatagram(f *testing.F) {
	report, err := rtcp.Marshal([]rtcp.Packet{
		&rtcp.SenderReport{Reports: []rtcp.ReceptionReport{{}}}, &rtcp.PictureLossIndication{},
		&rtcp.FullIntraRequest{FIR: []rtcp.FIREntry{{}}},
	})
	must(f, err)
	f.Add(report)
	f.Add(rtpPacket(1, "payload"))
	take := feed(f)
	f.Fuzz(func(t *testing.T, datagram []byte) { take(t.Fatalf, datagram) })
}
