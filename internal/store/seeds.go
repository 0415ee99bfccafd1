package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/subscriber"
)

// A seed is an entry of a lab file. It is written when it differs from what
// was last applied under its name, so changes and deletions made in the store
// survive a restart. On its first time it gives way to what exists.
type seed struct{ name, digest string }

// state reports whether the seed has yet to be applied, and whether any was under its name.
func (s seed) state(ctx context.Context, r reader) (due, known bool, err error) {
	var applied string
	err = r.get(ctx, `SELECT digest FROM seeds WHERE name = ?`, []any{s.name}, &applied)
	if errors.Is(err, sql.ErrNoRows) {
		return true, false, nil
	}
	return err == nil && applied != s.digest, true, err
}

func (s seed) markApplied(t *tx) error {
	_, err := t.exec(`INSERT INTO seeds (name, digest) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET digest = excluded.digest`, s.name, s.digest)
	return err
}

// SeedTone applies a lab file's tone. The source is any text that changes when
// the tone should, such as a hash of its file. Encode is called only if the
// tone must be written, and holds up no other writer.
func (s *Store) SeedTone(ctx context.Context, name, source string, encode func() (*media.Clip, error)) error {
	if err := CheckToneName(name); err != nil {
		return err
	}
	this := seed{"tone " + name, digest([]byte(source))}
	state := func(r reader) (due, write bool, err error) {
		due, known, err := this.state(ctx, r)
		if err != nil || !due || known {
			return due, due, err
		}
		if err = toneExists(ctx, r, name); errors.Is(err, ErrNotFound) {
			return true, true, nil
		}
		return true, false, err
	}
	due, write, err := state(s.provisioning)
	if err != nil || !due {
		return err
	}
	var encoded *encodedTone
	if write {
		clip, err := encode()
		if err != nil {
			return err
		}
		if encoded, err = encodeTone(name, clip); err != nil {
			return err
		}
	}
	return s.provisioning.write(ctx, func(t *tx) error {
		due, write, err := state(t) // another process may have come first
		if err != nil || !due {
			return err
		}
		if write && encoded != nil {
			if _, err := encoded.put(t); err != nil {
				return err
			}
		}
		return this.markApplied(t)
	})
}

// SeedFault says why a seed was passed over. It is tried again the next time.
type SeedFault struct {
	Index int   // among the seeds
	Err   error // as from UpdateSubscriber
}

// SeedSubscribers applies a lab file's subscribers, which are normalised and
// have a number each of their own. One that names an unknown tone or another's
// IMSI is passed over, and the rest are applied.
func (s *Store) SeedSubscribers(ctx context.Context, records []subscriber.Subscriber) ([]SeedFault, error) {
	due := map[int]seed{}
	for i := range records {
		encoded, err := json.Marshal(&records[i])
		if err != nil {
			return nil, err
		}
		this := seed{"subscriber " + records[i].Number, digest(encoded)}
		if isDue, _, err := this.state(ctx, s.provisioning); err != nil {
			return nil, err
		} else if isDue {
			due[i] = this
		}
	}
	var faults []SeedFault
	for len(due) > 0 {
		before := len(faults)
		err := s.provisioning.write(ctx, func(t *tx) error {
			e := s.newEdit(t, func(i int, kind error, cause *subscriber.FieldError) {
				if !slices.ContainsFunc(faults[before:], func(f SeedFault) bool { return f.Index == i }) {
					faults = append(faults, SeedFault{i, refusal{kind, cause}})
				}
			})
			defer e.close()
			if err := e.seed(due, records); err != nil || len(faults) == before {
				return err
			}
			return errRollBack
		})
		if err == nil {
			break
		} else if !errors.Is(err, errRollBack) {
			return nil, err
		}
		for _, f := range faults[before:] {
			delete(due, f.Index)
		}
	}
	slices.SortFunc(faults, func(a, b SeedFault) int { return a.Index - b.Index })
	return faults, nil
}

func (e *edit) seed(due map[int]seed, records []subscriber.Subscriber) error {
	for i, this := range due {
		stillDue, known, err := this.state(e.tx.ctx, e.tx) // another process may have come first
		if err != nil {
			return err
		} else if !stillDue {
			continue
		}
		record := records[i].Clone()
		if cause, ok := errors.AsType[*subscriber.FieldError](record.Normalise("")); ok {
			e.fault(i, ErrInvalid, cause)
			continue
		}
		old, err := getSubscriber(e.tx.ctx, e.tx, record.Number)
		switch {
		case errors.Is(err, ErrNotFound) || err == nil && known:
			err = e.put(i, old, &record)
		case err == nil && old.IMSI == "" && record.IMSI != "":
			// A list of numbers and tones, imported before the first start, must
			// not keep the lab's phones from attaching.
			completed := old.Clone()
			completed.IMSI = record.IMSI
			err = e.put(i, old, &completed)
		}
		if err != nil {
			return err
		}
		if err := this.markApplied(e.tx); err != nil {
			return err
		}
	}
	return e.finish()
}
