package sip

import (
	"errors"
	"net"
	"net/netip"
	"strconv"
	"testing"
	"time"
)

func listenOn(t *testing.T, host string) *net.UDPConn {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.ParseIP(host)})
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func batchedFrom(t *testing.T, conn *net.UDPConn) *batchedUDP {
	u := batched(conn).(*batchedUDP)
	t.Cleanup(func() { u.Close() })
	return u
}

func TestClosingEndsAPauseAndAWaitAndFreesThePort(t *testing.T) {
	conn := listenOn(t, "127.0.0.1")
	addr := addrPortOf(conn.LocalAddr())
	u, ended := batchedFrom(t, conn), make(chan error)
	go func() {
		u.pause(time.Hour)
		_, err := u.readBatch(true, nil)
		ended <- err
	}()
	if _, err := u.WriteToUDPAddrPort(crlf, netip.AddrPortFrom(netip.IPv6Loopback(), addr.Port())); err == nil {
		t.Error("an IPv4 socket sends to an IPv6 address")
	}
	u.Close()
	if err := <-ended; !errors.Is(err, net.ErrClosed) {
		t.Errorf("reading gives %v", err)
	}
	if _, err := u.WriteToUDPAddrPort(crlf, addr); !errors.Is(err, net.ErrClosed) {
		t.Errorf("writing gives %v", err)
	}
	again, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(addr))
	if err != nil {
		t.Fatal(err)
	}
	again.Close()
}

func TestBatchesKeepOrderAndSource(t *testing.T) {
	for _, host := range []string{"127.0.0.1", "::1"} {
		t.Run(host, func(t *testing.T) {
			conns := [2]*net.UDPConn{listenOn(t, host), listenOn(t, host)}
			source, destination := addrPortOf(conns[0].LocalAddr()), addrPortOf(conns[1].LocalAddr())
			sender, receiver := batchedFrom(t, conns[0]), batchedFrom(t, conns[1])
			const count = 2*batchSize + 1
			for i := range count {
				if _, err := sender.WriteToUDPAddrPort([]byte(strconv.Itoa(i)), destination); err != nil {
					t.Fatal(err)
				}
			}
			receiver.pause(time.Millisecond)
			next := 0
			take := func(data []byte, from netip.AddrPort) {
				if string(data) != strconv.Itoa(next) || from != source {
					t.Errorf("datagram %d is %q from %v", next, data, from)
				}
				next++
			}
			for next < count {
				if _, err := receiver.readBatch(true, take); err != nil {
					t.Fatal(err)
				}
			}
			if more, err := receiver.readBatch(false, take); more || err != nil {
				t.Errorf("an empty socket gives %v, %v", more, err)
			}
		})
	}
}
