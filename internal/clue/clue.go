// Package clue is how a node tells the call tracer what the wire does not show:
// which of its dialogues belong together, and why a call got its tone. While no
// call is traced, a clue costs one atomic load and allocates nothing.
package clue

import (
	"context"

	"example.org/ringback/probe"
)

// Leg is one node's part in a call. The zero value discards all clues.
type Leg struct {
	probe *probe.Probe
	key   Key
}

// OfTask returns the leg that a node knows by a number of its own.
func OfTask(p *probe.Probe, id uint64) Leg { return Leg{p, Task("", id)} }

// OfDialog returns the leg that serves a SIP Call-ID.
func OfDialog(p *probe.Probe, callID string) Leg { return Leg{p, Dialog(callID)} }

// On reports whether calls are being traced.
func (l Leg) On() bool { return l.probe.Tracing() }

// Note is a fact about a leg, as it goes through the probe.
type Note struct {
	Leg  Key
	Fact any
}

// Tell reports one of the facts below, or a subscriber.Decision.
func Tell[Fact any](l Leg, fact Fact) {
	if l.On() {
		l.probe.Note(Note{l.key, fact})
	}
}

type (
	// Serves says that the leg takes up what has come under a key.
	Serves Key
	// Starts says that what comes under a key from now on is the leg's. Tell it
	// before the first message is sent.
	Starts Key
	// Stops undoes Starts.
	Stops Key
	// Parties are the leg's numbers in E.164. Either may be empty.
	Parties struct{ From, To string }
	// Answered is the callee's answer, which a caller with an early CONNECT is not told.
	Answered struct{}
	// Ended has the Q.850 cause with which the leg is cleared.
	Ended struct{ Cause uint8 }
	// Played names the tone that has reached the caller.
	Played struct{ Tone, Rule string }
	// FellBack says why the caller gets ordinary ring-back instead.
	FellBack struct{ Reason string }
)

type legKey struct{}

// With lets the layers that get ctx give clues about the leg.
func With(ctx context.Context, l Leg) context.Context {
	if !l.On() {
		return ctx
	}
	return context.WithValue(ctx, legKey{}, l)
}

// From returns the leg that With put in a context, or else the zero value.
func From(ctx context.Context) Leg {
	l, _ := ctx.Value(legKey{}).(Leg)
	return l
}
