package sip

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestInboxKeepsItsOwnCopiesInOrder(t *testing.T) {
	var in inbox
	text := func(i int) string { return strings.Repeat(fmt.Sprint(i%10), 1+i*997%(2*chunkSize)) }
	pushed, popped := 0, 0
	for round := range 60 {
		for range round % 7 {
			data := []byte(text(pushed))
			in.push(arrival{data: data})
			clear(data)
			pushed++
		}
		for i := 0; (i < 3 || round == 59) && !in.empty(); i++ {
			if string(in.pop().data) != text(popped) {
				t.Fatalf("datagram %d has changed", popped)
			}
			popped++
		}
	}
	if popped != pushed || in.octets != 0 {
		t.Errorf("%d of %d came out, and %d octets are left", popped, pushed, in.octets)
	}
}

func TestOnlyDenseTrafficGathers(t *testing.T) {
	for gap, gathers := range map[time.Duration]bool{2 * time.Millisecond: false, 400 * time.Microsecond: true} {
		synctest.Test(t, func(t *testing.T) {
			replies := make(chan time.Time, 3*denseCount)
			socket := newMemorySocket(ourAddr, func(d datagram) { replies <- d.at })
			socks := socket.sockets()
			socks.udp = batchSocket{socket}
			defer serve(Config{}, socks, nil).Close()
			start := time.Now()
			for i := range cap(replies) {
				socket.inbox <- datagram{from: peerAddr, data: []byte(request("OPTIONS", 1, fmt.Sprint(i), ""))}
				time.Sleep(gap)
			}
			var longest time.Duration
			for i := range cap(replies) {
				longest = max(longest, (<-replies).Sub(start)-time.Duration(i)*gap)
			}
			if longest > gatherTime || longest > 0 != gathers {
				t.Errorf("with a request every %v, one waits %v", gap, longest)
			}
		})
	}
}
