package provision

import (
	"context"
	"io"
	"strings"
	"time"

	"example.org/ringback/internal/sheet"
	"example.org/ringback/internal/store"
)

// RecordFilter selects call records.
type RecordFilter struct {
	store.CallFilter
	// AsParty shows them as the subscriber of Number may see them.
	AsParty bool
}

// view leaves out what is the other party's: a withheld number, its rules, and
// a tone that a caller chose for itself.
func (f RecordFilter) view(r store.CallRecord) store.CallRecord {
	if !f.AsParty || r.Caller == r.Called {
		return r
	}
	callersRule := strings.HasPrefix(r.Rule, "calling ")
	if r.Caller == f.Number {
		if !callersRule {
			r.Rule = ""
		}
		return r
	}
	if r.Withheld {
		r.Caller = ""
	}
	if callersRule {
		r.Tone, r.Rule, r.ToneAt = "", "", time.Time{}
	}
	return r
}

// narrow keeps from a party the calls of whoever had its number before.
func (s *Service) narrow(ctx context.Context, f *RecordFilter) error {
	if !f.AsParty {
		return nil
	}
	vacated, err := s.store.Vacated(ctx, f.Number)
	if vacated.After(f.Since) {
		f.Since = vacated
	}
	return err
}

// Records lists call records, newest first.
func (s *Service) Records(ctx context.Context, filter RecordFilter, after string, limit int) (Page[store.CallRecord], error) {
	if err := s.narrow(ctx, &filter); err != nil {
		return Page[store.CallRecord]{}, err
	}
	page, err := pageOf(s.store.CallRecords(ctx, filter.CallFilter, after, limit))
	for i, r := range page.Items {
		page.Items[i] = filter.view(r)
	}
	return page, err
}

// ExportRecords writes call records as CSV, to be read in region.
func (s *Service) ExportRecords(ctx context.Context, csv io.Writer, filter RecordFilter, region string) error {
	if err := s.narrow(ctx, &filter); err != nil {
		return err
	}
	file := sheet.NewCallWriter(csv, region)
	err := s.store.ExportCallRecords(ctx, filter.CallFilter, func(r store.CallRecord) error { return file.Write(sheet.Call(filter.view(r))) })
	if err != nil {
		return err
	}
	return file.Flush()
}
