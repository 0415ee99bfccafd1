package e2e

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"
)

// drain sends SIGTERM, and returns once the process says that it drains.
func (p *process) drain() {
	p.Helper()
	_ = p.cmd.Process.Signal(syscall.SIGTERM)
	p.await("/readyz", func(status int, body string) bool {
		return status == http.StatusServiceUnavailable && body == "draining\n"
	})
}

func (p *process) awaitExit() {
	p.Helper()
	if err := p.cmd.Wait(); err != nil {
		p.Errorf("after draining: %v", err)
	}
}

// background starts a video call. One that rings for an hour lasts until something ends it.
func (l *testLab) background(from, to, ringing string) func(wantStatus int) output {
	return invocation{}.start(l.T, "call", "--data", l.data, from, to, "--video", "--answer-after", ringing, "--talk", "1s")
}

// awaitRefusal sends a request to the node at a port of the default lab until it gets 503.
func (l *testLab) awaitRefusal(method, user, port string) {
	l.Helper()
	conn, err := net.Dial("udp", l.at(port).String())
	if err != nil {
		l.Fatal(err)
	}
	defer conn.Close()
	var response string
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		fmt.Fprintf(conn, "%[1]s sip:%[2]s%[3]s SIP/2.0\r\nVia: SIP/2.0/UDP %[4]s;branch=z9hG4bK%[5]d\r\nMax-Forwards: 70\r\n"+
			"From: <sip:check@%[4]s>;tag=1\r\nTo: <sip:%[2]s%[3]s>\r\nCall-ID: %[5]d\r\nCSeq: 1 %[1]s\r\nContact: <sip:check@%[4]s>\r\nContent-Length: 0\r\n\r\n",
			method, user, l.at(port), conn.LocalAddr(), time.Now().UnixNano())
		_ = conn.SetReadDeadline(deadline)
		buffer := make([]byte, 4096)
		n, _ := conn.Read(buffer)
		if response = string(buffer[:n]); strings.HasPrefix(response, "SIP/2.0 503") {
			contains(l.T, response, "Retry-After: 5")
			return
		}
	}
	l.Fatalf("%s to port %s got:\n%s", method, port, response)
}

func TestDrainFinishesCallsAndRefusesNewOnes(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--drain", "1h")
	p.awaitReady()
	cs, ims := l.background(caller, withTone, "6s"), l.background(imsCaller, imsWithTone, "6s")
	p.awaitMetric(`ringback_mrs_tones_total.* 2`)
	p.drain()
	for _, port := range []string{"5060", "5064", "5070"} { // CSCF, MGCF and AS
		l.awaitRefusal("OPTIONS", "", port)
		l.awaitRefusal("INVITE", imsWithTone+"@", port)
	}
	contains(t, l.call(1, "+12025550104", "+12025550103").stderr, "cause 42")
	contains(t, cs(0).stdout, toneThenCallee...)
	contains(t, ims(0).stdout, "saw   demo-video", "heard person-2")
	p.awaitExit()
}

func TestGatewayAndMediaServerDrainByThemselves(t *testing.T) {
	l := newTestLab(t)
	gateway, server := l.up("--only", "mgw-a", "--drain", "1h"), l.up("--only", "mrs", "--drain", "1h")
	rest := l.up("--only", "stp,hlr,msc-a,msc-b,mgw-b,phones")
	rest.awaitMetric(`ringback_link_up\{link="h248/mgw-a",node="msc-a"\} 1`)
	call := l.background(caller, withTone, "6s") // longer than the MSC takes to block the gateway's circuits
	server.awaitMetric(`ringback_mrs_tones_total.* 1`)
	gateway.drain()
	server.drain()
	l.awaitRefusal("OPTIONS", "", "5080")
	rest.awaitMetric(`ringback_link_up\{link="h248/mgw-a",node="msc-a"\} 0`)
	contains(t, call(0).stdout, toneThenCallee...)
	gateway.awaitExit()
	server.awaitExit()
}

func TestDrainingMSCRefusesCallsFromTrunks(t *testing.T) {
	l := newTestLab(t)
	far := l.up("--only", "msc-b", "--drain", "1h")
	l.up("--only", "stp,hlr,mrs,msc-a,mgw-a,mgw-b,phones")
	call := l.background("+12025550104", withTone, "1h")
	far.awaitMetric(`ringback_tones_total\{kind="video",node="msc-b"\} 1`)
	far.drain()
	contains(t, l.call(1, caller, "+12025550103", "--video").stdout, "REL cause 42")
	far.stop() // the second signal
	contains(t, call(1).stderr, "not answered")
}

func TestDrainEndsAtItsDeadlineOrAtOnce(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		signal syscall.Signal
		drain  string
	}{"deadline": {syscall.SIGTERM, "300ms"}, "interrupt": {syscall.SIGINT, "1h"}} {
		t.Run(name, func(t *testing.T) {
			l := newTestLab(t)
			p := l.up("--only", "cscf,as,mrs,ims-phones", "--set", "drain="+c.drain)
			call := l.background(imsCaller, imsWithTone, "1h")
			p.awaitMetric(`ringback_mrs_tones_total.* 1`)
			_ = p.cmd.Process.Signal(c.signal)
			p.awaitExit()
			contains(t, call(1).stderr, "the lab was stopped during the call")
		})
	}
}

func TestCallsPassByADrainingApplicationServer(t *testing.T) {
	l := newTestLab(t)
	server := l.up("--only", "as", "--drain", "1h")
	rest := l.up("--only", "cscf,mrs,ims-phones", "--set", "nodes.ims-phones.handsets.+12025550104={camera: person-1}",
		"--set", "nodes.ims-phones.handsets.+12025550103={camera: person-2}",
		"--set", "subscribers.+12025550104={domain: ims}", "--set", "subscribers.+12025550103={domain: ims, tone: demo-audio}")
	held := l.background(imsCaller, imsWithTone, "1h")
	rest.awaitMetric(`ringback_mrs_tones_total.* 1`)
	server.drain()
	contains(t, l.call(0, "+12025550104", "+12025550103", "--answer-after", "100ms", "--talk", "1s").stdout, "503")
	server.stop()
	held(1)
}
