package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// CallRecord tells how a call went. A time is zero if it never got that far.
type CallRecord struct {
	Caller string `json:"caller,omitempty"`
	Called string `json:"called,omitempty"`
	// Withheld says that the callee must not learn who called.
	Withheld bool `json:"withheld,omitempty"`

	Setup    time.Time `json:"setup"`
	Alerting time.Time `json:"alerting,omitzero"`
	ToneAt   time.Time `json:"tone_at,omitzero"`
	Answer   time.Time `json:"answer,omitzero"`
	End      time.Time `json:"end,omitzero"`

	Tone  string `json:"tone,omitempty"`
	Rule  string `json:"rule,omitempty"`
	Cause uint8  `json:"cause"` // Q.850
}

// CallFilter selects call records. The zero value selects all.
type CallFilter struct {
	Number string // the caller or the callee
	// Since and Until bound the time of set-up. Until is left out.
	Since, Until time.Time
}

// AddCallRecords stores records, all or none. On a call's path use a Writer.
func (s *Store) AddCallRecords(ctx context.Context, records []CallRecord) error {
	return s.calls.write(ctx, func(t *tx) error {
		rows := t.insertCalls()
		for _, r := range records {
			if err := r.addTo(rows); err != nil {
				return err
			}
		}
		return rows.flush()
	})
}

func (t *tx) insertCalls() *batch {
	return t.insert("call_records", "setup, caller, callee, record", "")
}

func (r CallRecord) addTo(rows *batch) error {
	for _, at := range []*time.Time{&r.Setup, &r.Alerting, &r.ToneAt, &r.Answer, &r.End} {
		*at = at.Truncate(time.Microsecond).UTC()
	}
	encoded, err := json.Marshal(r)
	if err != nil {
		return refusal{ErrInvalid, err}
	}
	return rows.add(r.Setup.UnixMicro(), text(r.Caller), text(r.Called), string(encoded))
}

// CallRecords returns a page of records, newest first. After is empty for the
// first page. Next is the next page's after, and empty on the last.
func (s *Store) CallRecords(ctx context.Context, filter CallFilter, after string, limit int) (page []CallRecord, next string, err error) {
	limit = pageSize(limit)
	query, args, err := filter.query(after, limit+1)
	if err != nil {
		return nil, "", err
	}
	page = []CallRecord{}
	var setup, id int64
	err = s.calls.each(ctx, query, args, func(rows *sql.Rows) error {
		if len(page) == limit {
			next = fmt.Sprintf("%d.%d", setup, id)
			return nil
		}
		var encoded []byte
		if err := rows.Scan(&setup, &id, &encoded); err != nil {
			return err
		}
		page = append(page, CallRecord{})
		return json.Unmarshal(encoded, &page[len(page)-1])
	})
	return page, next, err
}

func (f CallFilter) query(after string, limit int) (query string, args []any, err error) {
	// Records come from since on, and from before the pair of setup and id.
	since, setup, id := int64(math.MinInt64), int64(math.MaxInt64), int64(0)
	if !f.Since.IsZero() {
		since = f.Since.UnixMicro()
	}
	if !f.Until.IsZero() {
		setup = f.Until.UnixMicro()
	}
	if after != "" {
		first, second, _ := strings.Cut(after, ".")
		lastSetup, err1 := strconv.ParseInt(first, 10, 64)
		lastID, err2 := strconv.ParseInt(second, 10, 64)
		if err1 != nil || err2 != nil {
			return "", nil, refuse(ErrInvalid, "%.40q does not come from a page of call records", after)
		}
		if lastSetup < setup {
			setup, id = lastSetup, lastID
		}
	}
	const (
		selection = `SELECT setup, id, record FROM call_records WHERE setup >= ? AND (setup, id) < (?, ?)`
		order     = ` ORDER BY setup DESC, id DESC LIMIT ?`
	)
	if f.Number == "" {
		return selection + order, []any{since, setup, id, limit}, nil
	}
	// Each side reads one page from its own index, where OR would sort all of a number's calls.
	side := []any{since, setup, id, text(f.Number), limit}
	return `SELECT * FROM (` + selection + ` AND caller = ?` + order + `) AS made
		UNION SELECT * FROM (` + selection + ` AND callee = ?` + order + `) AS received` + order,
		append(append(side, side...), limit), nil
}

// ExportCallRecords visits every record that a filter selects, newest first.
func (s *Store) ExportCallRecords(ctx context.Context, filter CallFilter, visit func(CallRecord) error) error {
	for after := ""; ; {
		page, next, err := s.CallRecords(ctx, filter, after, MaxPage)
		if err != nil {
			return err
		}
		for _, r := range page {
			if err := visit(r); err != nil {
				return err
			}
		}
		if after = next; after == "" {
			return nil
		}
	}
}
