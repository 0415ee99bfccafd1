// Package msc is an MSC server with its VLR. It takes calls from phones over
// Iu-CS and the A interface, and from other exchanges over ISUP, asks the HLR
// where to send them, controls media gateways with H.248, and has a media server
// play the callee's ring-back tone to the caller.
//
// With Config.SIP it is an MGCF instead, and takes calls between ISUP and IMS.
//
// The call flows are in originate.go, terminate.go, transit.go, from_ims.go and
// to_ims.go. They go on with ring.go and join.go. Short messages are in
// text_gateway.go and text_delivery.go.
package msc

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/overload"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/sccp"
)

// Node is a running MSC server.
type Node struct {
	cfg     Config
	probe   *probe.Probe
	metrics metrics

	ss7         *ss7.Stack
	routing     *gsmmap.Provider // the gateway-MSC role's MAP
	vlr         *vlr
	circuits    *circuitTable
	gateways    *gatewayPool
	ims         *sip.Endpoint // nil but in an MGCF
	toneSIP     *sip.Endpoint // nil without a tone server
	toneServers *mrsclient.Pool

	running  context.Context
	stop     context.CancelFunc
	closers  []func() error
	workMu   sync.Mutex
	work     sync.WaitGroup
	waiting  overload.Queue // events, and goroutines that have yet to run
	asking   overload.Queue // requests without an answer
	draining atomic.Bool
	tasks    atomic.Int64
	lastCall atomic.Uint64
	texts    atomic.Int64 // on their way from IMS
	lastText atomic.Uint32
	calls    sync.Map // *task to CallStatus
}

// Start binds the node's sockets and serves until Close. Links come up in the
// background. An error begins with the yaml key at fault.
func Start(cfg Config, p *probe.Probe) (*Node, error) {
	if err := cfg.check(); err != nil {
		return nil, err
	}
	n := &Node{cfg: cfg.withDefaults(), probe: p, metrics: newMetrics(&cfg, p)}
	n.waiting.Slack, n.asking.Slack = eventSlack, askingSlack
	n.running, n.stop = context.WithCancel(context.Background())
	if err := n.open(); err != nil {
		_ = n.Close() // the first error is the one to tell
		return nil, err
	}
	n.publish()
	p.InUse("calls", func() int { return int(n.tasks.Load()) })
	n.ss7.Start()
	return n, nil
}

func (n *Node) open() (err error) {
	if n.ss7, err = ss7.New(n.cfg.SS7, n.probe); err != nil {
		return err
	}
	n.closers = append(n.closers, n.ss7.Close)
	n.vlr = newVLR(&n.cfg, n.probe)
	if n.routing, err = n.provider(sccp.SSNMSC, gsmmap.Handlers{MTForwardSM: n.forwardText}); err != nil {
		return err
	}
	if n.vlr.provider, err = n.provider(sccp.SSNVLR, n.vlr.handlers()); err != nil {
		return err
	}
	if err = listenForGateways(n); err != nil {
		return fmt.Errorf("h248.listen: %w", err)
	}
	n.closers = append(n.closers, n.gateways.endpoint.Close)
	if err = reachToneServers(n); err != nil {
		return fmt.Errorf("tones.listen: %w", err)
	}
	serveIu(n)
	serveA(n)
	if n.cfg.isMGCF() {
		return serveIMS(n)
	}
	return nil
}

func (n *Node) provider(ssn sccp.SSN, h gsmmap.Handlers) (*gsmmap.Provider, error) {
	provider, err := gsmmap.NewProvider(n.ss7.SCCP(), n.ss7.Address(ssn), n.cfg.MAP, h, n.probe)
	if err != nil {
		return nil, fmt.Errorf("map.%w", err)
	}
	n.closers = append(n.closers, provider.Close)
	return provider, nil
}

// Drain has new calls refused: with cause 42 from phones and trunks, and with 503
// from IMS. Calls in progress go on.
func (n *Node) Drain() {
	if n.draining.Store(true); n.ims != nil {
		n.ims.Drain()
	}
}

// refuseIfDraining is asked within a call's flow, so that the refusal is counted
// like any other end of a call.
func (n *Node) refuseIfDraining() error {
	if n.draining.Load() {
		return failure(dtap.CauseCongestion, "the MSC is about to stop")
	}
	return nil
}

// Close clears every call, without waiting for the peers' answers, and stops.
func (n *Node) Close() error {
	n.workMu.Lock()
	n.stop()
	closers := n.closers
	n.closers = nil
	n.workMu.Unlock()
	n.work.Wait()
	var first error
	for i := len(closers) - 1; i >= 0; i-- {
		if err := closers[i](); first == nil {
			first = err
		}
	}
	return first
}

// spawn runs f on a goroutine that Close waits for, unless Close has begun.
func (n *Node) spawn(f func()) bool {
	n.workMu.Lock()
	defer n.workMu.Unlock()
	if n.running.Err() != nil {
		return false
	}
	n.waiting.Enter()
	n.work.Go(func() {
		n.waiting.Leave()
		f()
	})
	return true
}
