package e2e

import (
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
)

const caller, withTone = "+12025550101", "+12025550102"

var toneThenCallee = []string{"heard demo-video", "heard person-2", "saw   demo-video", "saw   person-2", "saw   person-1"}

func TestEachNodeInAProcessOfItsOwn(t *testing.T) {
	l := newTestLab(t)
	capture := filepath.Join(t.TempDir(), "msc-a.pcap")
	// Each starts before what it depends on.
	processes := []*process{l.up("--only", "phones"), l.up("--only", "mgw-a"), l.up("--only", "msc-a", "--pcap", capture)}
	if status, body := processes[0].get("/readyz"); status != http.StatusServiceUnavailable {
		t.Errorf("without an STP, /readyz says %d %s", status, body)
	}
	for _, node := range []string{"mgw-b", "msc-b", "mrs", "hlr", "stp"} {
		processes = append(processes, l.up("--only", node))
	}
	run := l.call(0, caller, withTone, "--video", "--answer-after", "3s", "--out", ".")
	contains(t, run.stdout, toneThenCallee...)
	for _, p := range processes {
		p.awaitIdle()
	}
	for _, p := range processes {
		p.stop()
	}
	t.Run("tshark", func(t *testing.T) {
		values := dissect(t, capture)
		values.is(t, "isup.message_type", iam, acm, anm, rel, rlc)
		values.count(t, "h245.request", capabilitySet, 4)
	})
	t.Run("ffmpeg", func(t *testing.T) {
		same(t, "the caller saw", seen(t, read(t, run.dir, "caller.3gp"), media.H263, "demo-video"), "demo-video", "person-2")
	})
}

func TestMediaServerKilledInMidTone(t *testing.T) {
	l := newTestLab(t)
	server := l.up("--only", "mrs")
	rest := l.up("--only", "stp,hlr,msc-a,mgw-a,msc-b,mgw-b,phones", "--set", "nodes.msc-a.timers.tone_silence=1s")
	var killer sync.WaitGroup
	killer.Go(func() {
		server.awaitMetric(`ringback_mrs_tones_total.* 1`)
		_ = server.cmd.Process.Kill()
	})
	run := l.call(0, caller, withTone, "--video", "--answer-after", "5s", "--talk", "1s")
	killer.Wait()
	contains(t, run.stdout, "heard ringback", "heard person-2")
	rest.awaitMetric(`ringback_tone_fallbacks_total\{node="msc-a",reason="silent"\} 1`)
	rest.awaitIdle()
}

func TestGatewayKilledInMidTone(t *testing.T) {
	l := newTestLab(t)
	gateway := l.up("--only", "mgw-a")
	rest := l.up("--only", "stp,hlr,mrs,msc-a,msc-b,mgw-b,phones")
	rest.awaitReady()
	call := invocation{}.command(t, "call", "--data", l.data, caller, withTone, "--video", "--answer-after", "1m")
	var said strings.Builder
	call.Stdout, call.Stderr = &said, &said
	if err := call.Start(); err != nil {
		t.Fatal(err)
	}
	rest.awaitMetric(`ringback_mrs_tones_total.* 1`)
	gateway.kill() // so the MSC learns of it only from the next one's registration
	gateway = l.up("--only", "mgw-a")
	_ = call.Wait()
	contains(t, said.String(), "the call was not answered: cause 41")
	rest.awaitIdle()
	rest.awaitReady()
	contains(t, l.call(0, caller, withTone, "--video", "--talk", "1s").stdout, toneThenCallee...)
	gateway.awaitIdle()
}

func TestCallWithoutVideoIsSpeech(t *testing.T) {
	if err := amr.Available(); err != nil {
		testkit.Missing(t, err.Error())
	}
	l := newTestLab(t)
	l.up().awaitReady()
	run := l.call(0, caller, withTone, "--out", ".")
	contains(t, run.stdout, "heard demo-audio", "heard person-2", "heard person-1", "converted")
	if strings.Contains(run.stdout, "H.245") || strings.Contains(run.stdout, "  saw ") {
		t.Errorf("a speech call has no video:\n%s", run.stdout)
	}
	t.Run("ffmpeg", func(t *testing.T) {
		if level := mediatest.RMS(mediatest.Sound(t, read(t, run.dir, "callee.3gp"))); level < 0.01 {
			t.Errorf("the callee's recording has level %f", level)
		}
	})
}

func TestCallIsUnharmedByRubbishOnEverySocket(t *testing.T) {
	l := newTestLab(t)
	p := l.up()
	p.awaitReady()
	var sender sync.WaitGroup
	sender.Go(func() {
		random := rand.New(rand.NewPCG(3, 24))
		starts := []string{"", "\x01\x00\x01\x01\x00\x00\x00\x18", "MEGACO/2 [127.0.0.1] T=1{", "INVITE sip:x SIP/2.0\r\n", "\x80\x61"}
		for range 100 {
			for _, address := range l.moves {
				for _, network := range []string{"udp", "tcp"} {
					rubbish := []byte(starts[random.IntN(len(starts))])
					for range random.IntN(300) {
						rubbish = append(rubbish, byte(random.Uint32()))
					}
					if conn, err := net.Dial(network, address); err == nil {
						_, _ = conn.Write(rubbish)
						_ = conn.Close()
					}
				}
			}
			time.Sleep(50 * time.Millisecond) // to spread it over the call
		}
	})
	contains(t, l.call(0, caller, withTone, "--video").stdout, toneThenCallee...)
	sender.Wait()
	for _, counted := range []string{`node="msc-a",protocol="h248"`, `node="mgw-a",protocol="h248"`, `node="mrs",protocol="sip"`, `node="mgw-a",protocol="rtp"`} {
		p.awaitMetric(`ringback_dropped_total\{` + counted)
	}
	p.awaitIdle()
}

