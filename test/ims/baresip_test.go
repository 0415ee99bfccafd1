package ims

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zaf/g711"

	"example.org/ringback/ims/as"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
)

// baresip speaks from a file, and writes what it decodes to another.
const baresipConfig = `sip_listen 127.0.0.1:0
net_interface 127.0.0.1
module_path /usr/lib/baresip/modules
module cons.so
module g711.so
module aufile.so
module aubridge.so
module sndfile.so
module_tmp account.so
module_app menu.so
audio_source aufile,%[1]s/voice.wav
audio_player aubridge,nowhere
audio_alert aubridge,nowhere
audio_path %[1]s
snd_path %[1]s
cons_listen %[2]s
`

const (
	frameOctets = 160
	// leastFrames of a clip must be in a recording: half a second.
	leastFrames = 25
)

type softphone struct {
	t      *testing.T
	dir    string
	keys   io.Writer
	output func() string
}

// startBaresip returns once it has registered, with the account line of the manual.
func startBaresip(t *testing.T, number, proxy, voice string) *softphone {
	t.Helper()
	s := &softphone{t: t, dir: t.TempDir()}
	console := freeAddr("127.0.0.1")
	write(t, s.dir, "config", fmt.Sprintf(baresipConfig, s.dir, console))
	write(t, s.dir, "accounts", "<sip:"+number+"@"+proxy+">;auth_pass=ringback;audio_codecs=PCMA;answermode=manual\n")
	write(t, s.dir, "voice.wav", wav(voice))
	s.output = run(t, testkit.Peer(t, "baresip", "baresip-core"), "-f", s.dir)
	s.waitFor("200 OK")
	keys := must(net.Dial("udp", console.String()))
	t.Cleanup(func() { _ = keys.Close() })
	s.keys = keys
	return s
}

func (s *softphone) waitFor(text string) {
	s.t.Helper()
	eventually(s.t, "baresip says "+text, func() bool { return strings.Contains(s.output(), text) })
}

func (s *softphone) command(line string) { must(io.WriteString(s.keys, "/"+line+"\n")) }

// wav returns a clip's sound, repeated to outlast any call, as baresip hangs up at its end.
func wav(name string) string {
	clip, _ := tones.Builtin(name)
	var pcm []byte
	for len(pcm) < 2*8000*int(2*patience/time.Second) {
		for _, frame := range clip.Track(media.PCMA).Frames {
			pcm = append(pcm, g711.DecodeAlaw(frame.Data)...)
		}
	}
	var b bytes.Buffer
	for _, field := range []any{
		[]byte("RIFF"), uint32(36 + len(pcm)), []byte("WAVEfmt "), uint32(16), []uint16{1, 1}, []uint32{8000, 16000}, []uint16{2, 16},
		[]byte("data"), uint32(len(pcm)), pcm,
	} {
		_ = binary.Write(&b, binary.LittleEndian, field)
	}
	return b.String()
}

// heard names the clips in baresip's own recordings. A-law comes back bit for
// bit when its decoded samples are encoded again.
func (s *softphone) heard() []string {
	track := &media.Track{Codec: media.PCMA}
	for _, path := range must(filepath.Glob(filepath.Join(s.dir, "dump-*-dec.wav"))) {
		_, pcm, _ := bytes.Cut(must(os.ReadFile(path)), []byte("data"))
		for frame := range slices.Chunk(g711.EncodeAlaw(pcm[min(4, len(pcm)):]), frameOctets) {
			track.Frames = append(track.Frames, media.Frame{Time: time.Duration(len(track.Frames)) * media.AudioFrame, Key: true, Data: frame})
		}
	}
	var clips []*media.Clip
	for _, name := range tones.Names() {
		clip, _ := tones.Builtin(name)
		clips = append(clips, clip)
	}
	segments := slices.DeleteFunc(recognise.Segments(track, clips...), func(s recognise.Segment) bool { return s.Frames < leastFrames })
	return slices.Compact(recognise.Clips(segments))
}

func (s *softphone) waitToHear(clips ...string) {
	s.t.Helper()
	var last []string
	defer func() { s.t.Logf("baresip's recording holds %q", last) }()
	eventually(s.t, fmt.Sprintf("baresip hears %q", clips), func() bool {
		time.Sleep(200 * time.Millisecond)
		last = s.heard()
		return slices.Equal(last, clips)
	})
}

// hearsToneThenCallee lets the callee ring until the tone is in baresip's recording.
func (s *softphone) hearsToneThenCallee(l *lab.Lab, dialled string) {
	s.t.Helper()
	incoming := l.IMSHandsets(callee)[0].Expect(s.t.Context(), phone.Behaviour{Never: true})
	s.command("dial " + dialled)
	s.waitToHear("demo-video")
	called := <-incoming
	called.Answer()
	s.waitToHear("demo-video", "person-2")
	s.command("hangup")
	wantIdle(s.t, l)
	<-called.Done()

	voice, _ := tones.Builtin("person-1")
	report := called.Report()
	if !slices.ContainsFunc(report.Received, func(track *media.Track) bool {
		return slices.Contains(recognise.Clips(recognise.Segments(track, voice)), voice.Name)
	}) {
		s.t.Error("the callee did not hear baresip")
	}
}

func TestBaresipRecordsTheToneAndThenTheCallee(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"udp", "tcp"} {
		t.Run(transport, func(t *testing.T) {
			t.Parallel()
			testkit.Peer(t, "baresip", "baresip-core")
			cfg, moved := open(t, "")
			l := start(t, cfg, "cscf", "as", "mrs", "ims-phones")
			startBaresip(t, caller, moved["127.0.0.1:5060"]+";transport="+transport, "person-1").hearsToneThenCallee(l, "202-555-0112")
		})
	}
	t.Run("kamailio", func(t *testing.T) {
		t.Parallel()
		l, proxy := behindKamailio(t, as.Auto)
		startBaresip(t, caller, proxy, "person-1").hearsToneThenCallee(l, callee)
	})
}

func TestBaresipCallsBaresip(t *testing.T) {
	t.Parallel()
	testkit.Peer(t, "baresip", "baresip-core")
	cfg, moved := open(t, "")
	l := start(t, cfg, "cscf", "as", "mrs")
	from := startBaresip(t, caller, moved["127.0.0.1:5060"], "person-1")
	to := startBaresip(t, callee, moved["127.0.0.1:5060"], "person-2")
	from.command("dial " + callee)
	from.waitToHear("demo-video")
	to.command("accept")
	from.waitToHear("demo-video", "person-2")
	to.waitToHear("person-1")
	to.command("hangup")
	from.waitFor("session closed")
	wantIdle(t, l)
}
