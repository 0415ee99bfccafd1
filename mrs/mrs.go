// Package mrs is the media resource server. It answers a SIP INVITE with the
// tone that the called and calling numbers select, and plays it in a loop, from
// memory, until the call ends. It also plays announcements by name (RFC 4240),
// and plays, stops and collects keys as MSCML tells it (RFC 5022). Behind the
// voicemail and dictation prefixes it records a message.
package mrs

import (
	"context"
	"fmt"
	"net/netip"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sip"
	"example.org/ringback/probe"
)

// Node is a running server.
type Node struct {
	cfg   Config
	probe *probe.Probe
	sip   *sip.Endpoint
	ports *rtpio.Ports
	pacer *rtpio.Pacer

	running context.Context
	stop    context.CancelFunc
	lookups sync.WaitGroup // and messages that are being stored
	tapes   chan struct{}  // one for each message, from its answer until it is stored

	played, fallbacks, refusals, endings, keyRequests, keys, messages *prometheus.CounterVec
}

// Start binds the SIP sockets and serves until Close.
func Start(cfg Config, p *probe.Probe) (*Node, error) {
	cfg = cfg.withDefaults()
	if err := cfg.check(); err != nil {
		return nil, err
	}
	ports, err := rtpio.NewPorts(cfg.MediaIP, cfg.RTPPorts, p)
	if err != nil {
		return nil, fmt.Errorf("media_ip, rtp_ports: %w", err)
	}
	n := &Node{
		cfg: cfg, probe: p, ports: ports, pacer: ports.NewPacer(rtpio.LightTasks), tapes: make(chan struct{}, cfg.MaxRecordings),
		played:      p.Counter("mrs_tones_total", "Tones that began to play.", "kind"),
		fallbacks:   p.Counter("mrs_fallbacks_total", "Tones played as another, or without their pictures.", "reason", "to"),
		refusals:    p.Counter("mrs_refusals_total", "Calls that got no tone.", "reason"),
		endings:     p.Counter("mrs_calls_ended_total", "Answered calls that have ended.", "cause"),
		keyRequests: p.Counter("mrs_key_frame_requests_total", "RTCP PLI and FIR received."),
		keys:        p.Counter("mrs_keys_total", "Key presses received by RFC 4733."),
		messages:    p.Counter("mrs_messages_total", "Answered calls to voicemail or dictation that have ended.", "kind", "result"),
	}
	n.running, n.stop = context.WithCancel(context.Background())
	n.sip, err = sip.Listen(sip.Config{
		Listen: cfg.Listen, Advertise: cfg.MediaIP, Timers: cfg.SIPTimers, MaxCalls: cfg.MaxCalls, OnCall: n.takeCall,
		Methods: []sip.Method{sip.INFO, sip.UPDATE}, Accept: []string{mscml.ContentType}, TLS: cfg.TLS,
	}, p)
	if err != nil {
		_ = n.closeMedia()
		return nil, fmt.Errorf("listen: %w", err)
	}
	p.InUse("rtp_ports", ports.InUse)
	p.Limit("rtp_ports", cfg.RTPPorts.Pairs())
	p.Limit("recordings", cfg.MaxRecordings)
	p.InUse("recordings", func() int { return len(n.tapes) })
	return n, nil
}

// Addr returns the SIP address.
func (n *Node) Addr() netip.AddrPort { return n.sip.Addr() }

// TLSAddr returns the address for SIP over TLS, or the zero value if there is none.
func (n *Node) TLSAddr() netip.AddrPort { return n.sip.TLSAddr() }

// Drain has new calls and health checks refused with 503. Calls in progress go on.
func (n *Node) Drain() { n.sip.Drain() }

// Close sends BYE on every call and stops.
func (n *Node) Close() error {
	_ = n.sip.Close() // it has no failure to report
	return n.closeMedia()
}

func (n *Node) closeMedia() error {
	n.stop()
	n.lookups.Wait()
	n.pacer.Close()
	return n.ports.Close()
}
