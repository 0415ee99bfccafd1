package m3ua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"example.org/ringback/probe"
)

const (
	defaultTAck      = 2 * time.Second
	defaultReconnect = time.Second
	firstReconnect   = 50 * time.Millisecond
	dialTimeout      = 5 * time.Second
)

// ErrDown means that the link is not in service.
var ErrDown = errors.New("m3ua: link down")

// ASPConfig describes a node's link to its STP. Only Peer is required.
type ASPConfig struct {
	Peer netip.AddrPort `yaml:"stp"`
	// Local is the source address, for an STP that knows its ASPs by it.
	Local     netip.AddrPort `yaml:"local,omitempty"`
	Transport Transport      `yaml:"transport,omitempty"`
	// RoutingContext names this node's application server. Zero sends none.
	RoutingContext   uint32           `yaml:"routing_context,omitempty"`
	TrafficMode      TrafficMode      `yaml:"traffic_mode,omitempty"`
	NetworkIndicator NetworkIndicator `yaml:"network_indicator,omitempty"`
	// TAck is the wait before ASPUP or ASPAC is sent again. Default 2 s.
	TAck time.Duration `yaml:"t_ack,omitempty"`
	// TBeat is the quiet time before a BEAT, and the wait for an answer. Default 10 s.
	TBeat time.Duration `yaml:"t_beat,omitempty"`
	// Reconnect is the longest pause between attempts to connect. Default 1 s.
	Reconnect time.Duration `yaml:"reconnect,omitempty"`
}

func (c ASPConfig) validate() error {
	switch {
	case !c.Peer.IsValid() || c.Peer.Port() == 0:
		return errors.New("stp: needs the STP's address and port")
	case c.Local.IsValid() && c.Local.Addr().Unmap().Is4() != c.Peer.Addr().Unmap().Is4():
		return fmt.Errorf("local: %s and the STP's %s are of different IP versions", c.Local, c.Peer)
	case c.TrafficMode > Broadcast:
		return fmt.Errorf("traffic_mode: %s is unknown", c.TrafficMode)
	case c.NetworkIndicator > NationalSpare:
		return fmt.Errorf("network_indicator: %s is unknown", c.NetworkIndicator)
	case c.TAck < 0:
		return errors.New("t_ack: must not be negative")
	case c.TBeat < 0:
		return errors.New("t_beat: must not be negative")
	case c.Reconnect < 0:
		return errors.New("reconnect: must not be negative")
	}
	return nil
}

// ASPHandler takes what an ASP receives. Its functions are called one at a
// time, in order of arrival. They must not block or call Close, and may be nil.
type ASPHandler struct {
	// Data may keep its argument.
	Data func(ProtocolData)
	// Link tells that Send has begun or ceased to work.
	Link func(up bool)
	// Destination passes on DAVA and DUNA. The same news may come twice.
	Destination func(d Destination, reachable bool)
}

type aspState int

const (
	aspDown     aspState = iota // ASPUP is sent every T(ack)
	aspInactive                 // ASPAC is sent every T(ack)
	aspActive
	aspStandby // inactive, while another ASP has the traffic
	aspLeaving // ASPDN was sent
)

// ASP is an application server process. It connects to its peer, brings itself
// into service, and does so again whenever the link is lost.
type ASP struct {
	cfg     ASPConfig
	handler ASPHandler
	probe   *probe.Probe
	dial    func(context.Context) (wire, error)
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	// Only the goroutine of run touches these.
	reportedUp bool
	complaint  string

	mu    sync.Mutex
	assoc *association
	state aspState
	tAck  *time.Timer
}

// NewASP checks the configuration. Nothing is sent or received before Start.
// An error begins with the yaml key at fault.
func NewASP(cfg ASPConfig, h ASPHandler, p *probe.Probe) (*ASP, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	transport, err := cfg.Transport.choose(p)
	if err != nil {
		return nil, err
	}
	if cfg.Local.IsValid() {
		l, err := transport.listen(cfg.Local)
		if err != nil {
			return nil, fmt.Errorf("local: %w", err)
		}
		l.Close()
	}
	cfg.TAck = cmp.Or(cfg.TAck, defaultTAck)
	cfg.TBeat = cmp.Or(cfg.TBeat, defaultTBeat)
	cfg.Reconnect = cmp.Or(cfg.Reconnect, defaultReconnect)
	a := &ASP{cfg: cfg, handler: h, probe: p}
	a.ctx, a.stop = context.WithCancel(context.Background())
	a.dial = func(ctx context.Context) (wire, error) {
		ctx, cancel := context.WithTimeout(ctx, dialTimeout)
		defer cancel()
		return transport.dial(ctx, cfg.Local, cfg.Peer)
	}
	return a, nil
}

// Start brings the link up in the background. Call it once.
func (a *ASP) Start() { a.running.Go(a.run) }

// Up reports whether the ASP is active.
func (a *ASP) Up() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.state == aspActive
}

// Send queues a copy of d, with the configured network indicator. It fails
// with ErrDown or ErrCongested rather than wait.
func (a *ASP) Send(d ProtocolData) error {
	d.NI = a.cfg.NetworkIndicator
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.state != aspActive {
		return ErrDown
	}
	return a.assoc.send(Message{Type: DATA, RoutingContexts: contexts(a.cfg.RoutingContext), ProtocolData: &d})
}

// Close writes what is queued, takes the ASP down and waits for its goroutines.
func (a *ASP) Close() error {
	a.mu.Lock()
	assoc, wasUp := a.assoc, a.state != aspDown && a.state != aspLeaving
	a.enter(aspLeaving)
	a.mu.Unlock()
	if wasUp {
		assoc.tell(Message{Type: ASPDN})
		assoc.linger(net.ErrClosed)
	}
	a.stop()
	a.running.Wait()
	return nil
}

