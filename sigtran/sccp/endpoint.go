package sccp

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"example.org/ringback/internal/turns"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/m3ua"
)

const (
	protocol = "sccp"

	maxHops = 15
	// maxNarrowband is what fits an MTP3 signal unit beside the routing label.
	// Keeping to it lets our messages cross TDM links.
	maxNarrowband = 272 - 4
	referenceMask = 1<<24 - 1
	slsMask       = 0xf
)

// ErrClosed means that the connection or the endpoint has ended.
var ErrClosed = errors.New("sccp: closed")

// Config describes an Endpoint.
type Config struct {
	PointCode m3ua.PointCode
	// Titles sends global titles straight to a point code. Those that it does
	// not know go to Relay, a node that translates them.
	Titles Translator
	Relay  m3ua.PointCode
	Limits Limits
}

// Limits has the timers of Q.714 annex C.4 and the size of the connection
// table. Zero means the default.
type Limits struct {
	// TConnEst is the wait for CC, and for the user to accept. Default 1 min.
	TConnEst time.Duration `yaml:"t_conn_est,omitempty"`
	// TIAS is how long a connection may send nothing before an IT. Default 5 min.
	TIAS time.Duration `yaml:"t_ias,omitempty"`
	// TIAR is how long a connection may receive nothing. Default 15 min.
	TIAR time.Duration `yaml:"t_iar,omitempty"`
	// TRel is the wait for RLC before RLSD is sent again. Default 10 s.
	TRel time.Duration `yaml:"t_rel,omitempty"`
	// TInt is how long RLSD is repeated. Default 1 min.
	TInt time.Duration `yaml:"t_int,omitempty"`
	// TReassembly is the wait for all segments of a message. Default 10 s.
	TReassembly time.Duration `yaml:"t_reassembly,omitempty"`
	// TStatInfo is the time between tests of a prohibited subsystem. Default 5 s.
	TStatInfo time.Duration `yaml:"t_stat_info,omitempty"`
	// MaxConnections defaults to 100000.
	MaxConnections int `yaml:"max_connections,omitempty"`
}

func (l Limits) withDefaults() (Limits, error) {
	for _, t := range []struct {
		key      string
		value    *time.Duration
		standard time.Duration
	}{
		{"t_conn_est", &l.TConnEst, time.Minute},
		{"t_ias", &l.TIAS, 5 * time.Minute},
		{"t_iar", &l.TIAR, 15 * time.Minute},
		{"t_rel", &l.TRel, 10 * time.Second},
		{"t_int", &l.TInt, time.Minute},
		{"t_reassembly", &l.TReassembly, 10 * time.Second},
		{"t_stat_info", &l.TStatInfo, 5 * time.Second},
	} {
		if *t.value = cmp.Or(*t.value, t.standard); *t.value < 0 {
			return l, fmt.Errorf("%s: must not be negative", t.key)
		}
	}
	if l.MaxConnections = cmp.Or(l.MaxConnections, 100_000); l.MaxConnections < 0 || l.MaxConnections > referenceMask/2 {
		return l, fmt.Errorf("max_connections: must be from 1 to %d", referenceMask/2)
	}
	return l, nil
}

// Handler takes the traffic of one subsystem. All handlers of an Endpoint, and
// of its connections, are called one at a time, in order of arrival, and never
// from inside a method of Conn, Send or Connect. They may call those and keep
// their arguments. They must not block or call Close, and may be nil.
type Handler struct {
	Unitdata func(Unitdata)
	// Notice tells that the network returned a message of this subsystem.
	Notice func(Notice)
	// Connect offers a connection, to be answered with Accept or Refuse, now
	// or later. data is empty if the first message comes after Accept.
	Connect func(c *Conn, data []byte)
}

// Endpoint is the SCCP of one signalling point.
type Endpoint struct {
	cfg      Config
	transfer func(m3ua.ProtocolData) error
	probe    *probe.Probe

	events turns.Events // keeps timers and the link in order

	mu           sync.Mutex
	handlers     map[SSN]Handler
	conns        map[uint32]*Conn
	reassemblies map[reassemblyKey]*reassembly
	prohibited   map[subsystem]*timer     // of others, with T(stat.info)
	suspended    map[SSN][]m3ua.PointCode // ours, with those who were told
	nextConn     uint32
	nextSegment  uint32
	nextSLS      uint8
}

// NewEndpoint returns an endpoint that sends through transfer, which must not
// block or call back. An error begins with the key of Limits at fault.
func NewEndpoint(cfg Config, transfer func(m3ua.ProtocolData) error, p *probe.Probe) (*Endpoint, error) {
	var err error
	if cfg.Limits, err = cfg.Limits.withDefaults(); err != nil {
		return nil, err
	}
	e := &Endpoint{
		cfg: cfg, transfer: transfer, probe: p,
		handlers: map[SSN]Handler{}, conns: map[uint32]*Conn{}, reassemblies: map[reassemblyKey]*reassembly{},
		prohibited: map[subsystem]*timer{}, suspended: map[SSN][]m3ua.PointCode{},
		// After a restart, the peer may still know the old references.
		nextConn: rand.Uint32(), nextSegment: rand.Uint32(),
	}
	p.InUse("sccp_connections", func() int {
		e.mu.Lock()
		defer e.mu.Unlock()
		return len(e.conns)
	})
	return e, nil
}

