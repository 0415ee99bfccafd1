package m3ua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"example.org/ringback/probe"
)

const (
	defaultTR              = 2 * time.Second
	defaultMaxAssociations = 1024
	acceptPause            = 50 * time.Millisecond
)

// ErrUnreachable means that no route in service leads to the point code.
var ErrUnreachable = errors.New("m3ua: destination unreachable")

// SGConfig describes a signalling gateway.
type SGConfig struct {
	Listen netip.AddrPort
	// Addresses are the other addresses of a multihomed SG. They need SCTP.
	Addresses []netip.Addr
	Transport Transport
	PointCode PointCode
	Servers   []Server
	// DynamicServers is how many point codes outside Servers ASPs may register.
	// Those of Servers can always be registered.
	DynamicServers int
	// TBeat is as in ASPConfig.
	TBeat time.Duration
	// TR is how long a server's traffic is kept after its last ASP has left. Default 2 s.
	TR time.Duration
	// MaxAssociations defaults to 1024.
	MaxAssociations int
}

// Server is an application server: a point code, and the ASPs that serve it.
type Server struct {
	Name      string    `yaml:"name"`
	PointCode PointCode `yaml:"point_code"`
	// RoutingContext is how an ASP asks for this server. An ASP that sends
	// none is matched by Peers, or gets the only server that there is.
	RoutingContext uint32 `yaml:"routing_context,omitempty"`
	// Peers, if set, are the only addresses that may serve it. Port 0 is any port.
	Peers []netip.AddrPort `yaml:"peers,omitempty"`
	// TrafficMode, if not set, is what the first ASP asks for, or else override.
	TrafficMode TrafficMode `yaml:"traffic_mode,omitempty"`
}

// Check returns what NewSG would refuse on a machine with SCTP. It binds no socket.
func (c SGConfig) Check() error {
	if err := c.validate(); err != nil {
		return err
	}
	if _, err := cmp.Or(c.Transport, SCTP).homes(c.Listen, c.Addresses); err != nil {
		return fmt.Errorf("addresses: %w", err)
	}
	return nil
}

func (c SGConfig) validate() error {
	switch {
	case !c.Listen.IsValid():
		return errors.New("listen: needs an address and port")
	case c.TBeat < 0:
		return errors.New("t_beat: must not be negative")
	case c.TR < 0:
		return errors.New("t_r: must not be negative")
	case c.MaxAssociations < 0:
		return errors.New("max_associations: must not be negative")
	case c.DynamicServers < 0:
		return errors.New("dynamic_servers: must not be negative")
	case len(c.Servers) == 0 && c.DynamicServers == 0:
		return errors.New("servers: needs at least one, or dynamic_servers")
	}
	if err := c.PointCode.Validate(); err != nil {
		return fmt.Errorf("point_code: %w", err)
	}
	for i, s := range c.Servers {
		if err := c.validateServer(s, c.Servers[:i]); err != nil {
			return fmt.Errorf("servers[%d].%w", i, err)
		}
	}
	return nil
}

func (c SGConfig) validateServer(s Server, earlier []Server) error {
	if err := s.PointCode.Validate(); err != nil {
		return fmt.Errorf("point_code: %w", err)
	}
	switch {
	case s.PointCode == c.PointCode:
		return fmt.Errorf("point_code: %s is the STP's own", s.PointCode)
	case s.RoutingContext == 0 && len(s.Peers) == 0 && len(c.Servers) > 1:
		return errors.New("routing_context: needed, or peers, to tell this server from the others")
	case s.TrafficMode > Broadcast:
		return fmt.Errorf("traffic_mode: %s is unknown", s.TrafficMode)
	}
	for i, other := range earlier {
		switch {
		case s.PointCode == other.PointCode:
			return fmt.Errorf("point_code: servers[%d] has %s too", i, s.PointCode)
		case s.RoutingContext == other.RoutingContext && s.RoutingContext != 0:
			return fmt.Errorf("routing_context: servers[%d] has %d too", i, s.RoutingContext)
		}
	}
	return nil
}

