// Package mgw is a media gateway that a controller drives with H.248. It joins
// emulated circuits, RTP streams and the H.223 multiplex of a 3G video call,
// repacks or converts sound and pictures between them, carries H.245 to and from
// the controller, plays ring-back and detects DTMF.
package mgw

import (
	"fmt"
	"net/netip"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/h248"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/transcode"
	"example.org/ringback/probe"
)

// Node is a running gateway.
//
// Its lock guards the tables, and is held for a whole transaction. Media never
// takes it: each context has a lock of its own, taken after this one.
type Node struct {
	config     Config
	probe      *probe.Probe
	endpoint   *h248.Endpoint
	intake     *intake
	ports      *rtpio.Ports
	pacer      *rtpio.Pacer
	videos     *transcode.Pool
	control    association
	inactivity inactivity
	circuits   map[string]circuit
	circuitIDs []string
	commands   *prometheus.CounterVec
	closeOnce  sync.Once

	mu              sync.Mutex
	contexts        map[h248.ContextID]*callContext
	terminations    map[string]*termination // those in a context
	lastContext     h248.ContextID
	lastTermination uint64
}

// Start binds the H.248 socket and registers in the background, until a
// controller answers. Media ports are bound only while a call uses them.
func Start(cfg Config, p *probe.Probe) (*Node, error) {
	cfg.setDefaults()
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	ports, err := rtpio.NewPorts(cfg.MediaIP, cfg.RTPPorts, p)
	if err != nil {
		return nil, fmt.Errorf("media_ip, rtp_ports: %w", err)
	}
	n := &Node{
		config: cfg, probe: p, ports: ports, pacer: ports.NewPacer(rtpio.HeavyTasks), videos: transcode.NewPool(cfg.Converters.MaxVideo),
		contexts: map[h248.ContextID]*callContext{}, terminations: map[string]*termination{},
		commands: p.Counter("gateway_commands_total", "H.248 commands run, by error code; 0 is success.", "command", "code"),
	}
	n.control.init(n)
	n.inactivity.node = n
	n.circuits, n.circuitIDs = circuitTable(cfg.Circuits)

	n.intake = startIntake(n.serve, p)
	n.mu.Lock() // a request that comes at once must find n.endpoint set
	n.endpoint, err = h248.Listen(h248.Config{
		Listen: cfg.Listen, MID: cfg.MID, Compact: cfg.ShortTokens, Timers: cfg.Timers,
		Transport: cfg.Transport, Connect: true, Lost: n.control.lost,
	}, n.intake.take, p)
	n.mu.Unlock()
	if err != nil {
		n.intake.close()
		n.pacer.Close()
		_ = ports.Close()
		return nil, fmt.Errorf("listen, transport, mid or timers: %w", err)
	}
	p.InUse("contexts", n.count(func() int { return len(n.contexts) }))
	p.InUse("terminations", n.count(func() int { return len(n.terminations) }))
	p.InUse("rtp_ports", ports.InUse)
	p.InUse("video_converters", n.videos.InUse)
	p.Limit("contexts", cfg.MaxContexts)
	p.Limit("rtp_ports", cfg.mostSessions())
	p.Link("controller", n.control.up)
	n.control.register(h248.Restart)
	return n, nil
}

func (n *Node) count(size func() int) func() int {
	return func() int {
		n.mu.Lock()
		defer n.mu.Unlock()
		return size()
	}
}

// Addr returns the H.248 address.
func (n *Node) Addr() netip.AddrPort { return n.endpoint.Addr() }

// Drain asks the controller to place no new calls here. Calls in progress go on,
// and may still make contexts.
func (n *Node) Drain() { n.control.withdraw() }

// Close tells the controller that the gateway is leaving, without waiting for
// an answer, and ends every call.
func (n *Node) Close() (err error) {
	n.closeOnce.Do(func() {
		n.control.leave()
		err = n.endpoint.Close()
		n.intake.close()
		n.mu.Lock()
		n.clearContexts()
		n.mu.Unlock()
		_ = n.inactivity.request(h248.Events{}) // an empty list cannot fail
		n.videos.Wait()
		n.pacer.Close()
		_ = n.ports.Close() // every session is closed already
	})
	return err
}

func (n *Node) clearContexts() {
	for _, c := range n.contexts {
		c.mu.Lock()
		for len(c.members) > 0 {
			n.subtract(c.members[0])
		}
		c.mu.Unlock()
	}
	clear(n.contexts)
}
