package mgw

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.org/ringback/h248"
)

// transaction is one request as it runs, with Node.mu held. Commands run in
// order up to the first that fails, and one that fails changes nothing.
type transaction struct {
	*Node
	version      int
	setsTopology bool
	// afterReply holds what the controller must not hear of before the reply.
	afterReply []func()
}

func (n *Node) serve(r *h248.Request) {
	if !n.control.trusts(r.From) {
		n.probe.Dropped("h248", "not_controller", nil)
		r.Fail(&h248.Error{Code: h248.CodeUnauthorized, Text: "not this gateway's controller"})
		return
	}
	n.inactivity.restart()
	n.mu.Lock()
	defer n.mu.Unlock()
	tx := transaction{Node: n, version: r.From.Version}
	tx.setsTopology = slices.ContainsFunc(r.Actions, func(a h248.Action) bool { return a.Topology != nil })
	var replies []h248.Action
	for _, a := range r.Actions {
		done, ok := tx.runAction(a)
		if replies = append(replies, done...); !ok {
			break
		}
	}
	r.Reply(replies...)
	for _, do := range tx.afterReply {
		do()
	}
}

func refused(context h248.ContextID, err *h248.Error) ([]h248.Action, bool) {
	return []h248.Action{{Context: context, Error: err}}, false
}

func (tx *transaction) runAction(a h248.Action) (replies []h248.Action, ok bool) {
	if state, _ := tx.control.status(); state == restarting && a.Context != h248.NullContext {
		return refused(a.Context, &h248.Error{Code: h248.CodeNotRegistered, Text: "the gateway has not registered yet"})
	}
	hasProperties := a.Topology != nil || a.Priority != nil || a.Emergency != nil || a.ContextAudit != nil
	c := tx.contexts[a.Context]
	switch {
	case a.Context == h248.NullContext && !hasProperties:
		reply := h248.Action{Context: a.Context}
		ok = tx.runCommands(a.Commands, &reply, tx.outsideContexts)
		return []h248.Action{reply}, ok
	case a.Context == h248.AllContexts && !hasProperties:
		return tx.inEveryContext(a.Commands)
	case a.Context == h248.NullContext || a.Context == h248.AllContexts:
		return refused(a.Context, h248.Errorf(h248.CodeIllegalAction, "context %s has no properties", a.Context))
	case a.Context == h248.ChooseContext && len(tx.contexts) >= tx.config.MaxContexts:
		return refused(a.Context, &h248.Error{Code: h248.CodeInsufficientResources, Text: "no free context"})
	case a.Context == h248.ChooseContext:
		c = &callContext{id: tx.nextContextID()}
	case c == nil:
		return refused(a.Context, h248.Errorf(h248.CodeUnknownContext, "no context %s", a.Context))
	}
	reply, ok := tx.inContext(c, a)
	return []h248.Action{reply}, ok
}

func (n *Node) nextContextID() h248.ContextID {
	for {
		if n.lastContext = n.lastContext%(h248.ChooseContext-1) + 1; n.contexts[n.lastContext] == nil {
			return n.lastContext
		}
	}
}

// inContext holds the context's lock throughout, so media sees the action as one step.
func (tx *transaction) inContext(c *callContext, a h248.Action) (reply h248.Action, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unsplice()
	run := action{transaction: tx, context: c}
	// A topology comes first, unless it names terminations that are yet to be added.
	late := c.setTopology(a.Topology, "") != nil
	if late && !slices.ContainsFunc(a.Commands, func(c h248.Command) bool { return c.Verb == h248.Add || c.Verb == h248.Move }) {
		return h248.Action{Context: a.Context, Error: c.setTopology(a.Topology, "")}, false
	}
	ok = tx.runCommands(a.Commands, &reply, run.command)
	if ok && late {
		reply.Error = c.setTopology(a.Topology, run.chosen)
		ok = reply.Error == nil
	}
	run.subtractOrphans()
	if ok {
		tx.contextProperties(c, a, &reply)
	}
	c.route()

	reply.Context = c.id
	if len(c.members) > 0 {
		tx.contexts[c.id] = c
	} else {
		delete(tx.contexts, c.id)
		reply.Context = a.Context
	}
	return reply, ok
}