// SGHandler takes the messages that an SG does not pass on by itself. Those of
// one association come in order, and those of several at the same time. The
// functions may call Send and keep their arguments. They must not block, and
// may be nil.
type SGHandler struct {
	// Local takes what is addressed to the SG's own point code.
	Local func(ProtocolData)
	// Undelivered takes what could not be passed on, with ErrUnreachable or
	// ErrCongested. That includes what waited for a server until T(r) ran out.
	Undelivered func(ProtocolData, error)
	// Affinity reads the messages from and to a server in load share. Unlike
	// the others, it must not call the SG. Without it the SLS alone decides.
	Affinity func(ProtocolData) Affinity
	// Shed is offered each message from an ASP, or for a server, that has for some
	// time sent faster than the SG reads. If it returns true, the message goes no further.
	Shed func(ProtocolData) bool
}

// SG is a signalling gateway process. It accepts ASPs and routes between their
// application servers by point code.
type SG struct {
	cfg      SGConfig
	handler  SGHandler
	probe    *probe.Probe
	listener listener
	ctx      context.Context
	stop     context.CancelFunc
	running  sync.WaitGroup

	mu          sync.Mutex // guards the servers, the peers and their states
	servers     []*server
	byPointCode map[PointCode]*server
	byContext   map[uint32]*server
	peers       map[*peer]bool
}

// NewSG binds the socket. No ASP is served before Start. An error begins with
// the key at fault, as the STP's configuration names it.
func NewSG(cfg SGConfig, h SGHandler, p *probe.Probe) (*SG, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	transport, err := cfg.Transport.choose(p)
	if err != nil {
		return nil, err
	}
	homes, err := transport.homes(cfg.Listen, cfg.Addresses)
	if err != nil {
		return nil, fmt.Errorf("addresses: %w", err)
	}
	l, err := transport.listen(homes)
	if err != nil {
		return nil, fmt.Errorf("listen: %w", err)
	}
	return newSG(cfg, h, p, l), nil
}

func newSG(cfg SGConfig, h SGHandler, p *probe.Probe, l listener) *SG {
	cfg.TBeat = cmp.Or(cfg.TBeat, defaultTBeat)
	cfg.TR = cmp.Or(cfg.TR, defaultTR)
	cfg.MaxAssociations = cmp.Or(cfg.MaxAssociations, defaultMaxAssociations)
	g := &SG{
		cfg: cfg, handler: h, probe: p, listener: l,
		byPointCode: map[PointCode]*server{}, byContext: map[uint32]*server{}, peers: map[*peer]bool{},
	}
	g.ctx, g.stop = context.WithCancel(context.Background())
	p.Speaks(protocol, "T(beat)", "T(r)")
	for _, c := range cfg.Servers {
		s := &server{Server: c}
		g.add(s)
		p.Peer(protocol, cmp.Or(c.Name, c.PointCode.String()), func() bool {
			g.mu.Lock()
			defer g.mu.Unlock()
			return s.reachable()
		})
	}
	return g
}

func (g *SG) add(s *server) {
	s.affinity = g.handler.Affinity
	g.servers, g.byPointCode[s.PointCode] = append(g.servers, s), s
	if s.RoutingContext != 0 {
		g.byContext[s.RoutingContext] = s
	}
}

// Start accepts ASPs in the background. Call it once.
func (g *SG) Start() { g.running.Go(g.accept) }

// Addr returns the address that the SG listens on.
func (g *SG) Addr() netip.AddrPort { return g.listener.Addr() }

// Send routes d to the server of its DPC. It fails with ErrUnreachable or
// ErrCongested rather than wait.
func (g *SG) Send(d ProtocolData) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.route(d)
}

// Overloaded reports whether the server of a point code has for some time sent
// faster than the SG reads. New work for it would add to that with its answers.
func (g *SG) Overloaded(by PointCode) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.byPointCode[by].overloading()
}

