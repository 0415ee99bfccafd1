package sctptest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/netip"
	"os"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"

	"example.org/ringback/internal/sctp"
)

func TestKernelSCTP(t *testing.T) {
	Run(t, func(t *testing.T) {
		defer goleak.VerifyNone(t)
		t.Run("messages", testMessages)
		t.Run("failures", testFailures)
		t.Run("M3UA streams", testM3UAStreams)
		t.Run("our STP", testOurSTP)
		t.Run("multihoming", testMultihoming)
		t.Run("OsmoSTP", testOsmoSTP)
		t.Run("OsmoSTP with keys", testOsmoSTPWithKeys)
	})
}

var anyPort = netip.MustParseAddrPort("127.0.0.1:0")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func listen(t *testing.T, addr netip.AddrPort, streams uint16) *sctp.Listener {
	t.Helper()
	l, err := sctp.Listen(addr, streams)
	must(t, err)
	t.Cleanup(func() { l.Close() })
	return l
}

func dial(t *testing.T, to netip.AddrPort, streams uint16) *sctp.Conn {
	t.Helper()
	c, err := sctp.Dial(t.Context(), netip.AddrPort{}, to, streams)
	must(t, err)
	t.Cleanup(func() { c.Close() })
	return c
}

func associate(t *testing.T) (client, server *sctp.Conn) {
	t.Helper()
	l := listen(t, anyPort, 3)
	client = dial(t, l.Addr(), 8)
	server, err := l.Accept()
	must(t, err)
	t.Cleanup(func() { server.Close() })
	return client, server
}

func testMessages(t *testing.T) {
	client, server := associate(t)
	if client.Streams() != 8 || server.Streams() != 3 || client.LocalAddr().Port() != server.RemoteAddr().Port() {
		t.Errorf("streams %d and %d, from %s seen as %s", client.Streams(), server.Streams(), client.LocalAddr(), server.RemoteAddr())
	}
	buf := make([]byte, 5000)
	for i, size := range []int{1, 5000, 5001, 12000, 2} {
		want, info := bytes.Repeat([]byte{byte(i)}, size), sctp.Info{Stream: uint16(i + 1), PPID: uint32(i + 3)}
		must(t, client.Write(want, info))
		n, got, err := server.Read(buf)
		if size > len(buf) && errors.Is(err, sctp.ErrTooLong) {
			continue
		}
		if err != nil || got != info || !bytes.Equal(buf[:n], want) {
			t.Fatalf("%d octets with %+v came as %d with %+v, error %v", size, info, n, got, err)
		}
	}
	if client.Write([]byte{1}, sctp.Info{Stream: 8}) == nil {
		t.Error("wrote to a stream that was not granted")
	}
	must(t, client.Close())
	if _, _, err := server.Read(buf); !errors.Is(err, io.EOF) {
		t.Errorf("after shutdown: %v", err)
	}
}

func testFailures(t *testing.T) {
	l := listen(t, anyPort, 2)
	if _, err := sctp.Listen(l.Addr(), 2); !errors.Is(err, syscall.EADDRINUSE) {
		t.Errorf("busy port: %v", err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sctp.Dial(cancelled, netip.AddrPort{}, l.Addr(), 2); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled dial: %v", err)
	}
	must(t, l.Close())
	if _, err := sctp.Dial(t.Context(), netip.AddrPort{}, l.Addr(), 2); !errors.Is(err, syscall.ECONNREFUSED) {
		t.Errorf("closed port: %v", err)
	}

	client, _ := associate(t)
	must(t, client.SetWriteDeadline(time.Now().Add(200*time.Millisecond)))
	var err error
	for err == nil {
		err = client.Write(make([]byte, 8000), sctp.Info{})
	}
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("peer that does not read: %v", err)
	}
	time.AfterFunc(10*time.Millisecond, func() { client.Close() })
	if _, _, err := client.Read(make([]byte, 1)); err == nil {
		t.Error("Close did not wake Read with an error")
	}
}
