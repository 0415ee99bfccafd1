package tcap

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"example.org/ringback/probe"
	"example.org/ringback/sigtran/sccp"
)

// Limits bounds an Endpoint. Zero means the default.
type Limits struct {
	// TIdle is the wait for the peer in a dialogue in which no invocation
	// timer runs. Default 30 s.
	TIdle time.Duration `yaml:"t_idle,omitempty"`
	// MaxDialogues bounds the dialogues that peers open and, separately, those
	// that the user opens. Default 10000.
	MaxDialogues int `yaml:"max_dialogues,omitempty"`
}

const (
	protocol = "tcap"

	defaultTIdle        = 30 * time.Second
	defaultMaxDialogues = 10000
)

// Endpoint is the TCAP of one subsystem: its transaction sublayer.
type Endpoint struct {
	network *sccp.Endpoint
	local   sccp.Address
	limits  Limits
	accept  func(*Dialogue)
	probe   *probe.Probe
	serving sync.WaitGroup

	mu        sync.Mutex
	closed    bool
	sheds     func(OID) bool
	dialogues map[uint32]*Dialogue
	// Counting the two directions apart keeps a flood of requests from
	// starving the dialogues that are needed to answer them.
	opened, accepted int
}

// NewEndpoint binds the subsystem of local, which is also the calling address
// of what it sends. accept runs in a goroutine of its own for each dialogue
// that a peer opens, and the dialogue is closed when it returns; nil refuses
// them all. An error begins with the key of Limits at fault.
func NewEndpoint(network *sccp.Endpoint, local sccp.Address, l Limits, accept func(*Dialogue), p *probe.Probe) (*Endpoint, error) {
	switch {
	case l.TIdle < 0:
		return nil, errors.New("t_idle: must not be negative")
	case l.MaxDialogues < 0:
		return nil, errors.New("max_dialogues: must not be negative")
	}
	if accept == nil {
		accept = func(d *Dialogue) { d.Refuse(d.ApplicationContext()) }
	}
	e := &Endpoint{
		network: network, local: local, accept: accept, probe: p,
		limits:    Limits{cmp.Or(l.TIdle, defaultTIdle), cmp.Or(l.MaxDialogues, defaultMaxDialogues)},
		dialogues: map[uint32]*Dialogue{},
	}
	p.InUse(fmt.Sprintf("tcap_dialogues_ssn%d", uint8(local.SSN)), func() int {
		e.mu.Lock()
		defer e.mu.Unlock()
		return e.opened + e.accepted
	})
	network.Bind(local.SSN, sccp.Handler{Unitdata: e.receive, Notice: e.returned})
	return e, nil
}

// Shed has dialogues that peers open aborted with ResourceLimitation, before they
// cost a goroutine, whenever refuse returns true for their application context.
// refuse must not block or call the Endpoint.
func (e *Endpoint) Shed(refuse func(applicationContext OID) bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.sheds = refuse
}

// Open returns a dialogue with remote, which the caller must Close. Nothing is
// sent before Send. An empty application context leaves out the dialogue portion.
func (e *Endpoint) Open(remote sccp.Address, applicationContext OID) (*Dialogue, error) {
	d := &Dialogue{state: idle, remote: remote, applicationContext: applicationContext, count: &e.opened}
	e.mu.Lock()
	defer e.mu.Unlock()
	if err := e.register(d); err != nil {
		return nil, err
	}
	return d, nil
}

// Close fails every dialogue with ErrClosed, and waits for the calls of accept
// to return.
func (e *Endpoint) Close() error {
	e.mu.Lock()
	e.closed = true
	for _, d := range e.dialogues {
		d.finish(ErrClosed)
	}
	e.mu.Unlock()
	e.serving.Wait()
	return nil
}

// register gives d a transaction id. e.mu is held.
func (e *Endpoint) register(d *Dialogue) error {
	if e.closed {
		return ErrClosed
	}
	if *d.count >= e.limits.MaxDialogues {
		return ErrBusy
	}
	// Random ids keep a late answer from matching a new dialogue, even after a restart.
	for d.id == 0 || e.dialogues[d.id] != nil {
		d.id = rand.Uint32()
	}
	d.endpoint, d.inbox = e, make(chan *arrival, inboxSize)
	d.ctx, d.finish = context.WithCancelCause(context.Background())
	e.dialogues[d.id] = d
	*d.count++
	return nil
}

func (e *Endpoint) release(d *Dialogue) {
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.dialogues, d.id)
	*d.count--
}