// contextProperties sets priority and emergency, and reports what was set or audited.
func (tx *transaction) contextProperties(c *callContext, a h248.Action, reply *h248.Action) {
	if a.Priority != nil {
		c.priority = *a.Priority
	}
	if a.Emergency != nil {
		c.emergency = *a.Emergency
	}
	if len(a.Commands) == 0 {
		reply.Topology, reply.Priority, reply.Emergency = a.Topology, a.Priority, a.Emergency
	}
	for _, item := range a.ContextAudit {
		switch {
		case item == "Topology":
			reply.Topology = c.topology()
		case item == "Priority":
			reply.Priority = new(c.priority)
		case c.emergency || tx.version > 1: // version 1 cannot say "off"
			reply.Emergency = new(c.emergency)
		}
	}
}

type commandFunc func(*h248.Command) ([]h248.Command, *h248.Error)

func (tx *transaction) runCommands(commands []h248.Command, reply *h248.Action, run commandFunc) bool {
	for i := range commands {
		cmd := &commands[i]
		replies, err := run(cmd)
		if cmd.WildcardReply && len(replies) > 0 && strings.Contains(cmd.Termination, h248.All) {
			replies = []h248.Command{{Verb: cmd.Verb, Termination: cmd.Termination}}
		}
		reply.Commands = append(reply.Commands, replies...)
		if err == nil {
			tx.commands.WithLabelValues(string(cmd.Verb), "0").Inc()
			continue
		}
		tx.commands.WithLabelValues(string(cmd.Verb), strconv.Itoa(err.Code)).Inc()
		tx.probe.Log().Debug("command refused", "command", cmd.Verb, "termination", cmd.Termination, "error", err)
		reply.Commands = append(reply.Commands, h248.Command{Verb: cmd.Verb, Termination: cmd.Termination, Error: err})
		if !cmd.Optional {
			return false
		}
	}
	return true
}

// inEveryContext audits or subtracts wherever a command's termination is.
func (tx *transaction) inEveryContext(commands []h248.Command) (replies []h248.Action, ok bool) {
	for _, cmd := range commands {
		found, err := tx.everywhere(cmd)
		replies = append(replies, found...)
		if err == nil {
			continue
		}
		failure := h248.Command{Verb: cmd.Verb, Termination: cmd.Termination, Error: err}
		if replies = append(replies, h248.Action{Context: h248.AllContexts, Commands: []h248.Command{failure}}); !cmd.Optional {
			return replies, false
		}
	}
	return replies, true
}

func (tx *transaction) everywhere(cmd h248.Command) (replies []h248.Action, err *h248.Error) {
	if cmd.Verb != h248.Subtract && cmd.Verb != h248.AuditValue {
		return nil, h248.Errorf(h248.CodeIllegalAction, "%s needs one context", cmd.Verb)
	}
	id := normal(cmd.Termination)
	for _, number := range slices.Sorted(maps.Keys(tx.contexts)) {
		switch c := tx.contexts[number]; {
		case cmd.Verb == h248.AuditValue && cmd.Termination == h248.Root: // lists the contexts (7.2.5)
			replies = append(replies, h248.Action{Context: number, Commands: []h248.Command{{Verb: cmd.Verb, Termination: h248.Root}}})
		case c.matching(id) != nil:
			reply, _ := tx.inContext(c, h248.Action{Context: number, Commands: []h248.Command{cmd}})
			replies = append(replies, reply)
		}
	}
	switch {
	case replies == nil && cmd.Termination == h248.Root:
		return nil, &h248.Error{Code: h248.CodeUnknownContext, Text: "there is no context"}
	case replies == nil:
		return nil, tx.notFound(id)
	case cmd.WildcardReply:
		return []h248.Action{{Context: h248.AllContexts, Commands: []h248.Command{{Verb: cmd.Verb, Termination: cmd.Termination}}}}, nil
	}
	return replies, nil
}

// notFound says why an identifier matched nothing where it was looked for.
func (n *Node) notFound(id string) *h248.Error {
	_, isCircuit := n.circuits[id]
	switch {
	case strings.Contains(id, h248.All):
		return h248.Errorf(h248.CodeNoWildcardMatch, "nothing matches %s", id)
	case strings.Contains(id, h248.Choose) || id == normal(h248.Root):
		return h248.Errorf(h248.CodeIncorrectIdentifier, "%s cannot be used here", id)
	case isCircuit || n.terminations[id] != nil:
		return h248.Errorf(h248.CodeNotInContext, "%s is not in that context", id)
	}
	return h248.Errorf(h248.CodeUnknownTermination, "no termination %s", id)
}
