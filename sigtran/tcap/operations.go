package tcap

import "time"

const (
	invokeIDs = 256
	// maxRejects bounds the rejects that a peer can make us queue.
	maxRejects = 8
)

// operations is a dialogue's component sublayer (Q.774 3.2).
type operations struct {
	queued []Component
	lastID int8
	// invoked holds our operations that await an answer; served, the peer's.
	invoked map[int8]invocation
	served  map[int8]bool
}

type invocation struct {
	timer    time.Duration
	deadline time.Time // zero until it is sent
}

// Invoke queues a request and returns its id. The timer starts when it is sent;
// if that runs out before the last result, an error or a reject, Receive
// returns ErrTimeout.
func (d *Dialogue) Invoke(operation Code, parameter []byte, timer time.Duration) (int8, error) {
	for range invokeIDs {
		d.lastID++
		if _, taken := d.invoked[d.lastID]; taken {
			continue
		}
		if d.invoked == nil {
			d.invoked = map[int8]invocation{}
		}
		d.invoked[d.lastID] = invocation{timer: timer}
		d.queued = append(d.queued, Component{Type: Invoke, InvokeID: d.lastID, Code: &operation, Parameter: parameter})
		return d.lastID, nil
	}
	return 0, ErrBusy
}

// Result queues the last result of a received Invoke. parameter may be nil.
func (d *Dialogue) Result(invoke Component, parameter []byte) {
	result := Component{Type: ReturnResultLast, InvokeID: invoke.InvokeID, Parameter: parameter}
	if len(parameter) > 0 {
		result.Code = invoke.Code
	}
	d.answer(result)
}

// Fail queues an error in answer to a received Invoke. parameter may be nil.
func (d *Dialogue) Fail(invoke Component, code Code, parameter []byte) {
	d.answer(Component{Type: ReturnError, InvokeID: invoke.InvokeID, Code: &code, Parameter: parameter})
}

// Reject queues a reject of a received component.
func (d *Dialogue) Reject(c Component, problem Problem) {
	reject := Component{Type: Reject, InvokeID: c.InvokeID, Problem: &problem}
	if c.Type == Invoke {
		d.answer(reject)
		return
	}
	delete(d.invoked, c.InvokeID)
	d.queued = append(d.queued, reject)
}

func (o *operations) answer(c Component) {
	delete(o.served, c.InvokeID)
	o.queued = append(o.queued, c)
}

// queueReject adds a reject of the sublayer's own.
func (o *operations) queueReject(reject Component) {
	if len(o.queued) < maxRejects {
		o.queued = append(o.queued, reject)
	}
}

// sent starts the timers of the queued requests.
func (o *operations) sent(now time.Time) {
	for id, i := range o.invoked {
		if i.deadline.IsZero() {
			o.invoked[id] = invocation{deadline: now.Add(i.timer)}
		}
	}
	o.queued = nil
}

func (o *operations) nextDeadline() (id int8, deadline time.Time, ok bool) {
	for candidate, i := range o.invoked {
		if !i.deadline.IsZero() && (!ok || i.deadline.Before(deadline)) {
			id, deadline, ok = candidate, i.deadline, true
		}
	}
	return id, deadline, ok
}

// screen returns the components that fit the state of their operations, and
// queues a reject for each of the others.
func (o *operations) screen(received []Component) (good []Component, refused bool) {
	for _, c := range received {
		if problem, ok := o.track(c); ok {
			good = append(good, c)
		} else {
			refused = true
			o.queueReject(Component{Type: Reject, InvokeID: c.InvokeID, Problem: &problem})
		}
	}
	return good, refused
}

// track moves c's operation on, or returns the problem with c.
func (o *operations) track(c Component) (problem Problem, ok bool) {
	switch c.Type {
	case Invoke:
		if o.served[c.InvokeID] {
			return DuplicateInvokeID, false
		}
		if c.LinkedID != nil && !o.awaits(*c.LinkedID) {
			return UnrecognizedLinkedID, false
		}
		if o.served == nil {
			o.served = map[int8]bool{}
		}
		o.served[c.InvokeID] = true
	case ReturnResultNotLast:
		return UnrecognizedResultID, o.awaits(c.InvokeID)
	case ReturnResultLast:
		return UnrecognizedResultID, o.complete(c.InvokeID)
	case ReturnError:
		return UnrecognizedErrorID, o.complete(c.InvokeID)
	case Reject:
		// The other classes are about an answer of ours, under an id of the peer's.
		if !c.NoInvokeID && c.Problem.class() <= classInvoke {
			o.complete(c.InvokeID)
		}
	}
	return 0, true
}

func (o *operations) awaits(id int8) bool { return !o.invoked[id].deadline.IsZero() }

func (o *operations) complete(id int8) bool {
	awaited := o.awaits(id)
	if awaited {
		delete(o.invoked, id)
	}
	return awaited
}