// find returns the unfinished dialogue that has this local id, or nil.
func (e *Endpoint) find(id []byte) *Dialogue {
	if len(id) != maxIDSize {
		return nil
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if d := e.dialogues[binary.BigEndian.Uint32(id)]; d != nil && d.ctx.Err() == nil {
		return d
	}
	return nil
}

// arrival is a received message on its way to a dialogue.
type arrival struct {
	*Message
	from  sccp.Address
	fault error // in the dialogue or component portion
}

func (e *Endpoint) receive(u sccp.Unitdata) {
	e.probe.Carried(protocol, false)
	m, err := parse(u.Data)
	in := &arrival{Message: m, from: u.Calling, fault: err}
	if err != nil {
		e.probe.Dropped(protocol, "malformed", err)
	}
	if fault, ok := errors.AsType[transactionFault](err); ok {
		e.abort(in, fault.cause, fmt.Errorf("%w: %w", ErrProtocol, err))
		return
	}
	switch m.Type {
	case Begin:
		e.begin(in)
	case Unidirectional:
		e.probe.Dropped(protocol, "unidirectional", nil)
	default:
		e.deliver(in)
	}
}

func (e *Endpoint) begin(in *arrival) {
	d := &Dialogue{state: initiationReceived, remote: in.from, remoteID: in.OTID, count: &e.accepted}
	if refusal := checkRequest(in); refusal != nil {
		if in.fault == nil { // else it has been counted
			e.probe.Dropped(protocol, "abnormal_dialogue", nil)
		}
		_ = e.send(in.from, 0, &Message{Type: Abort, DTID: in.OTID, Dialogue: refusal})
		return
	}
	if in.Dialogue != nil {
		d.applicationContext = in.Dialogue.Context
	}
	e.mu.Lock()
	err := ErrBusy
	if e.sheds == nil || !e.sheds(d.applicationContext) {
		err = e.register(d)
	}
	if err == nil {
		d.inbox <- in
		e.serving.Go(func() {
			defer d.Close()
			growStack(0)
			e.accept(d)
		})
	}
	e.mu.Unlock()
	if err != nil {
		e.probe.Dropped(protocol, "overload", err)
		e.abort(in, ResourceLimitation, err)
	}
}

// growStack gives a new goroutine in one step the 16 KiB that serving a dialogue
// takes. Growing by need copies and adjusts a deep stack twice.
//
//go:noinline
func growStack(i int) byte {
	var room [8 << 10]byte
	return room[i]
}

// checkRequest returns the portion that refuses a Begin, or nil (Q.774 3.2.2.1, 3.2.3).
func checkRequest(in *arrival) *DialoguePortion {
	_, damaged := errors.AsType[dialogueFault](in.fault)
	switch request := in.Dialogue; {
	case damaged || request != nil && request.PDU != AARQ:
		return &DialoguePortion{PDU: ABRT, FromProvider: true}
	case request != nil && request.OtherVersion:
		return &DialoguePortion{
			PDU: AARE, Context: request.Context, Refused: true, FromProvider: true, Diagnostic: noCommonDialoguePortion,
		}
	default:
		return nil
	}
}

func (e *Endpoint) deliver(in *arrival) {
	d := e.find(in.DTID)
	if d == nil {
		e.probe.Dropped(protocol, "unknown_transaction", nil)
		e.abort(in, UnrecognizedTransactionID, nil)
		return
	}
	if in.Type == Abort {
		d.finish(&AbortError{Cause: in.Cause, Dialogue: in.Dialogue})
		return
	}
	select {
	case d.inbox <- in:
		if in.Type == End {
			d.finish(ErrEnded)
		}
	default:
		e.probe.Dropped(protocol, "overload", nil)
		e.abort(in, ResourceLimitation, ErrBusy)
	}
}

// abort ends both halves of the transaction that a message names, as far as
// they exist (Q.774 3.3.4). Our half fails with reason.
func (e *Endpoint) abort(in *arrival, cause AbortCause, reason error) {
	if d := e.find(in.DTID); d != nil && in.Type != Begin {
		d.finish(reason)
	}
	if in.OTID != nil && in.Type != End && in.Type != Abort && in.Type != Unidirectional {
		_ = e.send(in.from, 0, &Message{Type: Abort, DTID: in.OTID, Cause: &cause})
	}
}

// returned fails a dialogue at once when SCCP could not deliver its message.
func (e *Endpoint) returned(n sccp.Notice) {
	if d := e.find(salvage(n.Data).OTID); d != nil {
		d.finish(fmt.Errorf("tcap: not delivered: %w", n.Cause))
	}
}

// send counts its own failures, so callers that cannot act on one ignore it.
// Messages of the same dialogue keep their order.
func (e *Endpoint) send(to sccp.Address, dialogue uint32, m *Message) error {
	data, err := m.Append(nil)
	if err == nil {
		err = e.network.Send(sccp.Unitdata{
			Called: to, Calling: e.local, Data: data,
			ReturnOnError: m.Type.hasOTID(), InSequence: true, Sequence: uint8(dialogue),
		})
	}
	if err != nil {
		e.probe.Dropped(protocol, "not_sent", err)
		return err
	}
	e.probe.Carried(protocol, true)
	return nil
}
