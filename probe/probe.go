// Package probe is how a node shows what it does: its log, its metrics and a
// tap on its signalling. A nil *Probe is valid and discards everything.
package probe

import (
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// Options says where a Probe reports. Every field may be left unset.
type Options struct {
	Logger  *slog.Logger
	Metrics prometheus.Registerer
	// Tap is called for each signalling message, from any goroutine. It must
	// not block, and must copy Message.Data to keep it.
	Tap func(Message)
	// Notes takes what helps to put each message with its call.
	Notes Notes
}

// Message is one signalling message at a node's socket.
type Message struct {
	Time     time.Time
	Node     string
	Sent     bool
	Protocol string // "m3ua", "h248", "sip" or "h245"
	Path     Path
	Data     []byte
}

// Path is the two ends of a message's hop.
type Path struct {
	Transport     string // "sctp", "tcp" or "udp"; empty for a tunnelled message
	Local, Remote netip.AddrPort
	// Party is the number of the far end of a tunnelled message.
	Party string
	// Call is the node's own number for the call of a tunnelled message.
	Call uint64
}

// Probe reports for one node.
type Probe struct {
	node    string
	log     *slog.Logger
	tap     func(Message)
	notes   Notes
	metrics prometheus.Registerer

	messages, carried traffic
	dropped, timeouts *prometheus.CounterVec

	mu    sync.Mutex
	named map[string]prometheus.Collector
}

var discard = slog.New(slog.DiscardHandler)

// New returns the probe of the named node.
func New(node string, o Options) *Probe {
	p := &Probe{node: node, log: discard, tap: o.Tap, notes: o.Notes, named: map[string]prometheus.Collector{}}
	if o.Logger != nil {
		p.log = o.Logger.With("node", node)
	}
	if o.Metrics != nil {
		p.metrics = prometheus.WrapRegistererWith(prometheus.Labels{"node": node}, o.Metrics)
	}
	p.messages.vec = p.Counter("messages_total", "Signalling messages.", "protocol", "direction")
	p.carried.vec = p.Counter("ss7_messages_total", "Messages of the protocols inside M3UA.", "protocol", "direction")
	p.dropped = p.Counter("dropped_total", "Messages and packets refused or dropped.", "protocol", "reason")
	p.timeouts = p.Counter("timeouts_total", "Protocol timers that ran out.", "protocol", "timer")
	return p
}

// Log returns the node's logger.
func (p *Probe) Log() *slog.Logger {
	if p == nil {
		return discard
	}
	return p.log
}

// Sent reports a message. Call it before the write, so that a trace never
// shows an answer ahead of its request.
func (p *Probe) Sent(protocol string, path Path, data []byte) {
	p.message(true, protocol, path, data)
}

// Received reports a message. Call it before acting on the message.
func (p *Probe) Received(protocol string, path Path, data []byte) {
	p.message(false, protocol, path, data)
}

func (p *Probe) message(sent bool, protocol string, path Path, data []byte) {
	if p == nil {
		return
	}
	p.messages.of(protocol, sent).Inc()
	if p.tap != nil {
		p.tap(Message{Time: time.Now(), Node: p.node, Sent: sent, Protocol: protocol, Path: path, Data: data})
	}
}

// Dropped counts input that was refused or thrown away. The reason becomes a
// label, so it is a fixed word such as "malformed"; err, which may be nil,
// goes to the debug log.
func (p *Probe) Dropped(protocol, reason string, err error) {
	if p == nil {
		return
	}
	p.dropped.WithLabelValues(protocol, reason).Inc()
	if err != nil {
		p.log.Debug("dropped", "protocol", protocol, "reason", reason, "error", err)
	}
}

// TimedOut counts the expiry of a protocol timer.
func (p *Probe) TimedOut(protocol, timer string) {
	if p != nil {
		p.timeouts.WithLabelValues(protocol, timer).Inc()
	}
}