// Bind sets the handler of a subsystem.
func (e *Endpoint) Bind(ssn SSN, h Handler) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.handlers[ssn] = h
}

// Receive takes a message from the link. It keeps d.Data.
func (e *Endpoint) Receive(d m3ua.ProtocolData) {
	m, err := Parse(d.Data)
	if err != nil {
		e.probe.Dropped(protocol, "malformed", err)
		return
	}
	e.event(func() {
		e.locate(m.Calling, d.OPC)
		if e.screen(m, d) {
			return
		}
		switch m.Type {
		case UDT, XUDT, LUDT:
			e.receiveUnitdata(m, d)
		case UDTS, XUDTS, LUDTS:
			e.receiveNotice(m)
		case CR:
			e.receiveRequest(m, d)
		default:
			e.receiveOnConn(m, d)
		}
	})
}

// Unreachable ends the connections to d with ReleaseMTPFailure. When d
// returns, its subsystems count as allowed (Q.714 5.2.3).
func (e *Endpoint) Unreachable(d m3ua.Destination) {
	e.event(func() {
		for s := range e.prohibited {
			if d.Covers(s.pc) {
				e.allow(s)
			}
		}
		for _, c := range e.conns {
			if d.Covers(c.peer) {
				c.end(ReleaseMTPFailure)
			}
		}
	})
}

// Close releases all connections without calling their handlers. No handler
// runs once it has returned.
func (e *Endpoint) Close() error {
	e.event(func() {
		for _, c := range e.conns {
			c.handler = ConnHandler{}
			c.release(ReleaseSubsystemFailure)
			c.end(nil)
		}
		for key := range e.reassemblies {
			e.forget(key)
		}
		for s := range e.prohibited {
			e.allow(s)
		}
		e.events.End()
	})
	return nil
}

func (e *Endpoint) event(change func()) { e.events.Run(&e.mu, change) }

// route returns the next point code on the way to a.
func (e *Endpoint) route(a Address) (m3ua.PointCode, error) {
	if !a.RouteOnGT {
		if a.PC == 0 {
			return 0, errors.New("sccp: the called address routes on SSN and has no point code")
		}
		return a.PC, nil
	}
	pc, err := e.cfg.Titles.Translate(a.GT)
	if pc = cmp.Or(pc, e.cfg.Relay, a.PC); pc == 0 {
		return 0, err
	}
	return pc, nil
}

// locate completes a calling address that could not be answered as it is.
func (e *Endpoint) locate(calling *Address, opc m3ua.PointCode) {
	if calling == nil || opc > m3ua.MaxPointCode {
		return
	}
	if _, err := e.route(*calling); err != nil {
		calling.PC, calling.ZeroPC = opc, false
	}
}

func (e *Endpoint) send(m Message, to m3ua.PointCode, sls uint8) error {
	b, err := m.Append(make([]byte, 0, 64+len(m.Data)))
	if err != nil {
		return err
	}
	return e.sendEncoded(b, to, sls)
}

func (e *Endpoint) sendEncoded(b []byte, to m3ua.PointCode, sls uint8) error {
	return e.transfer(m3ua.ProtocolData{OPC: e.cfg.PointCode, DPC: to, SI: m3ua.SCCP, SLS: sls & slsMask, Data: b})
}

// tell sends a message whose loss no user can be told of. Timers mend it.
func (e *Endpoint) tell(m Message, to m3ua.PointCode, sls uint8) {
	if err := e.send(m, to, sls); err != nil {
		e.probe.Dropped(protocol, "unsent", err)
	}
}

// bounce counts a message that cannot be delivered, and returns it if it asks for that.
func (e *Endpoint) bounce(m Message, from m3ua.ProtocolData, reason string, cause ReturnCause) {
	e.probe.Dropped(protocol, reason, cause)
	back, ok := m.Bounce(cause)
	if !ok {
		return
	}
	to := from.OPC
	if back.Called != nil {
		if pc, err := e.route(*back.Called); err == nil {
			to = pc
		}
	}
	e.tell(back, to, from.SLS)
}

// timer runs a function as an event. A timer that was stopped or started again
// under the lock never runs the old one.
type timer struct{ running *time.Timer }

func (t *timer) start(e *Endpoint, d time.Duration, expired func()) {
	t.stop()
	var self *time.Timer
	self = time.AfterFunc(d, func() {
		e.event(func() {
			if t.running == self {
				expired()
			}
		})
	})
	t.running = self
}

func (t *timer) stop() {
	if t.running != nil {
		t.running.Stop()
		t.running = nil
	}
}
