package mgw

import (
	"errors"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

const defaultPort = 2944

type associationState int

const (
	restarting   associationState = iota // has announced a restart, and takes no call yet
	registered                           // in service
	reconnecting                         // keeps its calls while it looks for the controller
	left
)

// association is the gateway's registration with its controller. Its lock is
// the last that anyone takes.
type association struct {
	node *Node

	mu    sync.Mutex
	state associationState
	peer  h248.Peer
	// attempt tells the present registration from one that it has overtaken.
	attempt int
	retry   *time.Timer
}

func (a *association) init(n *Node) { a.node, a.peer.Addr = n, n.config.Controller }

func (a *association) status() (associationState, h248.Peer) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.state, a.peer
}

func (a *association) up() bool {
	state, _ := a.status()
	return state == registered
}

// trusts looks at the host alone, as a controller may send from any port.
func (a *association) trusts(from h248.Peer) bool {
	_, peer := a.status()
	host := from.Addr.Addr()
	return host == peer.Addr.Addr().Unmap() || host == a.node.config.Controller.Addr().Unmap()
}

// register announces h248.Restart, or h248.Disconnected after the controller
// has stopped answering. A registration under way already says enough, unless
// it claims calls that have since been cleared.
func (a *association) register(method h248.Method) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case a.state == left:
		return
	case method == h248.Restart && (a.state != restarting || a.attempt == 0):
		a.state = restarting
	case method == h248.Disconnected && a.state == registered:
		a.node.probe.Log().Warn("the controller does not answer", "controller", a.peer.Addr)
		a.state = reconnecting
	default:
		return
	}
	a.announce(method, a.node.config.Controller)
}

// lost is told of a connection that has ended.
func (a *association) lost(addr netip.AddrPort) {
	if _, peer := a.status(); peer.Addr.Port() == addr.Port() && peer.Addr.Addr().Unmap() == addr.Addr() {
		a.register(h248.Disconnected)
	}
}

// handOff moves to the controller that the present one names, with the calls kept.
func (a *association) handOff(mgcID string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.state == registered {
		a.state = reconnecting
		a.announce(h248.HandOff, addressIn(mgcID, a.peer.Addr))
	}
}

func (a *association) announce(method h248.Method, to netip.AddrPort) {
	reason := mgprofile.ReasonColdBoot
	switch method {
	case h248.Disconnected:
		reason = mgprofile.ReasonRestored
	case h248.HandOff:
		reason = mgprofile.ReasonDirected
	}
	a.attempt++
	attempt := a.attempt
	a.peer = h248.Peer{Addr: to, Version: 1} // until the controller agrees to more (11.3)
	err := a.node.endpoint.Send(a.peer, []h248.Action{mgprofile.ServiceChange(method, reason)}, func(reply []h248.Action, err error) {
		a.ifCurrent(attempt, func() { a.answered(method, reply, err) })
	})
	if err != nil {
		a.answered(method, nil, err)
	}
}

func (a *association) ifCurrent(attempt int, do func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if attempt == a.attempt && a.state != left {
		do()
	}
}

func (a *association) answered(method h248.Method, reply []h248.Action, err error) {
	log, services := a.node.probe.Log(), &h248.Services{}
	if len(reply) > 0 && len(reply[0].Commands) > 0 && reply[0].Commands[0].Services != nil {
		services = reply[0].Commands[0].Services
	}
	next, wait := a.node.config.Controller, a.node.config.Timers.MaxResend
	switch {
	case errors.Is(err, h248.ErrTimeout):
		log.Warn("no answer to the registration", "controller", a.peer.Addr)
		wait = 0
	case err != nil:
		log.Warn("registration refused", "controller", a.peer.Addr, "error", err)
	case services.MgcID != "":
		log.Info("sent to another controller", "controller", services.MgcID)
		next = addressIn(services.MgcID, next)
	default:
		a.state, a.peer = registered, h248.Peer{Addr: addressIn(services.Address, a.peer.Addr), Version: services.Version}
		log.Info("registered", "controller", a.peer.Addr)
		return
	}
	attempt := a.attempt
	a.retry = time.AfterFunc(wait, func() { a.ifCurrent(attempt, func() { a.announce(method, next) }) })
}

// withdraw announces that no new call is wanted. With no delay given, the calls
// that exist may end by themselves (H.248.1 7.2.8).
func (a *association) withdraw() {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.state == registered {
		notice := mgprofile.ServiceChange(h248.Graceful, mgprofile.ReasonOutOfOrder)
		_ = a.node.endpoint.Send(a.peer, []h248.Action{notice}, func([]h248.Action, error) {}) // best effort
	}
}

func (a *association) leave() {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.retry != nil {
		a.retry.Stop()
	}
	if a.state == registered {
		farewell := mgprofile.ServiceChange(h248.Forced, mgprofile.ReasonOutOfOrder)
		_ = a.node.endpoint.Send(a.peer, []h248.Action{farewell}, func([]h248.Action, error) {}) // best effort
	}
	a.state = left
}

// addressIn reads "[address]:port", "[address]" or a port. Names are not looked
// up: they give the fallback.
func addressIn(mid string, fallback netip.AddrPort) netip.AddrPort {
	addr, port := fallback.Addr(), mid
	if host, rest, ok := strings.Cut(strings.TrimPrefix(mid, "["), "]"); ok {
		addr, _ = netip.ParseAddr(host)
		if port = strings.TrimPrefix(rest, ":"); port == "" {
			port = strconv.Itoa(defaultPort)
		}
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if found := netip.AddrPortFrom(addr, uint16(number)); err == nil && reachable(found) {
		return found
	}
	return fallback
}
