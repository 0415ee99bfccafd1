package mrs

import (
	"bytes"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/pcap"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/threegp"
)

func TestSIPpGetsTheTone(t *testing.T) {
	for _, transport := range []string{"u1", "t1"} {
		t.Run(transport, func(t *testing.T) {
			t.Parallel()
			callBySIPp(t, Config{MaxPlay: 200 * time.Millisecond}, "testdata/caller.xml", transport)
		})
	}
}

func TestSIPpPlaysByMSCML(t *testing.T) {
	t.Parallel()
	callBySIPp(t, Config{}, "testdata/ivr.xml", "t1")
}

func callBySIPp(t *testing.T, cfg Config, scenario, transport string) {
	t.Helper()
	program := testkit.Peer(t, "sipp", "sip-tester")
	r, sound, pictures := newRig(t, cfg), newEar(t, pcma), newEar(t, h263)
	spare, err := sip.Listen(sip.Config{Listen: loopback}, nil)
	must(t, err)
	must(t, spare.Close()) // SIPp takes over its port
	args := []string{
		r.node.Addr().String(), "-sf", scenario, "-s", "202-555-0102", "-t", transport, "-m", "1",
		"-i", "127.0.0.1", "-ci", "127.0.0.1", "-mi", "127.0.0.1", "-p", fmt.Sprint(spare.Addr().Port()),
		"-nostdin", "-timeout", "60", "-timeout_error",
	}
	for name, e := range map[string]*ear{"sound": sound, "pictures": pictures} {
		args = append(args, "-key", name+"_rtp", fmt.Sprint(portOf(e.rtp)), "-key", name+"_rtcp", fmt.Sprint(portOf(e.rtcp)))
	}
	if out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput(); err != nil {
		t.Fatalf("SIPp: %v\n%s", err, out)
	}
	sound.wantClip("demo-video", 1)
	pictures.wantClip("demo-video", 1)
}

// TestTsharkAndFFmpegReadWhatArrives lets tshark learn the streams from the
// SDP, as it would on a wire.
func TestTsharkAndFFmpegReadWhatArrives(t *testing.T) {
	for _, format := range []sdp.Format{h263, mpeg4} {
		t.Run(format.Name, func(t *testing.T) {
			t.Parallel()
			r, sound, pictures := newRig(t, Config{RTCPInterval: 200 * time.Millisecond}), newEar(t, amrOctet), newEar(t, format)
			l := r.invite(withVideo, sip.SDP(describe(sound, pictures)))
			answer := l.answered()
			l.ack(sip.Content{})
			sound.hear(50)
			pictures.hear(12)
			report := pictures.read(pictures.rtcp)
			l.call.HangUp()

			r.mu.Lock()
			var packets []pcap.Packet
			for _, data := range r.sip {
				packets = append(packets, pcap.Packet{Dissector: "sip", Transport: "udp", From: r.phone.Addr(), To: r.node.Addr(), Data: data})
			}
			r.mu.Unlock()
			for i, e := range []*ear{sound, pictures} {
				from, _ := answer.RTPAddr(answer.Media[i])
				for _, data := range e.raw {
					to := netip.AddrPortFrom(from.Addr(), uint16(portOf(e.rtp)))
					packets = append(packets, pcap.Packet{Dissector: "rtp", Transport: "udp", From: from, To: to, Data: data})
				}
			}
			packets = append(packets, pcap.Packet{Dissector: "rtcp", Data: report})
			count := map[string]int{}
			for _, row := range testkit.Tshark(t, testkit.Capture(t, packets), "frame.protocols") {
				count[strings.TrimPrefix(row["frame.protocols"], "exported_pdu:")]++
			}
			if count["rtp:amr"] != len(sound.raw) || count["rtp:h263p"]+count["rtp:mp4v-es"] != len(pictures.raw) || count["rtcp"] != 1 {
				t.Errorf("of %d sound and %d picture packets tshark finds %v", len(sound.raw), len(pictures.raw), count)
			}
			wantPlayable(t, &sound.track, &pictures.track)
		})
	}
}

// wantPlayable has ffmpeg decode the tracks without a word of complaint.
func wantPlayable(t *testing.T, sound, pictures *media.Track) {
	t.Helper()
	var file bytes.Buffer
	must(t, threegp.Write(&file, sound, pictures))
	path := filepath.Join(t.TempDir(), "heard.3gp")
	must(t, os.WriteFile(path, file.Bytes(), 0o600))
	ffmpeg := exec.CommandContext(t.Context(), testkit.Peer(t, "ffmpeg", "ffmpeg"),
		"-v", "error", "-i", path, "-map", "0:v", "-map", "0:a", "-vsync", "passthrough", "-f", "framecrc", "-")
	var complaints bytes.Buffer
	ffmpeg.Stderr = &complaints
	out, err := ffmpeg.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("ffmpeg: %v\n%s", err, &complaints)
	}
	if decoded := bytes.Count(out, []byte("\n0,")); decoded != len(pictures.Frames) || bytes.Count(out, []byte("\n1,")) < len(sound.Frames) {
		t.Errorf("ffmpeg decodes %d of %d pictures:\n%s", decoded, len(pictures.Frames), out)
	}
}

func TestFFmpegPlaysOnAfterAnEarlyKeyFrameAndALoop(t *testing.T) {
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		t.Run(string(codec), func(t *testing.T) {
			t.Parallel()
			clip := builtin("demo-video")
			r, seen := newReel(clip.Track(codec), clip.Duration, 0), &media.Track{Codec: codec}
			for position := time.Duration(0); position < clip.Duration+time.Second; position += media.AudioFrame {
				if picture, at, due := r.next(position); due {
					seen.Frames = append(seen.Frames, media.Frame{Time: at, Key: media.IsKey(codec, picture), Data: picture})
				}
				if position == 1300*time.Millisecond {
					r.requestKeyFrame()
				}
			}
			wantPlayable(t, clip.Track(media.AMR), seen)
		})
	}
}
