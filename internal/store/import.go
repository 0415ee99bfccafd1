package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"example.org/ringback/internal/sheet"
	"example.org/ringback/internal/subscriber"
)

// ImportResult says what an import did, or in a dry run would do.
type ImportResult struct {
	Added     int `json:"added"`
	Changed   int `json:"changed"`
	Unchanged int `json:"unchanged"`
	// Faults are in the order of their lines, and at most sheet.MaxFaults. If
	// there are any, nothing was stored and the counts are zero.
	Faults []sheet.Fault `json:"faults,omitempty"`
}

var errRollBack = errors.New("roll back")

// ImportSubscribers adds and changes the subscribers of a file, all or none. A
// field whose column the file lacks stays as it is. Faults of the file are in
// the result; an error means that the file or the store could not be read or
// written. Other writers wait only once the whole file has arrived.
func (s *Store) ImportSubscribers(ctx context.Context, file *sheet.Reader, dryRun bool) (ImportResult, error) {
	im := importer{fields: file.Fields(), rows: spool{dir: s.scratch}}
	defer im.rows.close()
	err := im.read(ctx, file)
	if err == nil && len(im.Faults) < sheet.MaxFaults {
		err = s.provisioning.write(ctx, func(t *tx) error {
			im.edit = s.newEdit(t, func(line int, _ error, cause *subscriber.FieldError) { im.fieldFault(line, cause) })
			defer im.edit.close()
			if err := im.apply(); err != nil {
				return err
			}
			if dryRun || len(im.Faults) > 0 {
				return errRollBack
			}
			return t.analyse(im.Added + im.Changed)
		})
	}
	switch {
	case err != nil && !errors.Is(err, errRollBack):
		return ImportResult{}, err
	case len(im.Faults) > 0:
		im.keepFirstFaults()
		return ImportResult{Faults: im.Faults}, nil
	}
	return im.ImportResult, nil
}

type importer struct {
	ImportResult
	fields  subscriber.Fields
	rows    spool
	edit    *edit
	pending []sheet.Row
}

func (im *importer) fault(f sheet.Fault) {
	if im.Faults = append(im.Faults, f); len(im.Faults) > 2*sheet.MaxFaults {
		im.keepFirstFaults()
	}
}

func (im *importer) fieldFault(line int, cause *subscriber.FieldError) {
	im.fault(*sheet.FieldFault(line, cause))
}

func (im *importer) keepFirstFaults() {
	slices.SortStableFunc(im.Faults, func(a, b sheet.Fault) int { return cmp.Compare(a.Line, b.Line) })
	im.Faults = im.Faults[:min(len(im.Faults), sheet.MaxFaults)]
}

func (im *importer) read(ctx context.Context, file *sheet.Reader) error {
	for row, err := range file.Rows() {
		if fault, ok := errors.AsType[*sheet.Fault](err); ok {
			im.fault(*fault)
			continue
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		encoded, err := json.Marshal(&row.Subscriber)
		if err != nil {
			return err
		}
		if err := im.rows.add(key(row.Subscriber.Number), row.Line, encoded); err != nil {
			return err
		}
	}
	return nil
}

// apply takes the rows in the order of their numbers, a batch at a time.
func (im *importer) apply() error {
	if t := im.edit.tx; t.db.postgres {
		// A plan that was made for the empty table would scan the growing one for every batch.
		if _, err := t.exec(`SET LOCAL enable_seqscan = off`); err != nil {
			return err
		}
	}
	var last entry
	err := im.rows.drain(func(next entry) error {
		if next.key == last.key {
			im.fault(sheet.Fault{Line: next.line, Column: "msisdn", Cause: fmt.Sprintf("%s is already on line %d", e164(last.key), last.line)})
			return nil
		}
		last = next
		im.pending = append(im.pending, sheet.Row{Line: next.line})
		if err := json.Unmarshal(next.data, &im.pending[len(im.pending)-1].Subscriber); err != nil {
			return err
		}
		if len(im.pending) < batchRows {
			return nil
		}
		return im.merge()
	})
	if err == nil && len(im.pending) > 0 {
		err = im.merge()
	}
	if err != nil {
		return err
	}
	return im.edit.finish()
}

// merge lays the pending rows over the stored records.
func (im *importer) merge() error {
	numbers := make([]any, len(im.pending))
	for i := range im.pending {
		numbers[i] = key(im.pending[i].Subscriber.Number)
	}
	t, stored := im.edit.tx, map[string]*subscriber.Subscriber{}
	err := eachSubscriber(t.ctx, t, `SELECT record FROM subscribers WHERE number IN (`+repeat("?", len(numbers))+`)`, numbers,
		func(s *subscriber.Subscriber) error {
			stored[s.Number] = s
			return nil
		})
	if err != nil {
		return err
	}
	for i := range im.pending {
		row := &im.pending[i]
		old := stored[row.Subscriber.Number]
		record, err := subscriber.Merge(old, &row.Subscriber, im.fields)
		if cause, ok := errors.AsType[*subscriber.FieldError](err); ok {
			im.fieldFault(row.Line, cause)
		} else if err != nil {
			return err
		}
		switch {
		case old == nil:
			im.Added++
		case old.Equal(&record):
			im.Unchanged++
			continue
		default:
			im.Changed++
		}
		if err := im.edit.put(row.Line, old, &record); err != nil {
			return err
		}
	}
	im.pending = im.pending[:0]
	return nil
}

// analyse makes PostgreSQL drop the plans of its look-ups after many rows were
// written, as they may have been made for tables small enough to scan.
func (t *tx) analyse(written int) error {
	if !t.db.postgres || written < 1000 {
		return nil
	}
	_, err := t.exec(`ANALYZE subscribers (number), imsis, tone_uses`)
	return err
}
