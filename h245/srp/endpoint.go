package srp

import (
	"bytes"
	"errors"
	"time"
)

// MaxUnit is the size of the largest unit that is sent or reassembled. A unit
// is one or more whole H.245 PDUs.
const MaxUnit = 16384

const (
	defaultT401  = 500 * time.Millisecond
	defaultN400  = 20
	segmentSize  = 256
	maxQueued    = 64 // units
	maxResponses = 32
)

// Errors of an Endpoint.
var (
	ErrUnitSize   = errors.New("srp: unit is empty or too large")
	ErrQueueFull  = errors.New("srp: too many units are waiting")
	ErrNoResponse = errors.New("srp: no response after N400 retransmissions")
)

// Config holds the retransmission settings. A zero field takes its default.
type Config struct {
	// T401 is the wait for a response. The default is 500 ms.
	T401 time.Duration `yaml:"t401"`
	// N400 is how often a command is sent again. The default is 20.
	N400 int `yaml:"n400"`
}

// Endpoint is one end of the control channel. It keeps one command
// outstanding. It is not safe for concurrent use.
//
// It answers with NSRP responses, as level 2 terminals do from their first
// frame, unless SetNSRP says otherwise or the peer itself uses only plain ones.
// It answers WNSRP in kind, and tries it when a peer that has used it leaves
// a plain command unanswered.
type Endpoint struct {
	config Config

	receiver  Receiver
	responses []Frame
	plain     bool // answer without sequence numbers
	chosen    bool // by SetNSRP

	units        [][]byte // the first has lost the segments that were acknowledged
	sequence     uint8
	kind         Kind
	attempts     int // at the first segment
	deadline     time.Time
	peerNumbered bool
	failed       bool
}

// NewEndpoint returns an endpoint that has sent and received nothing.
func NewEndpoint(c Config) *Endpoint {
	if c.T401 <= 0 {
		c.T401 = defaultT401
	}
	if c.N400 <= 0 {
		c.N400 = defaultN400
	}
	return &Endpoint{config: c, kind: Command}
}

// SetNSRP chooses between numbered and plain responses, as the peer's
// capability set asks.
func (e *Endpoint) SetNSRP(on bool) { e.plain, e.chosen = !on, true }

// Idle reports whether every unit has been acknowledged.
func (e *Endpoint) Idle() bool { return len(e.units) == 0 && !e.failed }

// Send queues a copy of a unit.
func (e *Endpoint) Send(unit []byte) error {
	switch {
	case e.failed:
		return ErrNoResponse
	case len(unit) == 0 || len(unit) > MaxUnit:
		return ErrUnitSize
	case len(e.units) == maxQueued:
		return ErrQueueFull
	}
	e.units = append(e.units, bytes.Clone(unit))
	return nil
}

// Receive takes a frame from the peer, and returns the unit that it
// completes, if any. The unit is valid until the next call.
func (e *Endpoint) Receive(f Frame) ([]byte, error) {
	if !f.Kind.isCommand() {
		e.takeResponse(f)
		return nil, nil
	}
	// A command that is left unanswered will be sent again.
	if len(e.responses) < maxResponses && !e.receiver.isEarly(f) {
		e.responses = append(e.responses, e.responseTo(f))
	}
	return e.receiver.Receive(f)
}

// Next returns a frame to send now; call it until ok is false. It returns
// ErrNoResponse once, when it gives up. After that it only answers the peer.
func (e *Endpoint) Next(now time.Time) (f Frame, ok bool, err error) {
	if len(e.responses) > 0 {
		f = e.responses[0]
		e.responses = append(e.responses[:0], e.responses[1:]...)
		return f, true, nil
	}
	switch {
	case len(e.units) == 0 || e.attempts > 0 && now.Before(e.deadline):
		return Frame{}, false, nil
	case e.attempts > e.config.N400:
		e.units, e.attempts, e.failed = nil, 0, true
		return Frame{}, false, ErrNoResponse
	case e.attempts > 0 && e.receiver.windowed:
		e.kind ^= Command ^ WindowedCommand // try the other one
	}
	e.attempts++
	e.deadline = now.Add(e.config.T401)
	unit := e.units[0]
	size := min(len(unit), segmentSize)
	return Frame{Kind: e.kind, Sequence: e.sequence, Last: size == len(unit), Segment: unit[:size]}, true, nil
}

func (e *Endpoint) responseTo(f Frame) Frame {
	switch {
	case f.Kind == WindowedCommand:
		return Frame{Kind: WindowedResponse, Sequence: f.Sequence}
	case e.plain:
		return Frame{Kind: Response}
	}
	return Frame{Kind: NumberedResponse, Sequence: f.Sequence}
}

func (e *Endpoint) takeResponse(f Frame) {
	numbered := f.Kind != Response
	e.peerNumbered = e.peerNumbered || numbered
	if !e.chosen {
		e.plain = !e.peerNumbered
	}
	if e.attempts == 0 || numbered && f.Sequence != e.sequence {
		return
	}
	e.attempts = 0
	e.sequence++
	if unit := e.units[0]; len(unit) > segmentSize {
		e.units[0] = unit[segmentSize:]
	} else {
		e.units[0] = nil
		e.units = e.units[1:]
	}
}
