package store

import (
	"context"
	"errors"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/subscriber"
)

// UsableBy reports whether a subscriber may choose and preview the tone.
func (t Tone) UsableBy(number string) bool { return t.Owner == "" || t.Owner == number }

// TonesFor lists by name the tones that a subscriber may use.
func (s *Store) TonesFor(ctx context.Context, number string) ([]Tone, error) {
	return s.withBuiltins(ctx, `WHERE owner IN (0, ?)`, key(number))
}

// PutOwnTone adds or replaces a tone that only one subscriber may use. It
// fails with ErrConflict if the name is anyone else's, or the quota is used up.
func (s *Store) PutOwnTone(ctx context.Context, number string, clip *media.Clip) (tone Tone, added bool, err error) {
	encoded, err := encodeTone(clip.Name, clip)
	if err != nil {
		return Tone{}, false, err
	}
	encoded.Owner = number
	err = s.provisioning.write(ctx, func(t *tx) error {
		if err := checkMayOwn(t, number, clip.Name); err != nil {
			return err
		}
		if added, err = encoded.put(t); err == nil {
			tone, err = storedTone(ctx, t, clip.Name)
		}
		return err
	})
	return tone, added, err
}

func checkMayOwn(t *tx, number, name string) error {
	if _, err := findHolder(t.ctx, t, number); err != nil {
		return err
	}
	old, err := storedTone(t.ctx, t, name)
	if err == nil && old.Owner != number {
		return refuse(ErrConflict, "the name %s is taken", name)
	} else if !errors.Is(err, ErrNotFound) {
		return err
	}
	var count int
	if err := t.get(t.ctx, `SELECT count(*) FROM tones WHERE owner = ?`, []any{key(number)}, &count); err != nil || count < subscriber.MaxOwnTones {
		return err
	}
	return refuse(ErrConflict, "there is room for %d tones of your own: delete one first", subscriber.MaxOwnTones)
}

// DeleteOwnTone is DeleteTone for a tone of the subscriber's own. Any other is ErrNotFound.
func (s *Store) DeleteOwnTone(ctx context.Context, number, name string) error {
	return s.provisioning.write(ctx, func(t *tx) error {
		tone, err := storedTone(ctx, t, name)
		if err != nil {
			return err
		}
		if tone.Owner == "" || tone.Owner != number {
			return noSuchTone(name)
		}
		if err := checkUnused(t, name); err != nil {
			return err
		}
		_, err = removeTone(t, name)
		return err
	})
}

func removeOwnTones(t *tx, number string) error {
	if _, err := t.exec(`DELETE FROM renditions WHERE tone IN (SELECT name FROM tones WHERE owner = ?)`, key(number)); err != nil {
		return err
	}
	_, err := t.exec(`DELETE FROM tones WHERE owner = ?`, key(number))
	return err
}
