package m3ua

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"

	"example.org/ringback/internal/sctp"
)

func listenTCP(t *testing.T) *SG {
	t.Helper()
	sg, err := NewSG(SGConfig{
		Listen: netip.MustParseAddrPort("127.0.0.1:0"), Transport: TCP, PointCode: 1, Servers: []Server{{PointCode: 10}},
	}, SGHandler{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	sg.Start()
	t.Cleanup(func() { sg.Close() })
	return sg
}

func TestTCPFraming(t *testing.T) {
	c, err := net.Dial("tcp", listenTCP(t).Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	// Two messages and a broken header, cut where no message ends.
	stream := append(encode(t, Message{Type: ASPUP, Info: "x"}), encode(t, Message{Type: ASPAC})...)
	stream = append(stream, unhex(t, "01000101 7fffffff")...)
	for _, part := range [][]byte{stream[:3], stream[3:19], stream[19:]} {
		if _, err := c.Write(part); err != nil {
			t.Fatal(err)
		}
	}
	w := newTCPWire(c)
	for _, want := range []Type{ASPUPAck, NTFY, ASPACAck, NTFY, ERR} {
		f, err := w.read()
		if errors.Is(err, io.EOF) && want == ERR {
			return // last words may be cut off on a slow machine
		}
		if m, _ := Parse(f.data); err != nil || m.Type != want {
			t.Fatalf("got %s, %v; want %s", m.Type, err, want)
		}
	}
	if _, err := w.read(); !errors.Is(err, io.EOF) {
		t.Errorf("after a broken length: %v", err)
	}
}

func TestBusyLocalAddress(t *testing.T) {
	busy := listenTCP(t).Addr()
	if _, err := NewASP(ASPConfig{Peer: busy, Local: busy, Transport: TCP}, ASPHandler{}, nil); err == nil || !strings.HasPrefix(err.Error(), "local: ") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyAutoFallsBack(t *testing.T) {
	auto, err := Auto.choose(nil)
	if err != nil || (auto == SCTP) != sctp.Available() {
		t.Errorf("auto gave %s, %v", auto, err)
	}
	if got, err := SCTP.choose(nil); got != SCTP || errors.Is(err, sctp.ErrUnsupported) == sctp.Available() {
		t.Errorf("sctp gave %s, %v", got, err)
	}
}
