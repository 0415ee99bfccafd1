package scenario

import (
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/yamlfile"
)

//go:embed flows/*.yaml
var flows embed.FS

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

// Overrides outrank a scenario's own keys. Errors name them as flags.
type Overrides struct {
	// Lab is the path of a lab file.
	Lab string
	// Outside adds to the scenario's own list.
	Outside []string
	// Set has KEY=VALUE for the lab, applied last.
	Set []string
}

func (o Overrides) apply(s *Scenario) (err error) {
	if s.Outside = append(s.Outside, o.Outside...); o.Lab != "" {
		s.LabFile, err = filepath.Abs(o.Lab)
	}
	return err
}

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
