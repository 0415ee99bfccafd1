// Package scenario runs call flows that are written as files: each in a lab of
// its own, with checks on the messages, on what each party really received, and
// on what is left behind.
package scenario

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/yamlfile"
)

//go:embed flows/*.yaml
var flows embed.FS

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

// Names lists the built-in scenarios.
func Names() []string {
	names, _ := fs.Glob(flows, "flows/*.yaml") // the pattern is well formed
	for i, name := range names {
		names[i] = nameOf(name)
	}
	slices.Sort(names)
	return names
}

func nameOf(path string) string {
	return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
}

// Load reads the built-in scenario of that name, or else that file. A Scenario
// can be run once.
func Load(nameOrFile string) (*Scenario, error) { return Overrides{}.Load(nameOrFile) }

// Load is the package's Load, for a scenario in other surroundings than its file gives.
func (o Overrides) Load(nameOrFile string) (*Scenario, error) {
	s, err := o.read(nameOrFile)
	if err != nil {
		return nil, err
	}
	if s.Lab, err = s.loadLab(nil); err != nil {
		return nil, err
	}
	if len(s.Variants) == 0 {
		return s.Scenario, cmp.Or(s.checkOutside(s.variants()[0]), s.checkCalls("calls", s.Calls, s.Lab))
	}
	for i := range s.Variants {
		if err := s.loadVariant(i); err != nil {
			return nil, err
		}
	}
	return s.Scenario, nil
}

// source is a scenario with the file that it was read from.
type source struct {
	*Scenario
	nameOrFile string
	doc        *yamlfile.Value
	overrides  Overrides
}

func (o Overrides) read(nameOrFile string) (source, error) {
	doc, err := open(nameOrFile)
	if err != nil {
		return source{}, err
	}
	s := &Scenario{Name: nameOf(nameOrFile)}
	if err := doc.Decode(s); err != nil {
		return source{}, err
	}
	return source{s, nameOrFile, doc, o}, o.apply(s)
}

func (s source) loadVariant(i int) error {
	v, key := &s.Variants[i], fmt.Sprint("variants.", i)
	if v.Name == "" {
		return s.doc.Errorf(key, "needs a name")
	}
	if v.Set != nil && !v.Set.IsMapping() {
		return s.doc.Errorf(key+".set", "expected keys with values here")
	}
	// A variant may change what the scenario has set, so it needs a copy of its own.
	fresh, err := s.overrides.read(s.nameOrFile)
	if err != nil {
		return err
	}
	if v.lab, err = fresh.loadLab(v.Set); err != nil {
		return err
	}
	if v.Only == nil {
		v.Only = s.Only
	}
	if key += ".calls"; v.Calls == nil {
		v.Calls, key = s.Calls, "calls"
	}
	return cmp.Or(s.checkOutside(*v), s.checkCalls(key, v.Calls, v.lab))
}

func (s source) checkCalls(list string, calls []Call, in *lab.Config) error {
	if len(calls) == 0 {
		return s.doc.Errorf(list, "a scenario needs at least one")
	}
	for i, call := range calls {
		if key, err := call.check(in, false); err != nil {
			return s.doc.Errorf(fmt.Sprintf("%s.%d%s", list, i, key), "%w", err)
		}
	}
	return nil
}

func open(nameOrFile string) (*yamlfile.Value, error) {
	if text, err := flows.ReadFile("flows/" + nameOrFile + ".yaml"); err == nil {
		return yamlfile.Parse(nameOrFile, text)
	}
	doc, err := yamlfile.Load(nameOrFile)
	if err != nil && filepath.Ext(nameOrFile) == "" {
		return nil, fmt.Errorf("no scenario or file %q; `ringback scenario list` shows the built-in ones", nameOrFile)
	}
	return doc, err
}

// loadLab returns the lab with the scenario's changes, and then those of more.
func (s source) loadLab(more *yamlfile.Value) (*lab.Config, error) {
	path, dir := s.LabFile, filepath.Dir(s.nameOrFile)
	if path != "" && !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	file, err := lab.Open(path)
	if err != nil && s.overrides.Lab != "" {
		return nil, fmt.Errorf("--lab: %w", err)
	} else if err != nil {
		return nil, s.doc.Errorf("lab", "%w", err)
	}
	if path == "" {
		file.Dir = dir
	}
	for _, set := range []*yamlfile.Value{s.Set, more} {
		if set == nil {
			continue
		}
		if !set.IsMapping() {
			return nil, s.doc.Errorf("set", "expected keys with values here")
		}
		for key, value := range set.Entries() {
			if err := file.Set(key, value); err != nil {
				return nil, err
			}
		}
	}
	for _, assignment := range s.overrides.Set {
		if err := file.Assign(assignment); err != nil {
			return nil, err
		}
	}
	return file.Config()
}
