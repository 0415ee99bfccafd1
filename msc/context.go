package msc

import (
	"context"
	"errors"
	"strings"

	"example.org/ringback/h248"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/dtap"
)

const (
	// maxEarlyEvents bounds the events kept for terminations that nobody watches yet.
	maxEarlyEvents = 64
	// maxBehind bounds a call's transactions, and its H.245 PDUs, that wait for
	// the gateway. Only a party that floods the call gets there, and loses it.
	maxBehind = 256
)

var errBehind = failure(dtap.CauseResourceUnavailable, "a party asks for more than the gateway keeps up with")

// mediaContext is a call's context at its gateway. UDP keeps no order, so it has
// one transaction under way at a time, and queues the rest.
type mediaContext struct {
	task    *task
	gateway *gateway
	life    context.Context // the gateway's, when the call came to it
	id      h248.ContextID
	queue   []transaction
	waiting bool // for the reply to queue[0]
	gone    bool // the gateway no longer has it

	watchers map[string]func(mgprofile.Event) // by termination, in lower case
	early    []earlyEvent
}

// transaction is built only when its turn comes, so that it knows all earlier
// replies. With no actions it is skipped, and done gets no reply.
type transaction struct {
	build func() []h248.Action
	done  func(reply []h248.Action, err error)
	last  bool // it empties the context, so there is always room for it
}

type earlyEvent struct {
	termination string
	event       mgprofile.Event
}

func newMediaContext(t *task, g *gateway) *mediaContext {
	m := &mediaContext{task: t, gateway: g, id: h248.ChooseContext, watchers: map[string]func(mgprofile.Event){}}
	g.enrol(m)
	return m
}

func (m *mediaContext) in(commands ...h248.Command) []h248.Action {
	return []h248.Action{mgprofile.In(m.id, commands...)}
}

func (m *mediaContext) enqueue(t transaction) {
	if len(m.queue) >= maxBehind && !t.last {
		t.done(nil, m.task.end(errBehind))
		return
	}
	m.queue = append(m.queue, t)
	m.advance()
}

func (m *mediaContext) advance() {
	for !m.waiting && len(m.queue) > 0 {
		var actions []h248.Action
		if !m.gone {
			actions = m.queue[0].build()
		}
		if actions == nil {
			m.complete(nil, nil)
			continue
		}
		m.waiting = true
		m.gateway.send(clue.With(m.life, m.task.leg()), actions, func(reply []h248.Action, err error) {
			m.task.post(func() {
				m.waiting = false
				m.complete(reply, err)
				m.advance()
			})
		})
	}
}

func (m *mediaContext) complete(reply []h248.Action, err error) {
	done := m.queue[0].done
	m.queue = m.queue[1:]
	// A failed transaction may have made the context before it failed.
	if m.id == h248.ChooseContext && len(reply) > 0 && reply[0].Context != h248.NullContext && !m.gone {
		m.id = reply[0].Context
		m.gateway.enrol(m)
	}
	done(reply, err)
}

// do runs commands in the context, and returns a reply for each.
func (m *mediaContext) do(commands ...h248.Command) ([]h248.Command, error) {
	var (
		replies []h248.Command
		failed  error
		done    bool
	)
	m.enqueue(transaction{
		build: func() []h248.Action { return m.in(commands...) },
		done: func(reply []h248.Action, err error) {
			if failed, done = err, true; len(reply) > 0 {
				replies = reply[0].Commands
			}
		},
	})
	if err := m.task.await(func() bool { return done }); err != nil {
		return nil, err
	}
	if failed == nil && len(replies) < len(commands) {
		failed = errors.New("a command got no reply")
	}
	if failed != nil {
		return nil, gatewayFailure(failed)
	}
	return replies, nil
}

// start runs a command without waiting for it. A failure is only logged.
func (m *mediaContext) start(command h248.Command) {
	m.enqueue(transaction{build: func() []h248.Action { return m.in(command) }, done: m.logFailure})
}

func (m *mediaContext) logFailure(_ []h248.Action, err error) {
	if err != nil && m.life.Err() == nil {
		m.task.log.Warn("gateway command failed", "gateway", m.gateway.cfg.Name, "error", err)
	}
}

func gatewayFailure(err error) *clearing {
	cause := uint8(dtap.CauseTemporaryFailure)
	if refusal, ok := errors.AsType[*h248.Error](err); ok && refusal.Code == h248.CodeInsufficientResources {
		cause = dtap.CauseResourceUnavailable
	}
	return failure(cause, "gateway: %v", err)
}

// moveOut takes a termination out of the call at once, and then disposes of it.
func (m *mediaContext) moveOut(termination string) {
	parked := h248.NullContext
	m.enqueue(transaction{
		build: func() []h248.Action {
			return []h248.Action{mgprofile.In(h248.ChooseContext, mgprofile.Move(termination))}
		},
		done: func(reply []h248.Action, err error) {
			m.logFailure(reply, err)
			if parked = m.id; err == nil && len(reply) > 0 {
				parked = reply[0].Context
			}
		},
	})
	m.enqueue(transaction{
		build: func() []h248.Action { return []h248.Action{mgprofile.In(parked, mgprofile.Subtract(termination))} },
		done:  m.logFailure,
	})
}

// watch passes on a termination's events, from the first: a Notify overtakes
// the reply to its Add when that reply is lost.
func (m *mediaContext) watch(termination string, f func(mgprofile.Event)) {
	m.watchers[strings.ToLower(termination)] = f
	early := m.early
	m.early = nil
	for _, e := range early {
		m.report(e.termination, []mgprofile.Event{e.event})
	}
}

func (m *mediaContext) report(termination string, events []mgprofile.Event) {
	for _, event := range events {
		if key, ok := event.Digit(); ok {
			m.task.log.Info("DTMF", "key", key, "termination", termination)
		} else if watcher := m.watchers[strings.ToLower(termination)]; watcher != nil {
			watcher(event)
		} else if len(m.early) < maxEarlyEvents {
			m.early = append(m.early, earlyEvent{termination, event})
		}
	}
}

func (m *mediaContext) lose(why *clearing) {
	m.gone = true
	m.gateway.forget(m) // the call may end before its turn to release comes
	_ = m.task.end(why)
}

// release empties the context, after whatever is queued.
func (m *mediaContext) release() {
	m.enqueue(transaction{
		last: true,
		build: func() []h248.Action {
			if m.id == h248.ChooseContext {
				return nil
			}
			return m.in(mgprofile.SubtractWithStatistics(h248.All))
		},
		done: func(reply []h248.Action, err error) {
			m.logFailure(reply, err)
			m.logStatistics(reply)
			m.gone = true
			m.gateway.forget(m)
		},
	})
}

func (m *mediaContext) logStatistics(reply []h248.Action) {
	var terminations []any
	for _, action := range reply {
		for _, command := range action.Commands {
			var values []string
			for _, s := range command.Statistics {
				values = append(values, s.Name+"="+s.Value)
			}
			if values != nil {
				terminations = append(terminations, command.Termination, strings.Join(values, " "))
			}
		}
	}
	if terminations != nil {
		m.task.log.Info("media statistics", terminations...)
	}
}

func (m *mediaContext) released() bool { return m.gone }
