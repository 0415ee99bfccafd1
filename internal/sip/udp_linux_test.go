package sip

import (
	"net"
	"net/netip"
	"strconv"
	"testing"
)

func listenOn(t *testing.T, host string) *net.UDPConn {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.ParseIP(host)})
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func TestBatchesKeepOrderAndSource(t *testing.T) {
	for _, host := range []string{"127.0.0.1", "::1"} {
		t.Run(host, func(t *testing.T) {
			conns := [2]*net.UDPConn{listenOn(t, host), listenOn(t, host)}
			sender, receiver := batched(conns[0]), batched(conns[1]).(batchReader)
			const count = 2*batchSize + 1
			for i := range count {
				if _, err := sender.WriteToUDPAddrPort([]byte(strconv.Itoa(i)), addrPortOf(conns[1].LocalAddr())); err != nil {
					t.Fatal(err)
				}
			}
			next := 0
			take := func(data []byte, from netip.AddrPort) {
				if string(data) != strconv.Itoa(next) || from != addrPortOf(conns[0].LocalAddr()) {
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
