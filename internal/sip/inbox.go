package sip

import (
	"net/netip"
	"slices"
	"time"
)

const (
	// The inbox holds this much. Beyond it datagrams stay in the socket, and then are lost.
	maxInbox       = 16384
	maxInboxOctets = 16 << 20
	// perTurn is how many datagrams are served before the socket is emptied again.
	perTurn = 32
	// chunkSize is the least memory taken at a time for the datagrams.
	chunkSize = 4 << 10

	// Dense traffic is read only this often, as waking costs more than a
	// message does. It is dense after denseCount datagrams within denseWindow.
	gatherTime  = 4 * time.Millisecond
	denseWindow = 100 * time.Millisecond
	denseCount  = 100
)

// batchReader is a socket that can be read without waiting.
type batchReader interface {
	// readBatch gives take some datagrams, and reports whether there may be more.
	// With wait it first waits for one.
	readBatch(wait bool, take func([]byte, netip.AddrPort)) (more bool, err error)
	// pause waits, and no datagram wakes anything meanwhile.
	pause(time.Duration)
}

// density counts datagrams in windows of time.
type density struct {
	since      time.Time
	count      int
	denseUntil time.Time
}

func (d *density) note(now time.Time) {
	if now.Sub(d.since) > denseWindow {
		d.since, d.count = now, 0
	}
	if d.count++; d.count >= denseCount {
		d.denseUntil = now.Add(denseWindow)
	}
}

// arrival is one message as it came.
type arrival struct {
	data  []byte
	local netip.AddrPort
	from  Hop
	// queued is when it entered the inbox, or zero if it did not come that way.
	queued time.Time
}

// inbox has the datagrams that wait, oldest first.
type inbox struct {
	arrivals []arrival
	next     int
	octets   int
	chunk    []byte // the newest are in it
}

func (in *inbox) empty() bool { return in.next == len(in.arrivals) }

func (in *inbox) full() bool {
	return len(in.arrivals)-in.next >= maxInbox || in.octets >= maxInboxOctets
}

// push copies a's data.
func (in *inbox) push(a arrival) {
	if in.empty() {
		in.chunk = in.chunk[:0]
	}
	if len(a.data) > cap(in.chunk)-len(in.chunk) {
		in.chunk = make([]byte, 0, max(len(a.data), chunkSize))
	}
	start := len(in.chunk)
	in.chunk = append(in.chunk, a.data...)
	a.data = slices.Clip(in.chunk[start:])
	in.arrivals, in.octets = append(in.arrivals, a), in.octets+len(a.data)
}

// pop returns an arrival whose data hold until the next push.
func (in *inbox) pop() arrival {
	a := in.arrivals[in.next]
	in.next, in.octets = in.next+1, in.octets-len(a.data)
	if in.next >= len(in.arrivals)-in.next {
		in.arrivals, in.next = slices.Delete(in.arrivals, 0, in.next), 0
	}
	return a
}

// readBatches keeps the socket empty and the backlog in an inbox of its own,
// where its age shows, and where the kernel does not drop a BYE for an INVITE.
func (e *Endpoint) readBatches(socket batchReader) {
	var in inbox
	var traffic density
	take := func(data []byte, from netip.AddrPort) {
		if !isKeepAlive(data) {
			now := time.Now()
			traffic.note(now)
			in.push(arrival{data, e.public, Hop{Transport: UDP, Addr: unmapped(from)}, now})
		}
	}
	var lastRead time.Time
	for served := 0; e.ctx.Err() == nil; {
		wait := in.empty()
		if now := time.Now(); wait && served > 0 && now.Before(traffic.denseUntil) {
			if left := gatherTime - now.Sub(lastRead); left > 0 { // so a node that is busy never pauses
				socket.pause(left)
				wait = false
			}
		}
		for more := true; more && !in.full(); wait = false {
			var err error
			if more, err = socket.readBatch(wait, take); err != nil && !e.carryOn(err) {
				return
			}
		}
		lastRead = time.Now()
		for served = 0; served < perTurn && !in.empty(); served++ {
			e.receive(in.pop())
		}
	}
}
