package payload

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"net/textproto"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/pcap"
	"example.org/ringback/internal/testkit"
)

// ffmpeg knows only the octet-aligned packing of AMR.
var ffmpegFormats = []Format{
	{Codec: media.AMR, OctetAlign: true},
	{Codec: media.PCMA},
	{Codec: media.H263},
	{Codec: media.MPEG4, Config: demoTrack(media.MPEG4).Config},
	{Codec: media.AMRWB, OctetAlign: true},
	{Codec: media.G722},
	{Codec: media.Opus},
	{Codec: media.H264},
	{Codec: media.H264, SingleNAL: true},
}

// RTSP carries the packets over TCP, so that none is lost on a busy machine.
func TestFFmpegUnpacksWhatWePack(t *testing.T) {
	for _, f := range ffmpegFormats {
		t.Run(string(f.Codec), func(t *testing.T) {
			t.Parallel()
			listener, err := net.Listen("tcp", "127.0.0.1:0")
			if err != nil {
				t.Fatal(err)
			}
			track := demoTrack(f.Codec)
			all, done := packets(t, f, track.Frames), make(chan struct{})
			defer func() { listener.Close(); <-done }()
			go func() {
				defer close(done)
				if conn, err := listener.Accept(); err == nil {
					defer conn.Close()
					serveRTSP(conn.(*net.TCPConn), f, all)
				}
			}()
			format, want := mediatest.Format(f.Codec), track.Stream()
			if f.Codec == media.Opus { // its bare packets are stored as G.722's are
				format, want = "data", (&media.Track{Codec: media.G722, Frames: track.Frames}).Stream()
			}
			got := mediatest.FFmpeg(t, nil, "-rtsp_transport", "tcp", "-i", "rtsp://"+listener.Addr().String(),
				"-map", "0", "-c", "copy", "-f", format, "pipe:1")
			if !bytes.Equal(got, want) {
				t.Errorf("ffmpeg's %d octets differ from the %d sent", len(got), len(want))
			}
		})
	}
}

func serveRTSP(conn *net.TCPConn, f Format, all []Packet) {
	kind := map[bool]string{false: "audio", true: "video"}[f.Codec.IsVideo()]
	sdp := fmt.Sprintf("v=0\r\nm=%s 0 RTP/AVP 96\r\na=rtpmap:96 %s/%d\r\na=fmtp:96 %s\r\n",
		kind, EncodingName(f.Codec), ClockRate(f.Codec), f.Fmtp())
	requests := textproto.NewReader(bufio.NewReader(conn))
	for {
		line, _ := requests.ReadLine()
		header, err := requests.ReadMIMEHeader()
		if err != nil {
			return
		}
		body := ""
		if strings.HasPrefix(line, "DESCRIBE") {
			body = sdp
		}
		fmt.Fprintf(conn, "RTSP/1.0 200 OK\r\nCSeq: %s\r\nSession: 1\r\nTransport: RTP/AVP/TCP;interleaved=0-1\r\n"+
			"Content-Length: %d\r\n\r\n%s", header.Get("CSeq"), len(body), body)
		if !strings.HasPrefix(line, "PLAY") {
			continue
		}
		send := func(channel byte, b []byte) {
			fmt.Fprintf(conn, "%s%s", binary.BigEndian.AppendUint16([]byte{'$', channel}, uint16(len(b))), b)
		}
		for _, p := range all {
			header := rtp.Header{Version: 2, PayloadType: 96, SSRC: 1, Marker: p.Marker, SequenceNumber: p.Sequence, Timestamp: p.Timestamp}
			packet, _ := rtp.Packet{Header: header, Payload: p.Payload}.Marshal()
			send(0, packet)
		}
		send(1, []byte{0x81, 203, 0, 1, 0, 0, 0, 1}) // RTCP BYE
		if conn.CloseWrite() != nil {
			return
		}
	}
}

