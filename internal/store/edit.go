package store

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"example.org/ringback/internal/subscriber"
)

// edit writes any number of records, each at most once, and keeps the tables
// that index them in step. IMSIs are checked last, so records may swap them.
// After a fault the transaction must be rolled back.
type edit struct {
	tx    *tx
	calls reader
	// restoring says that the announcements come after the records that name them.
	restoring bool
	// fault hears of a record that cannot be stored, by the line given to put.
	fault func(line int, kind error, cause *subscriber.FieldError)

	records, uses, releases *batch
	unused                  map[string]*batch // by tone
	tones                   map[string]Tone   // those found to exist
	claims                  spool             // IMSIs that are new to their records
}

func (s *Store) newEdit(t *tx, fault func(line int, kind error, cause *subscriber.FieldError)) *edit {
	return &edit{
		tx: t, calls: s.calls, fault: fault,
		records:  t.insert("subscribers", "number, record", "ON CONFLICT (number) DO UPDATE SET record = excluded.record"),
		uses:     t.insert("tone_uses", "tone, number", ""),
		releases: t.remove("imsis", "imsi"),
		unused:   map[string]*batch{},
		tones:    map[string]Tone{},
		claims:   spool{dir: s.scratch},
	}
}

func (e *edit) close() { e.claims.close() }

// editOne writes a single record, and returns its first fault.
func (s *Store) editOne(t *tx, old, record *subscriber.Subscriber) error {
	var first error
	e := s.newEdit(t, func(_ int, kind error, cause *subscriber.FieldError) {
		if first == nil {
			first = refusal{kind, cause}
		}
	})
	defer e.close()
	if err := e.put(0, old, record); err != nil {
		return err
	}
	if err := e.finish(); err != nil {
		return err
	}
	return first
}

// put replaces old, which is nil if there is none, with a normalised record.
func (e *edit) put(line int, old, record *subscriber.Subscriber) error {
	if old == nil {
		old = &subscriber.Subscriber{}
	}
	record.InheritPassword(old)
	if err := e.checkTones(line, record); err != nil {
		return err
	}
	if err := e.checkAnnouncements(line, old, record); err != nil {
		return err
	}
	number := key(record.Number)
	encoded, err := json.Marshal(record)
	if err != nil {
		return err
	}
	if err := e.records.add(number, string(encoded)); err != nil {
		return err
	}
	if err := e.moveUses(number, old.ToneNames(), record.ToneNames()); err != nil {
		return err
	}
	if old.IMSI != record.IMSI && old.IMSI != "" {
		if err := e.releases.add(old.IMSI); err != nil {
			return err
		}
	}
	if old.IMSI != record.IMSI && record.IMSI != "" {
		imsi, err := strconv.ParseInt("1"+record.IMSI, 10, 64) // the 1 keeps leading zeros
		if err != nil {
			return err
		}
		return e.claims.add(imsi, line, []byte(record.Number))
	}
	return nil
}

func (e *edit) checkTones(line int, record *subscriber.Subscriber) error {
	for _, use := range record.ToneUses() {
		switch err := e.checkTone(use.Name, record.Number); {
		case err == nil:
		case errors.Is(err, ErrNotFound):
			// The text alone: it is not the subscriber that was not found.
			e.fault(line, ErrInvalid, &subscriber.FieldError{Field: use.Field, Err: errors.New(err.Error() + otherCase(e.tx.ctx, e.tx, use.Name))})
		default:
			return err
		}
	}
	return nil
}

// checkTone takes another subscriber's own tone for none.
func (e *edit) checkTone(name, number string) (err error) {
	tone, known := e.tones[name]
	if !known && !isBuiltin(name) {
		if tone, err = storedTone(e.tx.ctx, e.tx, name); err != nil {
			return err
		}
	}
	if e.tones[name] = tone; !tone.UsableBy(number) {
		return noSuchTone(name)
	}
	return nil
}

func (e *edit) moveUses(number int64, before, after []string) error {
	for _, tone := range after {
		if slices.Contains(before, tone) {
			continue
		}
		if err := e.uses.add(tone, number); err != nil {
			return err
		}
	}
	for _, tone := range before {
		if slices.Contains(after, tone) {
			continue
		}
		if e.unused[tone] == nil {
			e.unused[tone] = e.tx.remove("tone_uses", "number").where("tone", tone)
		}
		if err := e.unused[tone].add(number); err != nil {
			return err
		}
	}
	return nil
}

// claim is a record's wish for an IMSI.
type claim struct {
	imsi, number string
	line         int
}

// finish writes what is left, and hands out the IMSIs.
func (e *edit) finish() error {
	for _, b := range e.unused {
		if err := b.flush(); err != nil {
			return err
		}
	}
	for _, b := range []*batch{e.records, e.uses, e.releases} {
		if err := b.flush(); err != nil {
			return err
		}
	}
	var pending []claim
	var last claim
	err := e.claims.drain(func(next entry) error {
		c := claim{strconv.FormatInt(next.key, 10)[1:], string(next.data), next.line}
		if c.imsi == last.imsi {
			e.clash(c, last.number)
			return nil
		}
		last, pending = c, append(pending, c)
		if len(pending) < batchRows {
			return nil
		}
		full := pending
		pending = pending[:0]
		return e.grant(full)
	})
	if err != nil || len(pending) == 0 {
		return err
	}
	return e.grant(pending)
}

func (e *edit) grant(claims []claim) error {
	args := make([]any, 0, 2*len(claims))
	for _, c := range claims {
		args = append(args, c.imsi, key(c.number))
	}
	granted, err := e.tx.exec(`INSERT INTO imsis (imsi, number) VALUES `+repeat("(?,?)", len(claims))+` ON CONFLICT DO NOTHING`, args...)
	if err != nil || int(granted) == len(claims) {
		return err
	}
	args, byIMSI := args[:0], map[string]claim{}
	for _, c := range claims {
		args, byIMSI[c.imsi] = append(args, c.imsi), c
	}
	return e.tx.each(e.tx.ctx, `SELECT imsi, number FROM imsis WHERE imsi IN (`+repeat("?", len(args))+`)`, args, func(rows *sql.Rows) error {
		var imsi string
		var holder int64
		if err := rows.Scan(&imsi, &holder); err != nil {
			return err
		}
		if c := byIMSI[imsi]; key(c.number) != holder {
			e.clash(c, e164(holder))
		}
		return nil
	})
}

func (e *edit) clash(c claim, holder string) {
	e.fault(c.line, ErrConflict, &subscriber.FieldError{Field: "imsi", Err: fmt.Errorf("%s already belongs to %s", c.imsi, holder)})
}
