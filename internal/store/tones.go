package store

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

const (
	builtinVersion = "builtin"
	usersNamed     = 5 // in the refusal to delete a tone
)

// Tone describes a tone, without its media.
type Tone struct {
	Name    string `json:"name"`
	Builtin bool   `json:"builtin,omitempty"`
	// Owner is the one subscriber that may use the tone, and is empty for a shared one.
	Owner string `json:"owner,omitempty"`
	// Version changes whenever the media do.
	Version    string    `json:"version"`
	Seconds    float64   `json:"seconds"`
	Video      bool      `json:"video"`
	Renditions []string  `json:"renditions"` // as media.Track.Name gives them
	Size       int64     `json:"size"`       // of all renditions, in bytes
	Updated    time.Time `json:"updated,omitzero"`
}

func (t *Tone) setRenditions(names []string) {
	t.Renditions = names
	t.Video = slices.ContainsFunc(names, func(name string) bool {
		codec, _, _ := strings.Cut(name, "-")
		return media.Codec(codec).IsVideo()
	})
}

func isBuiltin(name string) bool { return slices.Contains(tones.Names(), name) }

func builtinTone(clip *media.Clip) Tone {
	tone := Tone{Name: clip.Name, Builtin: true, Version: builtinVersion, Seconds: clip.Duration.Seconds()}
	var names []string
	for _, track := range clip.Tracks {
		names = append(names, track.Name())
		for _, frame := range track.Frames {
			tone.Size += int64(len(frame.Data))
		}
	}
	tone.setRenditions(names)
	return tone
}

func noSuchTone(name string) error { return refuse(ErrNotFound, "there is no tone %.70q", name) }

// otherCase points to a tone whose name differs in letter case alone, if there is one.
func otherCase(ctx context.Context, r reader, name string) string {
	stored, _ := listTones(ctx, r, `WHERE lower(name) = ? AND owner = 0`, text(strings.ToLower(name))) // only for a hint
	switch {
	case isBuiltin(strings.ToLower(name)):
		return ", but there is " + strings.ToLower(name)
	case len(stored) > 0:
		return ", but there is " + stored[0].Name
	}
	return ""
}

// CheckToneName says whether a tone may be stored under a name, which is worth
// knowing before it is encoded.
func CheckToneName(name string) error {
	if err := subscriber.CheckName(name); err != nil {
		return refusal{ErrInvalid, err}
	}
	if isBuiltin(name) {
		return refuse(ErrConflict, "the tone %s is built in, and cannot be replaced or deleted", name)
	}
	return nil
}

// Tone describes the tone of a name, or fails with ErrNotFound.
func (s *Store) Tone(ctx context.Context, name string) (Tone, error) {
	if clip, ok := tones.Builtin(name); ok {
		return builtinTone(clip), nil
	}
	return storedTone(ctx, s.provisioning, name)
}

func storedTone(ctx context.Context, r reader, name string) (Tone, error) {
	found, err := listTones(ctx, r, `WHERE name = ?`, text(name))
	if err != nil {
		return Tone{}, err
	}
	if len(found) == 0 {
		return Tone{}, noSuchTone(name)
	}
	return found[0], nil
}

// toneExists returns nil, ErrNotFound or a failure.
func toneExists(ctx context.Context, r reader, name string) error {
	if isBuiltin(name) {
		return nil
	}
	_, err := storedTone(ctx, r, name)
	return err
}

// Tones lists all tones by name, the built-in ones among them.
func (s *Store) Tones(ctx context.Context) ([]Tone, error) { return s.withBuiltins(ctx, "") }

func (s *Store) withBuiltins(ctx context.Context, clauses string, args ...any) ([]Tone, error) {
	all, err := listTones(ctx, s.provisioning, clauses, args...)
	if err != nil {
		return nil, err
	}
	for _, name := range tones.Names() {
		clip, _ := tones.Builtin(name)
		all = append(all, builtinTone(clip))
	}
	slices.SortFunc(all, func(a, b Tone) int { return strings.Compare(a.Name, b.Name) })
	return all, nil
}

