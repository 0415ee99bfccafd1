package trace

import (
	"cmp"
	"slices"
	"time"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/sigtran/dtap"
)

// story is how a call went. The dialogue nearest to the caller, its root, tells
// most of it, and the nodes' clues tell the rest.
type story struct {
	Call
	root    clue.Key
	ends    [2]clue.Key // of the root, if it is an SCCP connection
	dialled string
	paged   string     // the number of the phone that has answered a paging
	vias    int        // of a root that is an INVITE
	refused string     // the CSeq of its last refusal
	legs    []clue.Key // those that have named the parties, from the caller on
	toneLeg int        // the index of the one that played
	served  bool       // a node of this process has taken it up
	lost    bool       // its end was not traced

	decisions []ToneDecision
}

func (s *story) isCall() bool { return !s.Start.IsZero() }

func (s *story) isRoot(key clue.Key) bool {
	return s.isCall() && (key == s.root || slices.Contains(s.ends[:], key))
}

// begin makes a dialogue the root, unless there is one.
func (s *story) begin(root clue.Key, at time.Time, from, to string, video bool) {
	if !s.isCall() {
		s.root, s.Start, s.Video = root, at, video
		s.From, s.To, s.dialled = cmp.Or(s.From, from), cmp.Or(s.To, to), to
	}
}

func (s *story) mark(moment *time.Time, at time.Time) {
	if moment.IsZero() && s.End.IsZero() {
		*moment = at
	}
}

func (s *story) end(at time.Time, cause uint8) {
	if s.End.IsZero() {
		s.End, s.Cause = at, cause
	}
}

func (s *story) speaks(protocol string) {
	if protocol != "" && !slices.Contains(s.Protocols, protocol) {
		s.Protocols = append(s.Protocols, protocol)
	}
}

// absorb takes what a later part of the call knows.
func (s *story) absorb(later *story) {
	for _, protocol := range later.Protocols {
		s.speaks(protocol)
	}
	if !s.isCall() {
		s.ends = later.ends
	}
	if s.Tone == "" {
		s.Tone, s.Rule, s.toneLeg = later.Tone, later.Rule, len(s.legs)+later.toneLeg
	}
	s.Fallback, s.Incomplete, s.Dropped = cmp.Or(s.Fallback, later.Fallback), s.Incomplete || later.Incomplete, s.Dropped+later.Dropped
	s.legs = append(s.legs, later.legs[:min(len(later.legs), maxLegs-len(s.legs))]...)
	s.decisions = append(s.decisions, later.decisions[:min(len(later.decisions), maxDecisions-len(s.decisions))]...)
}

// note takes a node's clue.
func (ts *threads) note(at time.Time, node string, n clue.Note) {
	ts.now = at
	leg := n.Leg.At(node)
	t := ts.byKey[leg]
	if key, ok := n.Fact.(clue.Serves); ok {
		t = ts.byKey[clue.Key(key).At(node)]
		ts.bind(leg, t) // a node that has restarted uses its numbers again
	}
	if t == nil { // it began before tracing did, or has been forgotten
		t = ts.open(leg)
		t.Incomplete = true
	}
	switch fact := n.Fact.(type) {
	case clue.Serves:
		t.served = true
	case clue.Starts:
		ts.bind(clue.Key(fact).At(node), t)
	case clue.Stops:
		if ts.byKey[clue.Key(fact)] == t {
			ts.take(clue.Key(fact))
		}
	case subscriber.Decision:
		if len(t.decisions) < maxDecisions {
			t.decisions = append(t.decisions, ToneDecision{at, node, fact.Summary(), fact})
			for _, step := range fact.Steps {
				ts.grow(t, stepSize+len(step.Text)+len(step.Why))
			}
		}
	default:
		t.hear(at, leg, fact)
	}
	ts.settle(t)
}

// hear believes the leg nearest to the caller.
func (s *story) hear(at time.Time, leg clue.Key, fact any) {
	if _, ok := fact.(clue.Parties); ok && !slices.Contains(s.legs, leg) && len(s.legs) < maxLegs {
		s.legs = append(s.legs, leg)
	}
	depth := slices.Index(s.legs, leg)
	switch fact := fact.(type) {
	case clue.Parties:
		if depth == 0 {
			s.From, s.To = cmp.Or(fact.From, s.From), cmp.Or(fact.To, s.To)
		}
	case clue.Answered:
		if depth == 0 {
			s.mark(&s.Answer, at)
		}
	case clue.Ended:
		if depth == 0 && s.vias == 0 { // a SIP caller's status is still to come
			s.end(at, fact.Cause)
		}
	case clue.Played:
		if s.Tone == "" || depth < s.toneLeg {
			s.Tone, s.Rule, s.toneLeg = fact.Tone, fact.Rule, depth
		}
	case clue.FellBack:
		s.Fallback = fact.Reason
	}
}

// outcomes are those of calls_total, for a call that was not answered.
var outcomes = map[uint8]string{dtap.CauseNormalClearing: "abandoned", dtap.CauseUserBusy: "busy", dtap.CauseNoAnswer: "no_answer"}

func (t *thread) summary() Call {
	c := t.Call
	c.Messages, c.Protocols = len(t.messages), append([]string{}, t.Protocols...)
	switch {
	case !c.End.IsZero() && !c.Answer.IsZero():
		c.State, c.Outcome = "ended", "answered"
	case t.lost:
		c.State, c.Outcome = "ended", "unknown"
	case !c.End.IsZero():
		c.State, c.Outcome = "ended", cmp.Or(outcomes[c.Cause], "failed")
	case !c.Answer.IsZero():
		c.State = "talking"
	case !c.Alerting.IsZero():
		c.State = "ringing"
	default:
		c.State = "setup"
	}
	return c
}