// Close ends all associations and waits for their goroutines.
func (g *SG) Close() error {
	g.mu.Lock()
	first := g.ctx.Err() == nil
	g.stop()
	for _, s := range g.servers {
		s.stopRecovery()
	}
	g.mu.Unlock()
	var err error
	if first {
		err = g.listener.Close()
	}
	g.running.Wait()
	return err
}

func (g *SG) accept() {
	for {
		w, err := g.listener.accept()
		if err == nil {
			g.admit(w)
			continue
		}
		select {
		case <-g.ctx.Done():
			return
		case <-time.After(acceptPause): // out of descriptors, most likely
			g.probe.Dropped(protocol, "not_accepted", err)
		}
	}
}

func (g *SG) admit(w wire) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.peers) >= g.cfg.MaxAssociations {
		g.probe.Dropped(protocol, "full", fmt.Errorf("no room for %s", w.path().Remote))
		w.Close()
		return
	}
	p := &peer{association: newAssociation(g.ctx, w, g.cfg.TBeat, g.probe)}
	g.peers[p] = true
	g.running.Go(func() {
		err := p.run(func(m Message) error { return g.receive(p, m) })
		g.probe.Log().Debug("M3UA association ended", "peer", p.path.Remote, "error", err)
		g.mu.Lock()
		defer g.mu.Unlock()
		delete(g.peers, p)
		for _, s := range g.servers {
			s.owners.forget(p)
		}
		if g.ctx.Err() == nil {
			g.takeDown(p)
		}
	})
}

func (g *SG) receive(p *peer, m Message) error {
	if m.Type != DATA {
		g.mu.Lock()
		defer g.mu.Unlock()
		return g.manage(p, m)
	}
	d, local := *m.ProtocolData, m.ProtocolData.DPC == g.cfg.PointCode
	if g.sheds(p, m) {
		return nil
	}
	g.mu.Lock()
	refusal := g.mayTransfer(p, m.RoutingContexts)
	if refusal == nil {
		g.byPointCode[d.OPC].noteOwner(p, d)
	}
	var failure error
	if refusal == nil && !local {
		failure = g.route(d)
		g.advise(p, m, failure)
	}
	g.mu.Unlock()
	switch {
	case refusal != nil:
		return refusal
	case failure != nil:
		g.undelivered(d, failure)
	case local && g.handler.Local != nil:
		g.handler.Local(d)
	}
	return nil
}

func (g *SG) sheds(p *peer, m Message) bool {
	if g.handler.Shed == nil {
		return false
	}
	g.mu.Lock()
	offer := (p.reading.Overloaded() || g.byPointCode[m.ProtocolData.DPC].overloading()) && g.mayTransfer(p, m.RoutingContexts) == nil
	g.mu.Unlock()
	return offer && g.handler.Shed(*m.ProtocolData)
}

// advise tells the sender of DATA that its destination is unreachable or, for
// one message in eight (Q.704 11.2.3.1), that it is congested.
func (g *SG) advise(p *peer, m Message, failure error) {
	to := m.ProtocolData.DPC
	news := Message{Type: DUNA, RoutingContexts: m.RoutingContexts, Affected: []Destination{{PointCode: to}}}
	switch {
	case errors.Is(failure, ErrUnreachable):
		p.tell(news)
	case failure != nil || g.byPointCode[to].congested():
		if p.congested++; p.congested%8 == 1 {
			news.Type = SCON
			p.tell(news)
		}
	}
}

func (g *SG) route(d ProtocolData) error {
	s := g.byPointCode[d.DPC]
	if s == nil || !s.reachable() {
		g.probe.Dropped(protocol, "unreachable", fmt.Errorf("DATA from %s for %s", d.OPC, d.DPC))
		return ErrUnreachable
	}
	if s.state == asActive {
		return s.send(d)
	}
	if !s.held.add(d) {
		g.probe.Dropped(protocol, "congested", nil)
		return ErrCongested
	}
	return nil
}

func (g *SG) undelivered(d ProtocolData, why error) {
	if g.handler.Undelivered != nil {
		g.handler.Undelivered(d, why)
	}
}
