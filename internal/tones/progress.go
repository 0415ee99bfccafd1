package tones

import "time"

// Progress tells how far an import has come.
type Progress struct {
	Step    string `json:"step"`    // such as "decoding sound" or "encoding h263"; "done" at the end
	Percent int    `json:"percent"` // of the whole import; it never falls
}

// The rough cost of each step, against that of encoding one rendition of sound.
const (
	soundWork    = 1
	picturesWork = 6
)

func (r rendition) work() int {
	if r.codec.IsVideo() {
		return picturesWork
	}
	return soundWork
}

func (j *job) work() (total int) {
	if j.sound != nil {
		total += soundWork
	}
	if j.video != nil {
		total += picturesWork
	}
	for _, r := range j.wanted() {
		total += r.work()
	}
	return total
}

// meter turns steps of work into Progress.
type meter struct {
	report               func(Progress)
	total, done, current int
	last                 Progress
}

func (m *meter) plan(total int) { m.total = total }

// step ends one step and begins the next.
func (m *meter) step(name string, work int) {
	m.done, m.current = m.done+m.current, work
	m.tell(name, 0)
}

// through returns a function for how much of a span the current step has covered.
func (m *meter) through(span time.Duration) func(time.Duration) {
	return func(at time.Duration) { m.tell(m.last.Step, min(1, at.Seconds()/span.Seconds())) }
}

func (m *meter) tell(step string, fraction float64) {
	percent := int(100 * (float64(m.done) + fraction*float64(m.current)) / float64(m.total))
	m.send(Progress{step, min(max(percent, m.last.Percent), 99)})
}

func (m *meter) finish() { m.send(Progress{"done", 100}) }

func (m *meter) send(p Progress) {
	if p != m.last && m.report != nil {
		m.report(p)
	}
	m.last = p
}
