// Package megaco_test has Erlang's megaco take each role against our nodes.
package megaco_test

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/h248"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/mgw"
	"example.org/ringback/msc"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/stp"
	"example.org/ringback/test/megaco/megacotest"
)

const patience = time.Minute

var loopback = netip.MustParseAddr("127.0.0.1")

func at(port uint16) netip.AddrPort { return netip.AddrPortFrom(loopback, port) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func await[T any](t *testing.T, c <-chan T, what string) T {
	t.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(patience):
		t.Fatalf("no %s", what)
		panic("unreachable")
	}
}

func freePort(transport h248.Transport) uint16 {
	if transport == h248.TCP {
		l := must(net.ListenTCP("tcp", net.TCPAddrFromAddrPort(at(0))))
		defer l.Close()
		return l.Addr().(*net.TCPAddr).AddrPort().Port()
	}
	c := must(net.ListenUDP("udp", net.UDPAddrFromAddrPort(at(0))))
	defer c.Close()
	return c.LocalAddr().(*net.UDPAddr).AddrPort().Port()
}

// startPeer runs the script. The function reads its next line as fmt.Sscanf does.
func startPeer(t *testing.T, args ...any) (expect func(format string, values ...any)) {
	cmd := megacotest.Command(t, "roles.escript", strings.Fields(fmt.Sprintln(args...))...)
	cmd.Stderr = os.Stderr
	in, out := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
	must(0, cmd.Start())
	t.Cleanup(func() {
		in.Close()
		_ = cmd.Wait() // the test has ended, which may kill it
	})
	lines := make(chan string, 100)
	go func() {
		defer close(lines)
		for s := bufio.NewScanner(out); s.Scan(); {
			lines <- s.Text()
		}
	}()
	return func(format string, values ...any) {
		t.Helper()
		line := await(t, lines, format)
		if _, err := fmt.Sscanf(line, format, values...); err != nil {
			t.Fatalf("megaco said %q, not %q", line, format)
		}
	}
}

func overEachTransport(t *testing.T, test func(*testing.T, h248.Transport)) {
	t.Parallel()
	for _, transport := range []h248.Transport{h248.UDP, h248.TCP} {
		t.Run(string(transport), func(t *testing.T) {
			t.Parallel()
			test(t, transport)
		})
	}
}

func TestMegacoDrivesOurGateway(t *testing.T) {
	overEachTransport(t, func(t *testing.T, transport h248.Transport) {
		ports := must(rtpio.NewPorts(loopback, rtpio.PortRange{}, nil))
		defer ports.Close()
		heard := make(chan []byte, 100)
		hear := rtpio.Options{OnPacket: func(p rtpio.Packet) { heard <- append([]byte{p.PayloadType}, p.Payload...) }}
		a, b := must(ports.Open(hear)), must(ports.Open(hear))
		controller := freePort(transport)
		expect := startPeer(t, "controller", transport, controller, a.LocalAddr().Port(), b.LocalAddr().Port())
		expect("listening")

		metrics := prometheus.NewRegistry()
		cfg := mgw.Config{Listen: at(0), Controller: at(controller), Transport: transport}
		gateway := must(mgw.Start(cfg, probe.New("mgw", probe.Options{Metrics: metrics})))
		defer gateway.Close()
		var portA, portB uint16
		expect("connected %d %d", &portA, &portB)
		a.SetRemote(at(portA))
		b.SetRemote(at(portB))

		// The payload type, then the loudest sample in that law.
		aLaw, muLaw := slices.Concat([]byte{8}, bytes.Repeat([]byte{0xAA}, 160)), slices.Concat([]byte{0}, bytes.Repeat([]byte{0x80}, 160))
		pass := func(from *rtpio.Session, n uint32, sent, want []byte) {
			must(0, from.Send(rtpio.Packet{PayloadType: sent[0], Timestamp: 160 * n, Payload: sent[1:]}))
			if got := await(t, heard, "RTP"); !bytes.Equal(got, want) {
				t.Fatalf("packet %d: %x", n, got)
			}
		}
		for n := range uint32(20) {
			pass(a, n, aLaw, muLaw)
			pass(b, n, muLaw, aLaw)
		}
		must(0, a.Send(rtpio.Packet{PayloadType: 101, Timestamp: 3200, Payload: []byte{11, 0x80, 3, 32}}))
		expect("event dd/do")
		expect("received 21 20")
		if n := testkit.Metric(t, metrics, "ringback_in_use"); n != 0 {
			t.Errorf("%v things are still in use", n)
		}
	})
}

func TestMegacoRegistersWithOurMSC(t *testing.T) {
	overEachTransport(t, func(t *testing.T, transport h248.Transport) {
		router := must(stp.Start(stp.Config{Listen: at(0), PointCode: 1, Servers: []stp.Server{{Name: "msc", PointCode: 20}}}, nil))
		defer router.Close()
		controller, gateway, metrics := freePort(transport), freePort(transport), prometheus.NewRegistry()
		node := must(msc.Start(msc.Config{
			SS7:  sigtran.Config{PointCode: 20, STPPointCode: 1, GlobalTitle: "+12025550020", Link: m3ua.ASPConfig{Peer: router.Addr()}},
			VLR:  msc.VLR{HLR: "+12025550010", FirstMSRN: "+12025552000", MSRNs: 1},
			H248: msc.H248{Listen: at(controller), Transport: transport, Gateways: []msc.Gateway{{Name: "megaco", Address: at(gateway)}}},
		}, probe.New("msc", probe.Options{Metrics: metrics})))
		defer node.Close()

		expect := startPeer(t, "gateway", transport, gateway, controller)
		expect("registered with version 2")
		expect("audited")
		for deadline := time.Now().Add(patience); testkit.Metric(t, metrics, "ringback_link_up", "link", "h248/megaco") != 1; {
			if time.Sleep(5 * time.Millisecond); time.Now().After(deadline) {
				t.Fatal("the MSC does not count the gateway as in service")
			}
		}
	})
}
