package provision

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/tones"
)

// NewTone is a tone that has just been imported.
type NewTone struct {
	store.Tone
	Replaced bool     `json:"replaced,omitempty"`
	Warnings []string `json:"warnings,omitempty" doc:"the file was cut, or renditions are missing"`
}

// CheckTone refuses what no file could put right, before one is read.
func CheckTone(name string, options tones.Options) error {
	if err := cmp.Or(store.CheckToneName(name), options.Check()); err != nil {
		return store.Refusal(store.ErrInvalid, err)
	}
	return nil
}

// Tones lists tones by name.
func (s *Service) Tones(ctx context.Context, after string, limit int) (Page[store.Tone], error) {
	all, err := s.store.Tones(ctx)
	return cut(all, toneName, after, limit), err
}

// TonesFor is Tones without those of other subscribers.
func (s *Service) TonesFor(ctx context.Context, number, after string, limit int) (Page[store.Tone], error) {
	all, err := s.store.TonesFor(ctx, number)
	return cut(all, toneName, after, limit), err
}

func toneName(t store.Tone) string { return t.Name }

// Tone describes one tone.
func (s *Service) Tone(ctx context.Context, name string) (store.Tone, error) {
	return s.store.Tone(ctx, name)
}

// AddTone encodes a file, and then adds or replaces the tone in one write.
func (s *Service) AddTone(ctx context.Context, name, path string, options tones.Options) (NewTone, error) {
	if err := CheckTone(name, options); err != nil {
		return NewTone{}, err
	}
	imported, err := tones.Import(ctx, name, path, options)
	if ctx.Err() != nil {
		return NewTone{}, ctx.Err()
	} else if err != nil {
		return NewTone{}, store.Refusal(store.ErrInvalid, withoutPath(err, options.Picture))
	}
	tone, added, err := s.store.PutTone(ctx, imported.Clip)
	return NewTone{Tone: tone, Replaced: !added, Warnings: imported.Warnings}, err
}

// withoutPath rewords an error of tones.Import, as the path of an upload means
// nothing to its sender.
func withoutPath(err error, picture string) error {
	cause := cmp.Or(errors.Unwrap(err), err)
	if picture != "" && strings.HasPrefix(err.Error(), "import "+picture+":") {
		return fmt.Errorf("cannot import the picture: %w", cause)
	}
	return fmt.Errorf("cannot import the file: %w", cause)
}

// DeleteTone removes a tone that no subscriber uses.
func (s *Service) DeleteTone(ctx context.Context, name string) error {
	return s.store.DeleteTone(ctx, name)
}
