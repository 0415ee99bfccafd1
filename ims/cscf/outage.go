package cscf

import (
	"time"

	"example.org/ringback/internal/locktimer"
	"example.org/ringback/internal/sip"
)

const (
	// probeGap is the time between two OPTIONS to a server that is down.
	probeGap = time.Second
	// maxOutage is how long a server is passed by before a call tries it again,
	// in case it serves calls and ignores OPTIONS.
	maxOutage  = 30 * time.Second
	maxOutages = 256
)

// outage is the time in which a server that gave no response is passed by, so
// that only the first call waits for it.
type outage struct {
	since time.Time
	timer locktimer.Timer
}

func (n *Node) markDown(server sip.Hop) {
	if n.down[server] != nil || len(n.down) >= maxOutages {
		return
	}
	n.probe.Log().Warn("an application server does not respond; default handling applies", "server", server)
	o := &outage{since: time.Now()}
	n.down[server] = o
	n.probeServer(server, o)
}

func (n *Node) probeServer(server sip.Hop, o *outage) {
	if time.Since(o.since) >= maxOutage {
		delete(n.down, server)
		return
	}
	n.after(&o.timer, probeGap, func() { n.probeServer(server, o) })
	options := sip.NewRequest(sip.OPTIONS, server.URI(), n.ownURI(server.Transport), sip.Content{})
	// One that cannot be sent is like one that is lost.
	_ = n.endpoint.Send(options, server, func(_ *sip.Response, err error) {
		n.locked(func() {
			if err == nil && n.down[server] == o {
				o.timer.Stop()
				delete(n.down, server)
				n.probe.Log().Info("an application server responds again", "server", server)
			}
		})
	})
}
