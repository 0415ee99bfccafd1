package h248_test

import (
	"bytes"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"example.org/ringback/h248"
	sctptest "example.org/ringback/test/sctp"
)

var anyLocalPort = netip.MustParseAddrPort("127.0.0.1:0")

func openEcho(t *testing.T, cfg h248.Config) *h248.Endpoint {
	t.Helper()
	cfg.Timers = h248.Timers{Resend: 20 * time.Millisecond, MaxResend: 200 * time.Millisecond, TMax: time.Minute}
	e, err := h248.Listen(cfg, func(r *h248.Request) { r.Reply(r.Actions...) }, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { e.Close() })
	return e
}

func exchange(t *testing.T, from, to *h248.Endpoint, commands int) {
	t.Helper()
	action := h248.Action{Context: 1}
	for range commands {
		action.Commands = append(action.Commands, h248.Command{Verb: h248.Subtract, Termination: "rtp/1"})
	}
	if reply, err := from.Do(t.Context(), h248.Peer{Addr: to.Addr()}, action); err != nil || len(reply[0].Commands) != commands {
		t.Fatalf("%d commands: %v", commands, err)
	}
}

// survivesRestarts has each side come back at the address that it had.
func survivesRestarts(t *testing.T, transport h248.Transport) {
	lost := make(chan netip.AddrPort, 10)
	controller := openEcho(t, h248.Config{Listen: anyLocalPort, Transport: transport})
	gateway := openEcho(t, h248.Config{Listen: anyLocalPort, Transport: transport, Connect: true, Lost: func(a netip.AddrPort) { lost <- a }})
	exchange(t, gateway, controller, 1)
	exchange(t, controller, gateway, 1000)

	controller.Close()
	select {
	case addr := <-lost:
		if addr != controller.Addr() {
			t.Errorf("lost %v", addr)
		}
	case <-time.After(time.Minute):
		t.Fatal("the loss was not noticed")
	}
	controller = openEcho(t, h248.Config{Listen: controller.Addr(), Transport: transport})
	exchange(t, gateway, controller, 1)

	gateway.Close()
	gateway = openEcho(t, h248.Config{Listen: gateway.Addr(), Transport: transport, Connect: true})
	exchange(t, gateway, controller, 1)
	exchange(t, controller, gateway, 1)
}

func TestTCP(t *testing.T) { survivesRestarts(t, h248.TCP) }

func TestSCTP(t *testing.T) {
	t.Parallel()
	sctptest.Run(t, func(t *testing.T) { survivesRestarts(t, h248.SCTP) })
}

func TestTPKTInAnyPieces(t *testing.T) {
	controller := openEcho(t, h248.Config{Listen: anyLocalPort, Transport: h248.TCP, Compact: true, MID: "<b>"})
	conn, err := net.Dial("tcp", controller.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	frame := func(text string) []byte { return append([]byte{3, 0, 0, byte(4 + len(text))}, text...) }
	for _, octet := range append(frame(""), frame("!/2 <a> T=9{C=1{S=x}}")...) {
		_, _ = conn.Write([]byte{octet})
	}
	want := frame("!/2 <b>\nP=9{C=1{S=x}}")
	got := make([]byte, len(want))
	if _, err := io.ReadFull(conn, got); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("got %q, %v", got, err)
	}
	_, _ = conn.Write([]byte("!/2 ")) // without a frame
	if rest, err := io.ReadAll(conn); err != nil || len(rest) > 0 {
		t.Errorf("the connection was not closed: %q, %v", rest, err)
	}
}
