// Package sipp_test puts SIPp on both sides of the application server, and before the MGCF.
package sipp_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/ims/as"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
	"example.org/ringback/internal/yamlfile"
	"example.org/ringback/mrs"
)

const patience = time.Minute

// The two spare nodes never start: SIPp takes the ports that were reserved for them.
const labFile = `
subscribers:
  - {number: "+12025550112", domain: ims, tone: demo-audio}
nodes:
  as: {kind: as, listen: 127.0.0.1:5070, next_hop: 127.0.0.1:5064, model: %s, mrs: {servers: [127.0.0.1:5080], answer_timeout: 20s}, timers: {tone_wait: 20s, lookup: 20s}}
  mrs: {kind: mrs, listen: 127.0.0.1:5080}
  spare-callee: {kind: mrs, listen: 127.0.0.1:5064}
  spare-caller: {kind: mrs, listen: 127.0.0.1:5062}
`

func TestSIPpCallsSIPp(t *testing.T) {
	for _, c := range []struct{ model, caller, callee string }{
		{"early-session", "early-session", "callee"},
		{"early-session", "preconditions", "preconditions-callee"},
		{"gateway", "gateway", "callee"},
		{"forking", "forking", "callee"},
		{"auto", "plain", "plain-callee"},
	} {
		t.Run(c.caller, func(t *testing.T) {
			t.Parallel()
			testkit.Peer(t, "sipp", "sip-tester")
			in, addr := startLab(t, fmt.Sprintf(labFile, c.model))
			callerEar, earlyEar, calleeEar := newEar(t), newEar(t), newEar(t)
			common := []string{"-key", "caller_port", callerEar.port, "-key", "early_port", earlyEar.port, "-key", "callee_port", calleeEar.port}

			// The AS resends its INVITE until the callee is there.
			callee := startSIPp(t, c.callee, addr("spare-callee"), common...)
			caller := startSIPp(t, c.caller, addr("spare-caller"), append(common, "-s", "+12025550112", addr("as").String())...)
			if log := caller(); !strings.Contains(log, "talks to port "+calleeEar.port) {
				t.Errorf("the callee is at port %s, but the caller %s", calleeEar.port, log)
			}
			if log := callee(); !strings.Contains(log, "talks to port "+callerEar.port) {
				t.Errorf("the caller is at port %s, but the callee %s", callerEar.port, log)
			}
			must(t, in.WaitIdle(t.Context(), patience))

			listener, other := callerEar, earlyEar
			if c.model == "early-session" {
				listener, other = earlyEar, callerEar
			}
			tone, _ := tones.Builtin("demo-audio")
			heard := recognise.Segments(listener.track(), tone)
			if len(heard) != 1 || heard[0].Clip != tone.Name || heard[0].First != 0 || heard[0].Missing != 0 || heard[0].Frames < 10 {
				t.Errorf("the caller got %v, want the tone from its start", heard)
			}
			if stray := len(other.track().Frames) + len(calleeEar.track().Frames); stray > 0 {
				t.Errorf("%d packets went to other ports", stray)
			}
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startLab(t *testing.T, text string) (in *lab.Lab, addr func(node string) netip.AddrPort) {
	t.Helper()
	doc, err := yamlfile.Parse("the test's lab", []byte(text))
	must(t, err)
	cfg, err := (&lab.File{Value: doc}).Config()
	must(t, err)
	release, err := cfg.Relocate()
	must(t, err)
	t.Cleanup(release)
	in, err = lab.New(cfg, []string{"as", "mrs"}, slog.New(slog.NewTextHandler(t.Output(), nil)))
	must(t, err)
	must(t, in.Start(t.Context()))
	t.Cleanup(func() { must(t, in.Close()) })
	return in, func(node string) netip.AddrPort {
		if settings, ok := cfg.Nodes[node].Settings.(*as.Config); ok {
			return settings.Listen
		}
		return cfg.Nodes[node].Settings.(*mrs.Config).Listen
	}
}

// startSIPp returns a function that waits for its one call, and returns what its scenario logged.
func startSIPp(t *testing.T, scenario string, local netip.AddrPort, args ...string) (wait func() string) {
	t.Helper()
	dir := t.TempDir()
	log, trace := filepath.Join(dir, "log"), filepath.Join(dir, "messages")
	cmd := exec.CommandContext(t.Context(), "sipp", append([]string{
		"-sf", "testdata/" + scenario + ".xml", "-m", "1", "-nostdin", "-timeout", fmt.Sprint(patience.Seconds()), "-timeout_error",
		"-i", "127.0.0.1", "-ci", "127.0.0.1", "-mi", "127.0.0.1", "-p", strconv.Itoa(int(local.Port())),
		"-trace_logs", "-log_file", log, "-trace_msg", "-message_file", trace,
	}, args...)...)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	must(t, cmd.Start())
	ended := sync.OnceValue(cmd.Wait)
	t.Cleanup(func() { _ = ended() })
	return func() string {
		t.Helper()
		if err := ended(); err != nil {
			messages, _ := os.ReadFile(trace)
			t.Fatalf("SIPp as %s: %v\n%s\n%s", scenario, err, &complaints, messages)
		}
		text, err := os.ReadFile(log)
		must(t, err)
		return string(text)
	}
}

// ear keeps the PCMA that reaches a port which SIPp names in its SDP.
type ear struct {
	port   string
	mu     sync.Mutex
	frames []media.Frame
}

func newEar(t *testing.T) *ear {
	t.Helper()
	ports, err := rtpio.NewPorts(netip.MustParseAddr("127.0.0.1"), rtpio.PortRange{}, nil)
	must(t, err)
	t.Cleanup(func() { must(t, ports.Close()) })
	e, opened := &ear{}, time.Now()
	session, err := ports.Open(rtpio.Options{OnStrayPacket: func(p rtpio.Packet, _ netip.AddrPort) {
		const pcma = 8
		if p.PayloadType != pcma {
			t.Errorf("payload type %d", p.PayloadType)
		}
		e.mu.Lock()
		defer e.mu.Unlock()
		e.frames = append(e.frames, media.Frame{Time: time.Since(opened), Data: bytes.Clone(p.Payload)})
	}})
	must(t, err)
	e.port = strconv.Itoa(int(session.LocalAddr().Port()))
	return e
}

func (e *ear) track() *media.Track {
	e.mu.Lock()
	defer e.mu.Unlock()
	return &media.Track{Codec: media.PCMA, Frames: e.frames}
}