func listTones(ctx context.Context, r reader, clauses string, args ...any) (found []Tone, err error) {
	err = r.each(ctx, `SELECT name, version, duration, codecs, size, updated, owner FROM tones `+clauses, args, func(rows *sql.Rows) error {
		var tone Tone
		var duration, updated, owner int64
		var codecs string
		err := rows.Scan(&tone.Name, &tone.Version, &duration, &codecs, &tone.Size, &updated, &owner)
		tone.Owner = e164(owner)
		tone.Seconds, tone.Updated = time.Duration(duration).Seconds(), instant(updated)
		tone.setRenditions(strings.Fields(codecs))
		found = append(found, tone)
		return err
	})
	return found, err
}

// LoadTone returns a tone's media and their version, or ErrNotFound.
func (s *Store) LoadTone(ctx context.Context, name string) (clip *media.Clip, version string, err error) {
	if clip, ok := tones.Builtin(name); ok {
		return clip, builtinVersion, nil
	}
	encoded, version, err := loadTone(ctx, s.provisioning, name)
	if err != nil {
		return nil, "", err
	}
	clip, err = encoded.decode()
	return clip, version, err
}

// PutTone adds or replaces the tone of the clip's name.
func (s *Store) PutTone(ctx context.Context, clip *media.Clip) (tone Tone, added bool, err error) {
	encoded, err := encodeTone(clip.Name, clip)
	if err != nil {
		return Tone{}, false, err
	}
	err = s.provisioning.write(ctx, func(t *tx) (err error) {
		if added, err = encoded.put(t); err == nil {
			tone, err = storedTone(ctx, t, clip.Name)
		}
		return err
	})
	return tone, added, err
}

// DeleteTone removes a tone. While subscribers use it, it fails with
// ErrConflict and names some.
func (s *Store) DeleteTone(ctx context.Context, name string) error {
	if isBuiltin(name) {
		return CheckToneName(name)
	}
	return s.provisioning.write(ctx, func(t *tx) error {
		if err := toneExists(ctx, t, name); err != nil {
			return err
		}
		if err := checkUnused(t, name); err != nil {
			return err
		}
		_, err := removeTone(t, name)
		return err
	})
}

func checkUnused(t *tx, tone string) error {
	var users []string
	err := eachSubscriber(t.ctx, t, `SELECT record FROM tone_uses JOIN subscribers USING (number) WHERE tone = ? ORDER BY number LIMIT ?`,
		[]any{tone, usersNamed}, func(s *subscriber.Subscriber) error {
			user, uses := s.Number, s.ToneUses()
			if i := slices.IndexFunc(uses, func(use subscriber.ToneUse) bool { return use.Name == tone }); i >= 0 {
				user += " (" + place(uses[i].Field) + ")"
			}
			users = append(users, user)
			return nil
		})
	if err != nil || users == nil {
		return err
	}
	var total int
	if err := t.get(t.ctx, `SELECT count(*) FROM tone_uses WHERE tone = ?`, []any{tone}, &total); err != nil {
		return err
	}
	list := strings.Join(users, ", ")
	if total > len(users) {
		list += fmt.Sprintf(" and %d more", total-len(users))
	}
	return refuse(ErrConflict, "the tone %s is in use by %s", tone, list)
}

// place words a field as `rule list` does: rules.0.tone is rule 1.
func place(field string) string {
	list, rest, _ := strings.Cut(field, ".")
	var index int
	if _, err := fmt.Sscanf(rest, "%d", &index); err != nil {
		return field
	}
	return fmt.Sprint(strings.ReplaceAll(strings.TrimSuffix(list, "s"), "_", " "), " ", index+1)
}

func removeTone(t *tx, name string) (existed bool, err error) {
	if _, err := t.exec(`DELETE FROM renditions WHERE tone = ?`, name); err != nil {
		return false, err
	}
	removed, err := t.exec(`DELETE FROM tones WHERE name = ?`, name)
	return removed > 0, err
}
