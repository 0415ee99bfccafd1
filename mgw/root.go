package mgw

import (
	"strings"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

// outsideContexts runs a command on the gateway as a whole, or on idle circuits.
func (tx *transaction) outsideContexts(cmd *h248.Command) (replies []h248.Command, err *h248.Error) {
	switch cmd.Verb {
	case h248.Add, h248.Move, h248.Subtract:
		return nil, h248.Errorf(h248.CodeIllegalAction, "%s needs a context", cmd.Verb)
	case h248.Notify:
		return nil, &h248.Error{Code: h248.CodeUnknownCommand, Text: "a gateway takes no Notify"}
	case h248.AuditCapability:
		return nil, &h248.Error{Code: h248.CodeNotImplemented, Text: "no AuditCapability"}
	case h248.ServiceChange:
		if err := tx.serviceChange(cmd); err != nil {
			return nil, err
		}
		return []h248.Command{{Verb: cmd.Verb, Termination: h248.Root}}, nil
	}
	if cmd.Termination == h248.Root {
		return tx.onRoot(cmd)
	}
	if !onlyClears(cmd) {
		return nil, errOutsideContext()
	}
	ids := tx.idleCircuits(normal(cmd.Termination))
	if ids == nil {
		return nil, tx.notFound(normal(cmd.Termination))
	}
	for _, id := range ids {
		replies = append(replies, tx.newTermination(id, "").answer(cmd, nil))
	}
	return replies, nil
}

func errOutsideContext() *h248.Error {
	return &h248.Error{Code: h248.CodeNotImplemented, Text: "nothing can be set outside a context"}
}

// onRoot modifies or audits the gateway as a whole, which has one event, and
// properties that tell of its converters.
func (tx *transaction) onRoot(cmd *h248.Command) ([]h248.Command, *h248.Error) {
	rest := *cmd
	if rest.Events = nil; !onlyClears(&rest) {
		return nil, errOutsideContext()
	}
	if cmd.Events != nil {
		if err := tx.inactivity.request(*cmd.Events); err != nil {
			return nil, err
		}
	}
	root := tx.newTermination(h248.Root, "")
	root.reporter.requested = tx.inactivity.events()
	reply := root.answer(cmd, nil)
	if reply.Media != nil {
		reply.Media.State.Properties = tx.config.Converters.present().Properties()
	}
	return []h248.Command{reply}, nil
}

// onlyClears reports whether a command asks for no more than an idle termination does anyway.
func onlyClears(cmd *h248.Command) bool {
	return cmd.Media == nil && cmd.Modem == nil && cmd.Mux == nil && cmd.DigitMap == nil && cmd.EventBuffer == nil &&
		(cmd.Events == nil || cmd.Events.List == nil) && (cmd.Signals == nil || cmd.Signals.List == nil)
}

func (n *Node) idleCircuits(pattern string) (ids []string) {
	candidates := n.circuitIDs
	if _, ok := n.circuits[pattern]; ok {
		candidates = []string{pattern}
	} else if !strings.Contains(pattern, h248.All) {
		return nil
	}
	for _, id := range candidates {
		if n.terminations[id] == nil && matches(pattern, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (tx *transaction) serviceChange(cmd *h248.Command) *h248.Error {
	switch s := cmd.Services; {
	case cmd.Termination != h248.Root:
		return &h248.Error{Code: h248.CodeNotImplemented, Text: "only the service of ROOT can change"}
	case s.Method == h248.Restart || s.Method == h248.Forced:
		tx.probe.Log().Info("restart ordered by the controller", "reason", s.Reason, "contexts", len(tx.contexts))
		tx.clearContexts()
		tx.afterReply = append(tx.afterReply, func() { tx.control.register(h248.Restart) })
	case s.Method == h248.HandOff:
		tx.afterReply = append(tx.afterReply, func() { tx.control.handOff(s.MgcID) })
	default:
		return h248.Errorf(h248.CodeNotImplemented, "profile %s takes no %s from a controller", mgprofile.Name, s.Method)
	}
	return nil
}
