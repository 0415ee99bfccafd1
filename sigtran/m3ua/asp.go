package m3ua

import (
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
	firstReconnect = 50 * time.Millisecond
	dialTimeout    = 5 * time.Second
)

// ErrDown means that the link is not in service.
var ErrDown = errors.New("m3ua: link down")

var errLocked = errors.New("taken down by the operator")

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

// ASP is an application server process, or an IPSP, with one association. It
// brings itself into service, and does so again whenever the link is lost.
type ASP struct {
	cfg      ASPConfig
	handler  ASPHandler
	probe    *probe.Probe
	dial     func(context.Context) (wire, error)
	listener listener // of an IPSP that waits for its peer
	ctx      context.Context
	stop     context.CancelFunc
	running  sync.WaitGroup
	unlocked chan struct{}

	// A Linkset sets these, to hear of every network management message and
	// of whatever may have changed the state.
	news    func(Message)
	changed func()

	reportedUp bool // only the goroutine of run touches it

	mu         sync.Mutex
	assoc      *association
	state      aspState
	tAck       *time.Timer
	context    uint32 // the routing context, configured or registered
	locked     bool
	managed    bool // a standby that its Linkset promotes
	displaced  bool // the SG gave this link's traffic to another ASP
	peerActive bool // the other IPSP has sent ASPAC
	complaint  string
	renewed    time.Time // when the key was last registered anew
}

// NewASP checks the configuration. Nothing is sent or received before Start.
// An error begins with the yaml key at fault.
func NewASP(cfg ASPConfig, h ASPHandler, p *probe.Probe) (*ASP, error) {
	cfg, err := cfg.withDefaults()
	if err != nil {
		return nil, err
	}
	if cfg.Transport, err = cfg.Transport.choose(p); err != nil {
		return nil, err
	}
	a := &ASP{
		cfg: cfg, handler: h, probe: p, context: cfg.RoutingContext,
		unlocked: make(chan struct{}, 1), news: func(Message) {}, changed: func() {},
	}
	if err := a.bind(); err != nil {
		return nil, err
	}
	a.ctx, a.stop = context.WithCancel(context.Background())
	return a, nil
}

// bind proves that the local address can be had, and sets dial.
func (a *ASP) bind() error {
	transport := a.cfg.Transport
	local, remote, err := a.cfg.homes(transport)
	if err != nil {
		return err
	}
	if a.cfg.Listen.IsValid() {
		if a.listener, err = transport.listen(local); err != nil {
			return fmt.Errorf("listen: %w", err)
		}
		a.dial = a.accept
		return nil
	}
	if a.cfg.Local.IsValid() {
		l, err := transport.listen(local)
		if err != nil {
			return fmt.Errorf("local: %w", err)
		}
		l.Close()
	}
	a.dial = func(ctx context.Context) (wire, error) {
		ctx, cancel := context.WithTimeout(ctx, dialTimeout)
		defer cancel()
		return transport.dial(ctx, local, remote)
	}
	return nil
}

// accept waits for the other IPSP.
func (a *ASP) accept(context.Context) (wire, error) {
	for {
		w, err := a.listener.accept()
		if err != nil {
			return nil, err
		}
		from, want := w.path().Remote, a.cfg.Peer
		known := from.Addr() == want.Addr().Unmap() || slices.Contains(a.cfg.PeerAddresses, from.Addr())
		if !want.IsValid() || known && (want.Port() == 0 || want.Port() == from.Port()) {
			return w, nil
		}
		a.probe.Dropped(protocol, "unknown_peer", fmt.Errorf("association from %s", from))
		w.Close()
	}
}

// Addr returns the address that an IPSP listens on, or else the configured Local.
func (a *ASP) Addr() netip.AddrPort {
	if a.listener == nil {
		return a.cfg.Local
	}
	return a.listener.Addr()
}

// Start brings the link up in the background. Call it once.
func (a *ASP) Start() { a.running.Go(a.run) }

// Up reports whether the ASP is active.
func (a *ASP) Up() bool { return a.current() == aspActive }

func (a *ASP) current() aspState {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.state
}

// Send queues a copy of d, with the configured network indicator. It fails
// with ErrDown or ErrCongested rather than wait.
func (a *ASP) Send(d ProtocolData) error {
	d.NI = a.cfg.NetworkIndicator
	return a.whileActive(Message{Type: DATA, ProtocolData: &d})
}

func (a *ASP) whileActive(m Message) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.state != aspActive {
		return ErrDown
	}
	m.NetworkAppearance, m.RoutingContexts = a.cfg.NetworkAppearance, contexts(a.context)
	return a.assoc.send(m)
}

