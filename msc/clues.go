package msc

import (
	"encoding/binary"

	"example.org/ringback/internal/clue"
)

// This file is what the call tracer is told, as the wire does not show it.

func (t *task) leg() clue.Leg { return clue.OfTask(t.node.probe, t.id) }

// reference is the call's number in MAP, which the HLR passes on to the callee's VLR.
func (t *task) reference() []byte { return binary.BigEndian.AppendUint64(nil, t.id) }

func (l *peerLink) traceAs(leg clue.Leg) {
	if leg.On() {
		clue.Tell(leg, clue.Serves(clue.Connection(uint32(l.conn.Remote().PC), l.conn.RemoteReference())))
	}
}

// traceOffered names where the IAM came from.
func (l *trunkLeg) traceOffered() {
	switch over := l.carrier.(type) {
	case *circuit:
		own := l.task.node.cfg.SS7.PointCode
		clue.Tell(l.task.leg(), clue.Serves(clue.Seizure(uint32(over.code.peer), uint32(own), uint32(over.code.cic))))
	case *loop:
		clue.Tell(l.task.leg(), clue.Serves(clue.Task("", over.other.leg.task.id)))
	}
}

// traceSeized comes before each IAM.
func (l *trunkLeg) traceSeized() {
	if over, ok := l.carrier.(*circuit); ok {
		own := l.task.node.cfg.SS7.PointCode
		clue.Tell(l.task.leg(), clue.Starts(clue.NextSeizure(uint32(own), uint32(over.code.peer), uint32(over.code.cic))))
	}
}

// fallBack notes why the caller gets ordinary ring-back.
func (t *task) fallBack(reason string) {
	t.node.metrics.fallbacks.WithLabelValues(reason).Inc()
	clue.Tell(t.leg(), clue.FellBack{Reason: reason})
}
