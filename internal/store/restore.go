package store

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"io"

	"example.org/ringback/internal/subscriber"
)

// maxItem bounds a line of a backup. The longest are tones.
const maxItem = 256 << 20

// Restore replaces what the store holds with a backup, all or nothing. A file
// that is damaged or cut short is ErrInvalid. A store that has subscribers,
// tones, tokens or call records is ErrConflict, unless force is set.
func (s *Store) Restore(ctx context.Context, from io.Reader, force bool) (Contents, error) {
	r, err := openBackup(from)
	if err != nil {
		return Contents{}, err
	}
	// Cancellation reaches the work until its first commit, and never falls between the two.
	work, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	detach := context.AfterFunc(ctx, cancel)
	defer detach()
	finish := func(t *tx) error {
		err := r.calls(t)
		detach()
		return cmp.Or(ctx.Err(), err)
	}
	err = s.provisioning.write(work, func(t *tx) error {
		if !force {
			if err := s.checkEmpty(t); err != nil {
				return err
			}
		}
		if err := r.provisioning(s, t); err != nil {
			return err
		}
		if t.db.postgres {
			return finish(t)
		}
		// The two files commit one after the other, once the whole backup has been read.
		return s.calls.write(work, finish)
	})
	if err != nil {
		return Contents{}, err
	}
	return r.contents, nil
}

func (s *Store) checkEmpty(t *tx) error {
	var c Contents
	err := t.get(t.ctx, `SELECT (SELECT count(*) FROM subscribers), (SELECT count(*) FROM tones), (SELECT count(*) FROM tokens WHERE adopted = 0)`,
		nil, &c.Subscribers, &c.Tones, &c.Tokens)
	if err == nil {
		err = s.calls.get(t.ctx, `SELECT count(*) FROM call_records`, nil, &c.CallRecords)
	}
	if err == nil && c != (Contents{}) {
		err = refuse(ErrConflict, "the store already has %s, which a restore would replace", c)
	}
	return err
}

// restore reads a backup, one item ahead.
type restore struct {
	lines    *bufio.Scanner
	item     item
	contents Contents
}

func damaged(cause error) error {
	return refuse(ErrInvalid, "the backup is damaged or incomplete: %w", cause)
}

func openBackup(from io.Reader) (*restore, error) {
	unpacked, err := gzip.NewReader(from)
	if err != nil {
		return nil, refuse(ErrInvalid, "this is not a ringback backup: %w", err)
	}
	r := &restore{lines: bufio.NewScanner(unpacked)}
	r.lines.Buffer(make([]byte, 64<<10), maxItem)
	var header backupHeader
	switch {
	case !r.lines.Scan() || json.Unmarshal(r.lines.Bytes(), &header) != nil || header.Format != backupFormat:
		if err := r.lines.Err(); err != nil {
			return nil, damaged(err)
		}
		return nil, refuse(ErrInvalid, "this is not a ringback backup")
	case header.Version > backupVersion:
		return nil, refuse(ErrInvalid, "the backup has version %d, and this program knows %d: use a newer ringback", header.Version, backupVersion)
	}
	return r, r.next()
}

func (r *restore) next() error {
	if !r.lines.Scan() {
		return damaged(cmp.Or(r.lines.Err(), io.ErrUnexpectedEOF))
	}
	r.item = item{}
	line := json.NewDecoder(bytes.NewReader(r.lines.Bytes()))
	line.DisallowUnknownFields() // a later release's, which would be lost
	if err := line.Decode(&r.item); err != nil {
		return damaged(cmp.Or(r.lines.Err(), err))
	}
	r.contents.count(r.item)
	return nil
}

// provisioning restores the items in front of the belongings.
func (r *restore) provisioning(s *Store, t *tx) error {
	for _, table := range []string{"settings", "seeds", "tokens WHERE adopted = 0", "renditions", "tones", "tone_uses", "imsis", "subscribers"} {
		if _, err := t.exec(`DELETE FROM ` + table); err != nil {
			return err
		}
	}
	var fault error
	e := s.newEdit(t, func(_ int, _ error, cause *subscriber.FieldError) { fault = cmp.Or(fault, damaged(cause)) })
	defer e.close()
	e.restoring = true
	for last := int64(0); r.item.Belonging == nil && r.item.Call == nil && r.item.End == nil; {
		var err error
		if record := r.item.Subscriber; record == nil {
			err = r.item.restore(t)
		} else if err = record.Normalise(""); err != nil {
			err = damaged(err)
		} else if key(record.Number) <= last {
			err = damaged(errors.New("its subscribers are out of order"))
		} else {
			last, err = key(record.Number), e.put(0, nil, record)
		}
		if err = cmp.Or(err, fault); err != nil {
			return err
		}
		if err := r.next(); err != nil {
			return err
		}
	}
	if err := e.finish(); err != nil || fault != nil {
		return cmp.Or(err, fault)
	}
	return t.analyse(r.contents.Subscribers)
}

// restore stores an item other than a subscriber or a call.
func (it item) restore(t *tx) error {
	var added int64
	var err error
	switch {
	case it.Setting != nil:
		added, err = t.exec(`INSERT INTO settings (name, value) VALUES (?, ?) ON CONFLICT DO NOTHING`, text(it.Setting.Name), text(it.Setting.Value))
	case it.Seed != nil:
		added, err = t.exec(`INSERT INTO seeds (name, digest) VALUES (?, ?) ON CONFLICT DO NOTHING`, text(it.Seed.Name), text(it.Seed.Value))
	case it.Token != nil:
		token := it.Token
		if token.Number != "" && key(token.Number) == 0 { // which would make it an operator's
			return damaged(errors.New("a token's number is not E.164"))
		}
		added, err = t.exec(`INSERT INTO tokens (id, hash, name, number, adopted, created) VALUES (?, ?, ?, ?, 0, ?) ON CONFLICT DO NOTHING`,
			text(token.ID), text(token.Hash), text(token.Name), key(token.Number), token.Created.UnixMicro())
	case it.Tone != nil:
		return it.Tone.restore(t)
	}
	if err == nil && added == 0 {
		err = damaged(errors.New("an item is empty or repeated"))
	}
	return err
}

func (e *encodedTone) restore(t *tx) error {
	clip, err := e.decode()
	if err != nil {
		return damaged(err)
	}
	checked, err := encodeTone(e.Name, clip)
	if err != nil {
		return damaged(errors.New(err.Error())) // without its kind
	}
	checked.Updated, checked.Owner = e.Updated, e.Owner
	_, err = checked.put(t)
	return err
}

// calls restores the belongings and call records, and checks the end of the file.
func (r *restore) calls(t *tx) error {
	if err := r.belongings(t); err != nil {
		return err
	}
	if _, err := t.exec(`DELETE FROM call_records`); err != nil {
		return err
	}
	rows := t.insertCalls()
	for r.item.Call != nil {
		if err := r.item.Call.addTo(rows); err != nil {
			return err
		}
		if err := r.next(); err != nil {
			return err
		}
	}
	if r.item.End == nil || *r.item.End != r.contents || r.lines.Scan() {
		return damaged(errors.New("its end does not match its contents"))
	}
	if err := r.lines.Err(); err != nil { // gzip's checksum
		return damaged(err)
	}
	return rows.flush()
}