// Close writes what is queued, takes the ASP down and waits for its goroutines.
func (a *ASP) Close() error {
	a.withdraw(aspLeaving, net.ErrClosed)
	a.stop()
	if a.listener != nil {
		a.listener.Close()
	}
	a.running.Wait()
	return nil
}

// withdraw ends the association, in good order if the ASP is up.
func (a *ASP) withdraw(state aspState, why error) {
	a.mu.Lock()
	assoc, was := a.assoc, a.state
	if a.locked = true; assoc != nil || state == aspLeaving {
		a.enter(state)
	}
	a.mu.Unlock()
	switch {
	case assoc == nil:
	case was.isUp():
		assoc.tell(Message{Type: ASPDN})
		assoc.linger(why)
	case was == aspDown:
		assoc.fail(why)
	}
}

// setLocked keeps the link down, or lets it come up again.
func (a *ASP) setLocked(locked bool) {
	if locked {
		a.withdraw(aspLocking, errLocked)
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.locked = false
	select {
	case a.unlocked <- struct{}{}:
	default:
	}
}

func (a *ASP) isLocked() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.locked
}

func (a *ASP) run() {
	pause := firstReconnect
	for {
		for a.isLocked() {
			select {
			case <-a.ctx.Done():
				return
			case <-a.unlocked:
				pause = firstReconnect
			}
		}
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
		if (pause >= a.cfg.Reconnect || errors.Is(err, errSilent)) && !a.isLocked() {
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
	a.mu.Lock()
	if a.locked {
		a.mu.Unlock()
		w.Close()
		return errLocked
	}
	assoc := newAssociation(a.ctx, w, a.cfg.TBeat, a.probe)
	a.assoc = assoc
	a.ask(aspDown)
	a.mu.Unlock()

	err := assoc.run(a.receive)

	a.mu.Lock()
	a.assoc, a.peerActive = nil, false
	a.enter(aspDown)
	a.mu.Unlock()
	a.report(err)
	return err
}

func (a *ASP) receive(m Message) error {
	if m.Type == ERR {
		a.complain("the STP reports an error", m.ErrorCode)
		a.disowned(m.ErrorCode)
		a.report(m.ErrorCode)
		return nil
	}
	err := a.step(m)
	if refusal, ok := errors.AsType[keyStatus](err); ok {
		a.complain("the STP does not register the point code", refusal)
		return nil
	}
	if err != nil {
		return err
	}
	switch m.Type {
	case DATA:
		if a.handler.Data != nil {
			a.handler.Data(*m.ProtocolData)
		}
	case DUNA, DAVA, DRST:
		a.news(m)
		for _, d := range m.Affected {
			if a.handler.Destination != nil {
				a.handler.Destination(d, m.Type != DUNA)
			}
		}
	case SCON:
		a.news(m)
	case DUPU:
		user, _ := number(m.Other, tagUserCause)
		a.complain("a user part is unavailable", fmt.Errorf("%s at %s, cause %d", ServiceIndicator(user), m.Affected[0].PointCode, user>>16))
	case NTFY:
		if m.Status == InsufficientASPs || m.Status == ASPFailure {
			a.complain("the STP reports on this server", errors.New(m.Status.String()))
		}
		a.report(fmt.Errorf("the STP reports %s", m.Status))
	default:
		a.report(fmt.Errorf("the peer sent %s", m.Type))
	}
	return nil
}

// report tells the log and the handler if the link has come up or gone down.
func (a *ASP) report(why error) {
	a.mu.Lock()
	state := a.state
	up := state == aspActive
	if up && !a.reportedUp {
		a.complaint = ""
	}
	if a.locked {
		why = errLocked
	}
	a.mu.Unlock()
	if state == aspLeaving {
		return
	}
	defer a.changed()
	if up == a.reportedUp {
		return
	}
	if a.reportedUp = up; up {
		a.probe.Log().Info("M3UA link up", a.labels("transport", a.cfg.Transport)...)
	} else {
		a.probe.Log().Warn("M3UA link down", a.labels("error", why)...)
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
	complaint := what + ": " + cause.Error()
	a.mu.Lock()
	fresh := complaint != a.complaint
	a.complaint = complaint
	a.mu.Unlock()
	if fresh {
		a.probe.Log().Warn(what, a.labels("routing_context", a.cfg.RoutingContext, "error", err)...)
	}
}

// labels returns the attributes of a log line about this link.
func (a *ASP) labels(more ...any) []any {
	labels := []any{"stp", a.cfg.Peer}
	if a.listener != nil {
		labels = []any{"listen", a.Addr()}
	}
	if a.cfg.Name != "" {
		labels = append(labels, "link", a.cfg.Name)
	}
	return append(labels, more...)
}
