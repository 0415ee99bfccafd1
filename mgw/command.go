package mgw

import (
	"strconv"
	"strings"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

// action runs commands in one context, whose lock is held.
type action struct {
	*transaction
	context *callContext
	chosen  string // the first termination that an Add of "$" made
	// orphans are the bearers of subtracted multiplexes. They go too (7.2.3), but
	// last, so that a controller may still subtract them by name.
	orphans []*termination
}

func (a *action) command(cmd *h248.Command) (replies []h248.Command, err *h248.Error) {
	var each func(*termination, *h248.Command) (h248.Command, *h248.Error)
	id := normal(cmd.Termination)
	targets := a.context.matching(id)
	switch cmd.Verb {
	case h248.Add:
		t, err := a.create(id, cmd.Mux)
		if err != nil {
			return nil, err
		}
		each, targets = a.add, []*termination{t}
	case h248.Move:
		if each, targets = a.move, nil; a.terminations[id] != nil {
			targets = []*termination{a.terminations[id]}
		}
	case h248.Modify:
		each = a.modify
	case h248.Subtract:
		each = a.remove
	case h248.AuditValue:
		each = func(t *termination, cmd *h248.Command) (h248.Command, *h248.Error) { return t.answer(cmd, nil), nil }
	case h248.Notify:
		return nil, &h248.Error{Code: h248.CodeUnknownCommand, Text: "a gateway takes no Notify"}
	default:
		return nil, h248.Errorf(h248.CodeNotImplemented, "no %s in a context", cmd.Verb)
	}
	if targets == nil {
		return nil, a.notFound(id)
	}
	for _, t := range targets {
		reply, err := each(t, cmd)
		if err != nil {
			return replies, err
		}
		replies = append(replies, reply)
	}
	return replies, nil
}

// create returns the termination that an Add names. It holds nothing yet.
func (a *action) create(id string, mux *h248.Mux) (*termination, *h248.Error) {
	prefix, choose := strings.CutSuffix(id, h248.Choose)
	k := rtpKind
	if mux != nil {
		k = muxKind
	}
	_, isCircuit := a.circuits[id]
	switch {
	case choose && (prefix == "" || prefix == string(k)):
		a.lastTermination++
		return a.newTermination(string(k)+strconv.FormatUint(a.lastTermination, 10), k), nil
	case choose && strings.HasPrefix(prefix, string(circuitKind)):
		return a.freeCircuit(prefix)
	case a.terminations[id] != nil:
		return nil, h248.Errorf(h248.CodeAlreadyInContext, "%s is in a context", id)
	case isCircuit:
		return a.newTermination(id, circuitKind), nil
	case strings.Contains(id, h248.All):
		return nil, &h248.Error{Code: h248.CodeNotImplemented, Text: "Add takes one termination"}
	}
	return nil, a.notFound(id)
}

func (a *action) freeCircuit(prefix string) (*termination, *h248.Error) {
	err := h248.Errorf(h248.CodeNoWildcardMatch, "no circuit starts with %s", prefix)
	for _, id := range a.circuitIDs {
		if !strings.HasPrefix(id, prefix) {
			continue
		}
		if a.terminations[id] == nil {
			return a.newTermination(id, circuitKind), nil
		}
		err.Code, err.Text = h248.CodeInsufficientResources, "no free circuit"
	}
	return nil, err
}

func (a *action) roomFor(n int) *h248.Error {
	if len(a.context.members)+n > maxMembers {
		return h248.Errorf(h248.CodeContextFull, "a context holds %d terminations", maxMembers)
	}
	return nil
}

func (a *action) add(t *termination, cmd *h248.Command) (reply h248.Command, err *h248.Error) {
	if err := a.roomFor(1); err != nil {
		return reply, err
	}
	ch, err := a.prepare(t, cmd)
	if err != nil {
		return reply, err
	}
	if t.kind == muxKind {
		bearer, err := a.bearerOf(cmd.Mux)
		if err != nil {
			return reply, err
		}
		startMultiplex(t, bearer)
	}
	a.terminations[t.id] = t
	a.context.join(t)
	t.reporter.waiting = true
	a.afterReply = append(a.afterReply, t.resumeReports)
	if a.chosen == "" && strings.HasSuffix(cmd.Termination, h248.Choose) {
		a.chosen = t.id
	}
	t.apply(ch)
	return t.answer(cmd, ch), nil
}

// bearerOf finds the bearer of a new multiplex. An idle circuit is added (7.2.1).
func (a *action) bearerOf(mux *h248.Mux) (*termination, *h248.Error) {
	if mux.Type != mgprofile.MuxType || len(mux.Bearers) != 1 {
		return nil, &h248.Error{Code: h248.CodeUnsupportedValue, Text: "the multiplex must be H223 on one bearer"}
	}
	id := normal(mux.Bearers[0])
	bearer := a.terminations[id]
	if _, isCircuit := a.circuits[id]; isCircuit && bearer == nil {
		bearer = a.newTermination(id, circuitKind)
		err := a.roomFor(2)
		if err == nil {
			_, err = a.add(bearer, &h248.Command{Verb: h248.Add})
		}
		if err != nil {
			return nil, &h248.Error{Code: h248.CodeImpliedAddFailed, Text: err.Text}
		}
	}
	switch {
	case bearer == nil || bearer.context.Load() != a.context:
		return nil, a.notFound(id)
	case bearer.carries != nil:
		return nil, h248.Errorf(h248.CodeUnsupportedValue, "%s has a multiplex already", id)
	case bearer.kind != circuitKind && (!bearer.streams[0].isData() || bearer.streams[1].rtp.session != nil):
		return nil, h248.Errorf(h248.CodeUnsupportedValue, "%s is neither a circuit nor one CLEARMODE stream", id)
	}
	return bearer, nil
}

func (a *action) modify(t *termination, cmd *h248.Command) (h248.Command, *h248.Error) {
	ch, err := a.prepare(t, cmd)
	if err != nil {
		return h248.Command{}, err
	}
	t.apply(ch)
	return t.answer(cmd, ch), nil
}

func (a *action) move(t *termination, cmd *h248.Command) (reply h248.Command, err *h248.Error) {
	from := t.context.Load()
	if from == a.context {
		return reply, h248.Errorf(h248.CodeAlreadyInContext, "%s is in this context already", t.id)
	}
	if err := a.roomFor(1); err != nil {
		return reply, err
	}
	// Two contexts are locked only here, under Node.mu, so the order is free.
	from.mu.Lock()
	defer from.mu.Unlock()
	if t.mux != nil || t.carries != nil {
		return reply, &h248.Error{Code: h248.CodeNotImplemented, Text: "a multiplex and its bearer cannot be moved"}
	}
	ch, err := a.prepare(t, cmd)
	if err != nil {
		return reply, err
	}
	from.leave(t, a.context)
	if len(from.members) == 0 {
		delete(a.contexts, from.id)
	}
	a.context.join(t)
	t.since = time.Now()
	t.apply(ch)
	return t.answer(cmd, ch), nil
}

func (a *action) remove(t *termination, cmd *h248.Command) (h248.Command, *h248.Error) {
	reply := t.answer(cmd, nil)
	if cmd.Audit == nil {
		reply.Statistics = t.statistics()
	}
	if t.mux != nil && t.mux.bearer != nil {
		a.orphans = append(a.orphans, t.mux.bearer)
	}
	a.subtract(t)
	return reply, nil
}

func (a *action) subtractOrphans() {
	for _, t := range a.orphans {
		if t.context.Load() == a.context && t.carries == nil {
			a.subtract(t)
		}
	}
}

// subtract needs the lock of the termination's context.
func (n *Node) subtract(t *termination) {
	t.release()
	delete(n.terminations, t.id)
	t.context.Load().leave(t, nil)
}
