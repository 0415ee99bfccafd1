package lab

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/directory"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
	"example.org/ringback/mrs"
)

// Check returns all that it can find wrong for a process that runs the named
// nodes, or every node for none. It binds no socket and opens no store, so a tone
// must be built in or in the file, unless storedTones says that the store has more.
func (c *Config) Check(only []string, storedTones bool) error {
	names, err := c.pick(only)
	if err != nil {
		return err
	}
	known := fileTones{cfg: c, stored: storedTones}
	_, err = c.ServerTLS()
	faults := slices.Concat([]error{err}, c.checkToneFiles(), known.checkSubscribers())
	dry := &Lab{cfg: c, directory: &directory.Directory{}} // which no check asks
	for _, name := range names {
		dry.wire(name)
		settings := c.Nodes[name].Settings
		if server, ok := settings.(*mrs.Config); ok {
			server.Tones = known
		}
		if err := settings.(interface{ Check() error }).Check(); err != nil {
			faults = append(faults, c.faultOf(name, err))
		}
	}
	return errors.Join(append(faults, c.clashes(names)...)...)
}

func (c *Config) checkToneFiles() (faults []error) {
	for _, name := range slices.Sorted(maps.Keys(c.Tones)) {
		tone := c.Tones[name]
		tone.File = c.path(tone.File)
		if _, err := tone.source(); err != nil {
			faults = append(faults, c.file.Errorf("tones."+name+".file", "%w", err))
		}
	}
	return faults
}

// fileTones is a catalogue that knows the names of a lab file's tones, and no media.
type fileTones struct {
	cfg    *Config
	stored bool // takes every name
}

func (t fileTones) has(name string) bool {
	_, builtin := tones.Builtin(name)
	_, own := t.cfg.Tones[name]
	return builtin || own || t.stored
}

func (fileTones) Choose(context.Context, catalogue.Call) (catalogue.Choice, error) {
	return catalogue.Choice{}, catalogue.ErrNoTone
}

func (t fileTones) Clip(_ context.Context, name string) (*media.Clip, error) {
	if !t.has(name) {
		return nil, catalogue.ErrNoTone
	}
	return &media.Clip{Name: name}, nil
}

func (t fileTones) checkSubscribers() (faults []error) {
	for i := range t.cfg.Subscribers {
		for _, use := range t.cfg.Subscribers[i].ToneUses() {
			if !t.has(use.Name) {
				err := fmt.Errorf("the tone %q is neither built in nor in the file; if the store has it, give --stored-tones", use.Name)
				faults = append(faults, t.cfg.subscriberFault(i, &subscriber.FieldError{Field: use.Field, Err: err}))
			}
		}
	}
	return faults
}
