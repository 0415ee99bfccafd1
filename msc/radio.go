package msc

import (
	"net/netip"

	"example.org/ringback/internal/clue"
	"example.org/ringback/sigtran/dtap"
)

// radioArea is the part of the radio network in which a phone was last seen.
// Call control knows the radio side only through this and radioLink.
type radioArea interface {
	page(imsi string, in dtap.LAI)
}

// access is the interface on which a phone is reached. It decides the kind of
// termination that the gateway needs.
type access uint8

const (
	accessIu access = iota // 3G: speech is AMR in the Iu user plane's support mode
	accessA                // 2G: speech is AMR on plain RTP
)

// carriesVideo reports whether there can be a videoBearer.
func (a access) carriesVideo() bool { return a == accessIu }

// protocol names its signalling in metrics.
func (a access) protocol() string {
	if a == accessA {
		return "bssmap"
	}
	return "ranap"
}

// bearerKind is what a radio bearer carries.
type bearerKind uint8

const (
	videoBearer  bearerKind = iota // 64 kbit/s, transparent
	speechBearer                   // AMR
)

// radioLink is one phone's signalling connection. Its methods never block. It
// reports through the connection that Node.connect returned for it.
type radioLink interface {
	access() access
	send(dtap.Message)
	// identify tells the radio network whose connection this is.
	identify(imsi string)
	// assignBearer asks for a bearer to the gateway's address.
	assignBearer(kind bearerKind, gateway netip.AddrPort)
	// release ends the link, and sees that through by itself.
	release()
	// lend and giveBack let a short message use the link beside its owner.
	lend(*connection) bool
	giveBack()
	// traceAs tells the call tracer whose connection this is.
	traceAs(clue.Leg)
}

// origin is where a connection comes from.
type origin struct {
	area radioArea
	lai  dtap.LAI
}

// connection is a task's end of a radioLink.
type connection struct {
	task *task
	link radioLink
	from origin
	// receive takes each message. It comes with an error if only its header could be read.
	receive func(dtap.Message, error)
	bearer  netip.AddrPort // the radio network's end, once assigned
	gone    bool
}

// connect takes a new link with its first message. It returns nil if it has
// released the link instead.
func (n *Node) connect(link radioLink, from origin, first dtap.Message) *connection {
	conn := &connection{link: link, from: from, receive: func(dtap.Message, error) {}}
	if first.Type == dtap.PagingResponse {
		if n.vlr.answerPage(first.Identity.Digits, conn) {
			return conn
		}
		n.probe.Dropped("dtap", "not_paged", nil)
	} else if conn.task = n.newTask(); conn.task != nil {
		conn.task.run(func() { conn.serve(first) })
		return conn
	} else {
		n.probe.Dropped("dtap", "overload", nil)
		refuse(link, first.Type, dtap.RejectCongestion)
	}
	link.release()
	return nil
}

// heard, assigned and lost are the link's reports, from any goroutine.

func (c *connection) heard(m dtap.Message, err error) {
	c.task.deliver("dtap", func() { c.receive(m, err) })
}

func (c *connection) assigned(at netip.AddrPort, err error) {
	c.task.deliver(c.access().protocol(), func() {
		if c.bearer = at; err != nil {
			_ = c.task.end(failure(dtap.CauseResourceUnavailable, "no radio bearer: %v", err))
		}
	})
}

func (c *connection) lost(why error) {
	c.task.post(func() {
		c.gone = true
		_ = c.task.end(failure(causeOutOfOrder, "radio connection lost: %v", why))
	})
}

func (c *connection) access() access { return c.link.access() }

// assignBearer returns the radio network's end of a bearer to the gateway.
func (c *connection) assignBearer(kind bearerKind, gateway netip.AddrPort) (netip.AddrPort, error) {
	if kind == videoBearer && !c.access().carriesVideo() {
		return netip.AddrPort{}, failure(dtap.CauseBearerNotImplemented, "a 2G cell has no bearer for video")
	}
	c.bearer = netip.AddrPort{}
	c.link.assignBearer(kind, gateway)
	timer := limit{"ranap", "TRABAssgt", c.task.node.cfg.Timers.TRABAssgt, dtap.CauseTimerExpiry}
	if c.access() == accessA {
		timer = limit{"bssmap", "assignment", c.task.node.cfg.Timers.TRABAssgt, dtap.CauseTimerExpiry}
	}
	err := c.task.awaitWithin(timer, func() bool { return c.bearer.IsValid() })
	return c.bearer, err
}