func TestWeUnpackWhatFFmpegPacks(t *testing.T) {
	for _, f := range ffmpegFormats[:len(ffmpegFormats)-1] { // ffmpeg fragments as it likes
		t.Run(string(f.Codec), func(t *testing.T) {
			t.Parallel()
			conn, err := net.ListenPacket("udp", "127.0.0.1:0")
			if err != nil {
				t.Fatal(err)
			}
			defer conn.Close()
			// So few packets that they all wait in the socket's buffer.
			track := &media.Track{Codec: f.Codec, Frames: demoTrack(f.Codec).Frames[:25]}
			mediatest.FFmpeg(t, track.Stream(), append(f.Codec.StreamOptions(), "-i", "pipe:0", "-c", "copy", "-max_delay", "100000",
				"-rtpflags", "skip_rtcp+send_bye", "-f", "rtp",
				fmt.Sprintf("rtp://%s?pkt_size=600&rtcpport=%d", conn.LocalAddr(), conn.LocalAddr().(*net.UDPAddr).Port))...)

			got, errs := unpack(f, readUntilBye(t, conn))
			if len(errs) > 0 || len(got) < 20 { // ffmpeg keeps its last packet of AMR back
				t.Fatalf("%d frames, errors %v", len(got), errs)
			}
			for i, frame := range got {
				if want := track.Frames[i]; !bytes.Equal(frame.Data, want.Data) || frame.Key != want.Key {
					t.Errorf("frame %d differs", i)
				}
			}
		})
	}
}

func readUntilBye(t *testing.T, conn net.PacketConn) (all []Packet) {
	if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		t.Fatal(err)
	}
	for {
		const senderReport = 200 // the BYE comes behind one
		b := make([]byte, 1500)
		n, _, err := conn.ReadFrom(b)
		if err != nil {
			t.Fatal(err)
		}
		if b[1] == senderReport {
			return all
		}
		var p rtp.Packet
		if err := p.Unmarshal(b[:n]); err != nil {
			t.Fatal(err)
		}
		all = append(all, Packet{SSRC: p.SSRC, Sequence: p.SequenceNumber, Timestamp: p.Timestamp, Marker: p.Marker, Payload: p.Payload})
	}
}

func TestTsharkReadsPayloads(t *testing.T) {
	t.Parallel()
	first := func(f Format, dissector string) pcap.Packet {
		return pcap.Packet{Dissector: dissector, Data: packets(t, f, demoTrack(f.Codec).Frames[:1])[0].Payload}
	}
	want := []testkit.Row{
		{"amr.nb.cmr": "15", "amr.nb.toc.ft": "7"},
		{"h263.source_format": "0x02"},
		{"mp4ves.profile_and_level_indication": "8"},
	}
	rows := testkit.Tshark(t, testkit.Capture(t, []pcap.Packet{
		first(ffmpegFormats[0], "amr"), first(ffmpegFormats[2], "h263P"), first(ffmpegFormats[3], "mp4ves"),
	}), "amr.nb.cmr", "amr.nb.toc.ft", "h263.source_format", "mp4ves.profile_and_level_indication")
	for i, fields := range want {
		for field, value := range fields {
			if rows[i][field] != value {
				t.Errorf("%s is %q, want %s", field, rows[i][field], value)
			}
		}
	}
}

// tshark must be told of this packing. It warns of a wrong length or padding.
func TestTsharkReadsBandwidthEfficientAMR(t *testing.T) {
	t.Parallel()
	frames := demoTrack(media.AMR).Frames
	comfortNoise := []byte{media.AMRSID.Header(true), 1, 2, 3, 4, 0x1E}
	payload, _, err := Format{Codec: media.AMR}.Pack(nil, slices.Concat(frames[0].Data, comfortNoise, frames[1].Data))
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), testkit.Peer(t, "tshark", "tshark"), "-n",
		"-r", testkit.Capture(t, []pcap.Packet{{Dissector: "amr", Data: payload}}),
		"-o", "amr.encoding.version:RFC 3267 BW-efficient",
		"-T", "fields", "-e", "amr.nb.cmr", "-e", "amr.nb.toc.ft", "-e", "_ws.expert.message").Output()
	if got := strings.TrimSpace(string(out)); err != nil || got != "15\t7,8,7" {
		t.Errorf("tshark read %q, %v", got, err)
	}
}

func TestTsharkReadsBandwidthEfficientAMRWB(t *testing.T) {
	t.Parallel()
	var frames []byte
	for mode := range media.AMRType(wideband.modes + 1) {
		frames = append(append(frames, mode.Header(true)), make([]byte, wideband.sizeOf(mode.Header(true))-1)...)
	}
	payload, _, err := Format{Codec: media.AMRWB}.Pack(nil, frames)
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), testkit.Peer(t, "tshark", "tshark"), "-n",
		"-r", testkit.Capture(t, []pcap.Packet{{Dissector: "amr-wb", Data: payload}}),
		"-o", "amr.encoding.version:RFC 3267 BW-efficient",
		"-T", "fields", "-e", "amr.wb.cmr", "-e", "amr.wb.toc.ft", "-e", "_ws.expert.message").Output()
	if got := strings.TrimSpace(string(out)); err != nil || got != "15\t0,1,2,3,4,5,6,7,8,9" {
		t.Errorf("tshark read %q, %v", got, err)
	}
}
