// Package scenario runs call flows that are written as files: each in a lab of
// its own, with checks on the messages, on what each party really received, and
// on what is left behind.
package scenario

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/yamlfile"
)

// Scenario is a scenario file.
type Scenario struct {
	Name        string `yaml:"-"`
	Description string `yaml:"description"`
	// Needs lists the converters without which it is skipped.
	Needs []Need `yaml:"needs"`
	// LabFile is relative to the scenario's file. Empty means the default lab.
	LabFile string `yaml:"lab"`
	// Set changes the lab: its keys are those of --set.
	Set *yamlfile.Value `yaml:"set"`
	// Only runs just these nodes.
	Only []string `yaml:"only"`
	// Outside names the nodes that other equipment stands in for.
	Outside []string `yaml:"outside"`
	// FixedPorts leaves the lab at its file's addresses, as Outside does.
	FixedPorts bool   `yaml:"fixed_ports"`
	Calls      []Call `yaml:"calls"`
	// Variants run one after another. Without any, the scenario is its only one.
	Variants []Variant `yaml:"variants"`

	// Lab is the lab that results.
	Lab *lab.Config `yaml:"-"`
	// Prompt, if set, is called when it is time for an outside caller to dial.
	Prompt func(from, to string) `yaml:"-"`
}

// Variant is one run of a scenario, in a fresh lab. Its Set comes after the
// scenario's, and its other keys stand in for the scenario's.
type Variant struct {
	Name  string          `yaml:"name"`
	Set   *yamlfile.Value `yaml:"set"`
	Only  []string        `yaml:"only"`
	Calls []Call          `yaml:"calls"`

	lab *lab.Config
}

func (s *Scenario) variants() []Variant {
	if len(s.Variants) > 0 {
		return s.Variants
	}
	return []Variant{{Only: s.Only, Calls: s.Calls, lab: s.Lab}}
}

// Call is one call, and what must come of it.
type Call struct {
	Plan dialer.Plan `yaml:",inline"`
	// OutsideCaller has the call awaited, not dialled.
	OutsideCaller bool `yaml:"outside_caller"`
	// Change is made to the stored subscribers before the call.
	Change Subscribers `yaml:"change"`
	// At sets the clock by which rules are judged, from this call on.
	At time.Time `yaml:"at"`
	// Before comes before dialling. During counts from the ringing, DuringTalk
	// from the answer, and Afterwards from the end.
	Before     []Event     `yaml:"before"`
	During     []Event     `yaml:"during"`
	DuringTalk []Event     `yaml:"during_talk"`
	Afterwards []Event     `yaml:"afterwards"`
	Expect     Expectation `yaml:"expect"`
}

// check returns the key of what is wrong, with a dot before it, and why.
func (c *Call) check(in *lab.Config, nested bool) (key string, err error) {
	if key, err := c.Plan.Check(in.Region); err != nil {
		return "." + key, err
	}
	if c.OutsideCaller && c.Expect.Caller != nil {
		return ".expect.caller", errors.New("what an outside phone gets cannot be checked")
	}
	for list, subscribers := range map[string]Subscribers{".change": c.Change, ".expect.subscribers": c.Expect.Subscribers} {
		if key, err := subscribers.validate(in.Region); err != nil {
			return list + key, err
		}
	}
	for list, events := range map[string][]Event{"before": c.Before, "during": c.During, "during_talk": c.DuringTalk, "afterwards": c.Afterwards} {
		var previous time.Duration
		for i, e := range events {
			if key, err := e.check(in, previous, nested); err != nil {
				return fmt.Sprintf(".%s.%d%s", list, i, key), err
			}
			previous = e.After
		}
	}
	return "", nil
}

// count includes the calls that are made during this one.
func (c *Call) count() int {
	n := 1
	for _, e := range c.events() {
		if e.Call != nil {
			n += e.Call.count()
		}
	}
	return n
}

// reachesIMS reports whether a party to this call, or to one during it, is in IMS.
func (c *Call) reachesIMS(in *lab.Config) bool {
	return in.InIMS(c.Plan.From) || in.InIMS(c.Plan.To) ||
		slices.ContainsFunc(c.events(), func(e Event) bool { return e.Call != nil && e.Call.reachesIMS(in) })
}

func (s *Scenario) callCount() (n int) {
	for _, v := range s.variants() {
		for _, call := range v.Calls {
			n += call.count()
		}
	}
	return n
}
