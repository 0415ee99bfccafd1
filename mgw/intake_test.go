package mgw

import (
	"errors"
	"testing"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

func TestBacklogRefusesNewCallsAndServesTheOthers(t *testing.T) {
	r := newRig(t)
	add := mgprofile.In(h248.ChooseContext, mgprofile.DataBearer.Add(h248.Inactive))
	kept := r.do(add)

	const requests = intakeSlack + 4
	results := make(chan error, requests)
	send := func(a h248.Action) {
		if err := r.controller.Send(h248.Peer{Addr: r.node.Addr()}, []h248.Action{a}, func(_ []h248.Action, err error) { results <- err }); err != nil {
			t.Error(err)
		}
	}
	r.node.mu.Lock() // as if transactions took long
	for range requests - 2 {
		send(mgprofile.AuditContexts())
	}
	eventually(t, "the queue stands", r.node.intake.waiting.Overloaded)
	_, err := r.try(add)
	emergency := add
	emergency.Emergency = new(true)
	send(emergency)
	send(mgprofile.In(h248.ChooseContext, mgprofile.Move(kept.Commands[0].Termination)))
	eventually(t, "both are queued", func() bool { return len(r.node.intake.requests) == requests-1 })
	r.node.mu.Unlock()

	if refusal, ok := errors.AsType[*h248.Error](err); !ok || refusal.Code != h248.CodeInsufficientResources {
		t.Errorf("a new call got %v, want 510", err)
	}
	for range requests {
		if err := await(t, results, "a reply"); err != nil {
			t.Errorf("a queued request got %v", err)
		}
	}
	r.do(add)
	r.do(mgprofile.In(h248.AllContexts, mgprofile.Subtract(h248.All)))
	r.checkIdle()
}