func TestCallCommandAndItsAPI(t *testing.T) {
	l := newTestLab(t)
	contains(t, l.call(1, caller, withTone, "--video").stderr, "ringback up")
	p := l.up("--set", "log.format=json")
	if status, _ := p.get("/healthz"); status != http.StatusOK {
		t.Errorf("/healthz says %d", status)
	}
	l.call(0, "(202) 555-0102", "tel:+1-202-555-0101", "--video", "--answer-after", "0s", "--talk", "100ms")
	contains(t, l.call(1, caller, "+12025550199", "--video").stderr, "cause 1")
	contains(t, l.call(1, caller, caller, "--video").stderr, "cause 17")
	contains(t, l.call(2, "+12025550199", withTone, "--video").stderr, "not one of the lab's simulated phones")
	contains(t, l.call(2, caller, "nobody", "--video").stderr, "not a telephone number")

	token := strings.TrimSpace(string(read(t, l.data, "token")))
	if info, _ := os.Stat(filepath.Join(l.data, "token")); info.Mode().Perm() != 0o600 {
		t.Errorf("the token file has mode %v", info.Mode())
	}
	with := func(token string) invocation {
		return invocation{env: []string{"RINGBACK_URL=" + p.url, "RINGBACK_TOKEN=" + token}}
	}
	contains(t, with(token).run(t, 1, "call", caller, "+12025550199", "--video").stderr, "cause 1")
	contains(t, with("guess").run(t, 1, "call", caller, withTone, "--video").stderr, "token is missing or wrong")

	_, metrics := p.get("/metrics")
	contains(t, metrics, `ringback_calls_total{cause="16",node="msc-b",outcome="answered",side="originating"} 1`, "go_goroutines")
	if strings.Contains(metrics, "2025550") {
		t.Error("a metric holds a phone number")
	}
	p.stop()
}

func TestUpNamesWhatIsWrong(t *testing.T) {
	l := newTestLab(t)
	text := string(read(t, l.file))
	for _, c := range []struct{ right, wrong, key string }{
		{"stp_point_code: 1 #", "stp_pointcode: 1 #", "nodes.hlr.stp_pointcode: unknown key"},
		{"kind: mrs", "kind: jukebox", "nodes.mrs.kind"},
		{"tone: demo-video\n", "tone: demo-vidoe\n", "subscribers.1.tone"},
		{"point_code: 21}", "point_code: 9-9-9}", "nodes.msc-a.rncs.0.point_code"},
		{"trunk: ab}", "trunk: ac}", "nodes.msc-a.routes.0.trunk"},
		{"rnc: rnc-a", "rnc: rnc-x", "nodes.phones.handsets.0.rnc"},
		{"20, routing_context: 20}", "20, routing_context: 10}", "nodes.stp.servers.1.routing_context"},
		{"pool: [demo-audio", "pool: [demo-radio", "nodes.mrs.pool"},
	} {
		before, _, _ := strings.Cut(text, c.right)
		wrong := write(t, "lab.yaml", strings.Replace(text, c.right, c.wrong, 1))
		contains(t, ringback(t, 2, "up", "-c", wrong).stderr, "lab.yaml, line "+strconv.Itoa(strings.Count(before, "\n")+1)+": "+c.key)
	}
	contains(t, ringback(t, 2, "up", "-c", l.file, "--only", "msc-c").stderr, `no node "msc-c"`, "msc-a")
	contains(t, ringback(t, 2, "up", "-c", l.file, "--set", "nodes.msc-a.timers.t9=soon").stderr, "--set: nodes.msc-a.timers.t9")
	contains(t, ringback(t, 2, "up", "-c", "absent.yaml").stderr, "absent.yaml")
	contains(t, ringback(t, 2, "up", "--verbose").stderr, "unknown flag")
	contains(t, ringback(t, 2, "dance").stderr, "unknown command")

	running := l.up("--only", "mgw-b")
	contains(t, ringback(t, 1, "up", "-c", l.file).stderr, "node mgw-b", "address already in use")
	// A second process of the lab finds its HTTP port taken, and takes another.
	busy := "listen: " + strings.TrimPrefix(running.url, "http://")
	l.file = write(t, "lab.yaml", strings.Replace(text, "listen: 127.0.0.1:0", busy, 1))
	if second := l.up("--only", "mrs"); second.url == running.url {
		t.Errorf("both serve %s", second.url)
	}
}
