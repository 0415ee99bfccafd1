package sip

import (
	"bytes"
	"net/netip"
	"time"
)

const (
	// The inbox holds this much. Beyond it datagrams stay in the socket, and then are lost.
	maxInbox       = 16384
	maxInboxOctets = 16 << 20
	// perTurn is how many datagrams are served before the socket is emptied again.
	perTurn = 32
)

// batchReader is a socket that can be read without waiting.
type batchReader interface {
	// readBatch gives take some datagrams, and reports whether there may be more.
	// With wait it returns at least one.
	readBatch(wait bool, take func([]byte, netip.AddrPort)) (more bool, err error)
}

// arrival is one message as it came.
type arrival struct {
	data  []byte
	local netip.AddrPort
	from  Hop
	// queued is when it entered the inbox, or zero if it did not come that way.
	queued time.Time
}

// readBatches keeps the socket empty and the backlog in an inbox of its own,
// where its age shows, and where the kernel does not drop a BYE for an INVITE.
func (e *Endpoint) readBatches(socket batchReader) {
	var inbox []arrival
	var next, octets int
	take := func(data []byte, from netip.AddrPort) {
		if !isKeepAlive(data) {
			inbox = append(inbox, arrival{bytes.Clone(data), e.public, Hop{Transport: UDP, Addr: unmapped(from)}, time.Now()})
			octets += len(data)
		}
	}
	for e.ctx.Err() == nil {
		for more := true; more && len(inbox)-next < maxInbox && octets < maxInboxOctets; {
			var err error
			if more, err = socket.readBatch(next == len(inbox), take); err != nil && !e.carryOn(err) {
				return
			}
		}
		for end := min(next+perTurn, len(inbox)); next < end; next++ {
			e.receive(inbox[next])
			octets -= len(inbox[next].data)
		}
		if next >= len(inbox)-next {
			left := copy(inbox, inbox[next:])
			clear(inbox[left:])
			inbox, next = inbox[:left], 0
		}
	}
}
