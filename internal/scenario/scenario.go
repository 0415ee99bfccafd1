// Package scenario runs call flows that are written as files: each in a lab of
// its own, with checks on the messages, on what each party really received, and
// on what is left behind.
package scenario

import (
	"embed"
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
	Only  []string `yaml:"only"`
	Calls []Call   `yaml:"calls"`

	// Lab is the lab that results.
	Lab *lab.Config `yaml:"-"`
}

// Call is one call, and what must come of it.
type Call struct {
	Plan   dialer.Plan `yaml:",inline"`
	During []Event     `yaml:"during"`
	Expect Expectation `yaml:"expect"`
}

// check returns the key of what is wrong, with a dot before it, and why.
func (c *Call) check(in *lab.Config) (key string, err error) {
	if key, err := c.Plan.Check(in.Region); err != nil {
		return "." + key, err
	}
	var previous time.Duration
	for i, e := range c.During {
		if key, err := e.check(in, previous); err != nil {
			return fmt.Sprintf(".during.%d%s", i, key), err
		}
		previous = e.After
	}
	return "", nil
}

// count includes the calls that are made during this one.
func (c *Call) count() int {
	n := 1
	for _, e := range c.During {
		if e.Call != nil {
			n += e.Call.count()
		}
	}
	return n
}

func (s *Scenario) callCount() (n int) {
	for _, call := range s.Calls {
		n += call.count()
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
func Load(nameOrFile string) (*Scenario, error) {
	doc, err := open(nameOrFile)
	if err != nil {
		return nil, err
	}
	s := &Scenario{Name: nameOf(nameOrFile)}
	if err := doc.Decode(s); err != nil {
		return nil, err
	}
	if err := s.loadLab(doc, filepath.Dir(nameOrFile)); err != nil {
		return nil, err
	}
	if len(s.Calls) == 0 {
		return nil, doc.Errorf("calls", "a scenario needs at least one")
	}
	for i, call := range s.Calls {
		if key, err := call.check(s.Lab); err != nil {
			return nil, doc.Errorf(fmt.Sprintf("calls.%d%s", i, key), "%w", err)
		}
	}
	return s, nil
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

func (s *Scenario) loadLab(doc *yamlfile.Value, dir string) error {
	path := s.LabFile
	if path != "" && !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	file, err := lab.Open(path)
	if err != nil {
		return doc.Errorf("lab", "%w", err)
	}
	if path == "" {
		file.Dir = dir
	}
	if s.Set != nil {
		if !s.Set.IsMapping() {
			return doc.Errorf("set", "expected keys with values here")
		}
		for key, value := range s.Set.Entries() {
			if err := file.Set(key, value); err != nil {
				return err
			}
		}
	}
	s.Lab, err = file.Config()
	return err
}
