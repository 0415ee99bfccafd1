package load

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"
)

// The delays that a call may have.
const (
	toRinging = iota // from dialling until the caller is told that it rings
	toTone           // from dialling until the caller gets media, if that is before the answer
	toConnect        // from the callee's answer until the caller is connected
	toClear          // from a hang-up until the other phone is told
	delays
)

var delayNames = [delays]string{"ringing", "tone", "connect", "clear"}

// maxReasons bounds the table of failures, as a problem's text may name its call.
const maxReasons = 100

// tally is what a run has seen so far. It is safe for concurrent use.
type tally struct {
	mu       sync.Mutex
	began    time.Time
	dialling time.Duration
	started  int
	heldBack int
	peak     int
	all      Counts
	byKind   [kinds]Counts
	delays   [kinds][delays]histogram
	failures map[failureKey]int
	setUp    [kinds]time.Duration

	// Since the last progress.
	last    Progress
	ringing histogram
}

type failureKey struct {
	Kind
	Reason
}

func newTally() *tally { return &tally{began: time.Now(), failures: map[failureKey]int{}} }

// start counts a call, and returns how long the last of its kind took to ring.
func (t *tally) start(kind Kind) (setUp time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.started++
	t.peak = max(t.peak, t.started-t.all.Calls)
	return t.setUp[kind]
}

func (t *tally) holdBack(calls int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.heldBack += calls
}

// stopDialling takes when the next call was due, as the last has the time until then.
func (t *tally) stopDialling(next time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.dialling = max(time.Since(t.began), next.Sub(t.began))
}

func (t *tally) add(kind Kind, o outcome) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.all.add(o.ending)
	t.byKind[kind].add(o.ending)
	for delay, d := range o.times {
		if d > 0 {
			t.delays[kind][delay].add(d)
		}
	}
	if d := o.times[toRinging]; d > 0 {
		t.ringing.add(d)
		t.setUp[kind] = d
	}
	if o.ending == failed {
		key := failureKey{kind, o.failure}
		if t.failures[key] == 0 && len(t.failures) >= maxReasons {
			key.Reason = Reason{Stage: key.Stage, Problem: "other reasons"}
		}
		t.failures[key]++
	}
}

func (t *tally) progress() Progress {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := Progress{
		Elapsed: rounded(time.Since(t.began).Seconds()), Started: t.started, Active: t.started - t.all.Calls,
		Completed: t.all.Completed, Abandoned: t.all.Abandoned, Failed: t.all.Failed,
		RingingP99: milliseconds(t.ringing.percentile(99)),
	}
	p.Rate = perSecond(p.Started-t.last.Started, p.Elapsed-t.last.Elapsed)
	t.last, t.ringing = p, histogram{}
	return p
}

func (t *tally) summary(plan Plan) *Summary {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := &Summary{
		Counts: t.all, Seed: plan.Seed, Elapsed: rounded(time.Since(t.began).Seconds()), Dialling: rounded(t.dialling.Seconds()),
		Rate: perSecond(t.started, t.dialling.Seconds()), HeldBack: t.heldBack, Peak: t.peak,
		Kinds: map[string]KindSummary{}, Failures: []Failure{},
	}
	for kind, counts := range t.byKind {
		if counts.Calls == 0 {
			continue
		}
		k := KindSummary{Counts: counts, Delays: map[string]Percentiles{}}
		for delay, name := range delayNames {
			if h := &t.delays[kind][delay]; h.count > 0 {
				k.Delays[name] = h.percentiles()
			}
		}
		s.Kinds[kindNames[kind]] = k
	}
	for key, count := range t.failures {
		s.Failures = append(s.Failures, Failure{Count: count, Kind: key.Kind.String(), Reason: key.Reason})
	}
	slices.SortFunc(s.Failures, func(a, b Failure) int {
		return cmp.Or(b.Count-a.Count, cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Stage, b.Stage), cmp.Compare(a.String(), b.String()))
	})
	return s
}

func perSecond(count int, seconds float64) float64 {
	if seconds <= 0 {
		return 0
	}
	return rounded(float64(count) / seconds)
}

func rounded(x float64) float64 { return math.Round(x*1000) / 1000 }