func (a *ASP) run() {
	pause := firstReconnect
	for {
		w, err := a.dial(a.ctx)
		if err == nil {
			began := time.Now()
			if err = a.serve(w); time.Since(began) > a.cfg.Reconnect {
				pause = firstReconnect
			}
		}
		if a.ctx.Err() != nil || errors.Is(err, net.ErrClosed) {
			return
		}
		// Nodes start in any order, so the first failures are no news.
		if pause >= a.cfg.Reconnect || errors.Is(err, errSilent) {
			a.complain("cannot reach the STP", err)
		}
		select {
		case <-a.ctx.Done():
			return
		case <-time.After(min(pause, a.cfg.Reconnect)):
			pause = min(2*pause, a.cfg.Reconnect)
		}
	}
}

// serve runs one association to its end.
func (a *ASP) serve(w wire) error {
	assoc := newAssociation(a.ctx, w, a.cfg.TBeat, a.probe)
	a.mu.Lock()
	a.assoc = assoc
	a.enter(aspDown)
	a.request()
	a.mu.Unlock()

	err := assoc.run(a.receive)

	a.mu.Lock()
	a.assoc = nil
	a.enter(aspDown)
	a.mu.Unlock()
	a.report(err)
	return err
}

// enter changes state, and runs T(ack) in the states that wait for an answer.
func (a *ASP) enter(s aspState) {
	if a.tAck != nil {
		a.tAck.Stop()
		a.tAck = nil
	}
	if a.state != aspLeaving {
		a.state = s
	}
	if a.assoc == nil {
		return
	}
	a.assoc.up.Store(a.state != aspDown && a.state != aspLeaving)
	if a.state != aspDown && a.state != aspInactive {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(a.cfg.TAck, func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.tAck == timer {
			a.probe.TimedOut(protocol, "T(ack)")
			a.request()
			timer.Reset(a.cfg.TAck)
		}
	})
	a.tAck = timer
}

// request asks for the next state.
func (a *ASP) request() {
	switch a.state {
	case aspDown:
		a.assoc.tell(Message{Type: ASPUP})
	case aspInactive:
		a.assoc.tell(Message{Type: ASPAC, TrafficMode: a.cfg.TrafficMode, RoutingContexts: contexts(a.cfg.RoutingContext)})
	}
}

func (a *ASP) receive(m Message) error {
	if m.Type == ERR {
		a.complain("the STP reports an error", m.ErrorCode)
		return nil
	}
	if rc := a.cfg.RoutingContext; rc != 0 && m.RoutingContexts != nil && !slices.Contains(m.RoutingContexts, rc) {
		return ErrInvalidRoutingContext
	}
	if err := a.step(m); err != nil {
		return err
	}
	switch m.Type {
	case DATA:
		if a.handler.Data != nil {
			a.handler.Data(*m.ProtocolData)
		}
	case DUNA, DAVA, DRST:
		for _, d := range m.Affected {
			if a.handler.Destination != nil {
				a.handler.Destination(d, m.Type != DUNA)
			}
		}
	default:
		a.report(fmt.Errorf("the STP sent %s", m.Type))
	}
	return nil
}

// step is the state machine of RFC 4666 4.3.1, seen from the ASP.
func (a *ASP) step(m Message) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch m.Type {
	case ASPUPAck:
		if a.state == aspDown {
			a.enter(aspInactive)
			a.request()
		}
	case ASPACAck:
		if a.state == aspInactive {
			a.enter(aspActive)
		}
	case ASPIAAck: // unasked: the SG took us out of service, so ask again after T(ack)
		if a.state == aspActive {
			a.enter(aspInactive)
		}
	case ASPDNAck:
		if a.state == aspLeaving {
			a.assoc.fail(net.ErrClosed)
		}
		a.enter(aspDown)
	case NTFY:
		if a.state == aspActive && m.Status == AlternateASPActive {
			a.enter(aspStandby)
		} else if a.state == aspStandby && (m.Status == ASPending || m.Status == ASInactive) {
			a.enter(aspInactive)
			a.request()
		}
	case DATA, DUNA, DAVA, DRST, SCON, DUPU:
		// On its own stream, DATA can overtake ASPAC_ACK or trail a NTFY.
		if a.state == aspDown {
			return ErrUnexpectedMessage
		}
	default:
		return ErrUnexpectedMessage
	}
	return nil
}

// report tells the log and the handler if the link has come up or gone down.
func (a *ASP) report(why error) {
	a.mu.Lock()
	assoc, state := a.assoc, a.state
	a.mu.Unlock()
	up := state == aspActive
	if up == a.reportedUp || state == aspLeaving {
		return
	}
	a.reportedUp, a.complaint = up, ""
	if up {
		a.probe.Log().Info("M3UA link up", "stp", a.cfg.Peer, "transport", assoc.path.Transport)
	} else {
		a.probe.Log().Warn("M3UA link down", "stp", a.cfg.Peer, "error", why)
	}
	if a.handler.Link != nil {
		a.handler.Link(up)
	}
}

// complain logs a lasting fault once.
func (a *ASP) complain(what string, err error) {
	cause := err
	for errors.Unwrap(cause) != nil {
		cause = errors.Unwrap(cause)
	}
	if complaint := what + cause.Error(); complaint != a.complaint {
		a.complaint = complaint
		a.probe.Log().Warn(what, "stp", a.cfg.Peer, "routing_context", a.cfg.RoutingContext, "error", err)
	}
}
