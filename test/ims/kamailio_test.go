package ims

import (
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"example.org/ringback/ims/as"
	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/testkit"
)

// behindKamailio runs the two files of deploy/, with nothing but their ports changed.
func behindKamailio(t *testing.T, model as.Model) (l *lab.Lab, proxy string) {
	t.Helper()
	program, dir := testkit.Peer(t, "kamailio", "kamailio"), t.TempDir()
	proxy = freeAddr("127.0.0.1").String()
	deployed := func(name string) string {
		return strings.ReplaceAll(string(must(os.ReadFile("../../deploy/"+name))), "127.0.0.1:5060", proxy)
	}
	cfg, moved := open(t, write(t, dir, "lab.yaml", deployed("lab-kamailio.yaml")))
	cfg.Nodes["as"].Settings.(*as.Config).Model = model
	script := strings.ReplaceAll(deployed("kamailio.cfg"), "127.0.0.1:5070", moved["127.0.0.1:5070"])
	run(t, program, "-DD", "-E", "-f", write(t, dir, "kamailio.cfg", script), "-Y", dir)
	return start(t, cfg), proxy
}

func TestKamailioReplacesTheCSCF(t *testing.T) {
	t.Parallel()
	for _, model := range []as.Model{as.EarlySession, as.Gateway, as.Forking} {
		t.Run(string(model), func(t *testing.T) {
			t.Parallel()
			l, _ := behindKamailio(t, model)
			call(t, l, dialer.Plan{CalleeHangsUp: model == as.Gateway}, "demo-video", "person-2")
		})
	}
}

func TestKamailioGoesOnWithoutTheAS(t *testing.T) {
	t.Parallel()
	l, _ := behindKamailio(t, as.Auto)
	if err := l.StopNode("as"); err != nil {
		t.Fatal(err)
	}
	call(t, l, dialer.Plan{}, "person-2")
}

func TestKamailioSampleIsNoOpenRelay(t *testing.T) {
	t.Parallel()
	_, proxy := behindKamailio(t, as.Auto)
	for _, c := range []struct{ routeParam, toParam, status string }{
		{"", "", "407"}, {";odi=guess", "", "481"}, {"", ";tag=made-up", "481"},
	} {
		socket := must(net.Dial("udp", proxy))
		defer socket.Close()
		_, _ = fmt.Fprintf(socket, "MESSAGE sip:%[1]s@%[2]s SIP/2.0\r\nVia: SIP/2.0/UDP %[2]s;branch=z9hG4bK%[3]d\r\n"+
			"Route: <sip:%[4]s;lr%[5]s>\r\nFrom: <sip:%[6]s@ims.example>;tag=1\r\nTo: <sip:%[1]s@ims.example>%[7]s\r\n"+
			"Call-ID: %[3]d\r\nCSeq: 1 MESSAGE\r\nMax-Forwards: 70\r\nContent-Length: 0\r\n\r\n",
			callee, socket.LocalAddr(), time.Now().UnixNano(), proxy, c.routeParam, caller, c.toParam)
		_ = socket.SetReadDeadline(time.Now().Add(patience))
		buf := make([]byte, 4096)
		if got := string(buf[:must(socket.Read(buf))]); !strings.HasPrefix(got, "SIP/2.0 "+c.status) {
			t.Errorf("%+v got\n%s", c, got)
		}
	}
}
