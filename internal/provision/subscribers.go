package provision

import (
	"context"
	"errors"
	"io"
	"time"

	"example.org/ringback/internal/sheet"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

// Edit returns a record as it is to be stored, normalised. It may change old,
// which is nil if there is no such record. It may be called more than once.
type Edit func(old *subscriber.Subscriber) (subscriber.Subscriber, error)

// Subscribers lists records in numerical order.
func (s *Service) Subscribers(ctx context.Context, after string, limit int) (Page[subscriber.Subscriber], error) {
	return s.FindSubscribers(ctx, "", after, limit)
}

// FindSubscribers is Subscribers for the numbers that contain some digits.
func (s *Service) FindSubscribers(ctx context.Context, digits, after string, limit int) (Page[subscriber.Subscriber], error) {
	page, err := pageOf(s.store.FindSubscribers(ctx, digits, after, limit))
	for i := range page.Items {
		page.Items[i].SIPPassword = nil
	}
	return page, err
}

// Subscriber returns one record.
func (s *Service) Subscriber(ctx context.Context, number string) (subscriber.Subscriber, error) {
	return withoutPassword(s.store.Subscriber(ctx, number))
}

// withoutPassword returns a record as it may be shown.
func withoutPassword(record *subscriber.Subscriber, err error) (subscriber.Subscriber, error) {
	if err != nil {
		return subscriber.Subscriber{}, err
	}
	record.SIPPassword = nil
	return *record, nil
}

// Change creates or changes a record, and loses no change that is made meanwhile.
func (s *Service) Change(ctx context.Context, number string, edit Edit) (subscriber.Subscriber, error) {
	return withoutPassword(s.store.UpdateSubscriber(ctx, number, func(record *subscriber.Subscriber, exists bool) (err error) {
		var old *subscriber.Subscriber
		if exists {
			old, record.SIPPassword = record, nil // the store keeps it unless edit sets one
		}
		*record, err = edit(old)
		return err
	}))
}

// DeleteSubscriber removes a record and its tokens.
func (s *Service) DeleteSubscriber(ctx context.Context, number string) error {
	return s.store.DeleteSubscriber(ctx, number)
}

// Report says what an import did. If it has faults, nothing was stored.
type Report struct {
	store.ImportResult
	DryRun  bool     `json:"dry_run,omitempty"`
	Ignored []string `json:"ignored_columns,omitempty"`
}

// Import reads a subscriber list. The file's faults are in the report, and are no error.
func (s *Service) Import(ctx context.Context, csv io.Reader, region string, dryRun bool) (Report, error) {
	report := Report{DryRun: dryRun}
	file, err := sheet.NewReader(csv, region)
	if fault, ok := errors.AsType[*sheet.Fault](err); ok {
		report.Faults = []sheet.Fault{*fault}
		return report, nil
	} else if err != nil {
		return report, err
	}
	report.ImportResult, err = s.store.ImportSubscribers(ctx, file, dryRun)
	report.Ignored = file.Ignored()
	return report, err
}

// Export writes every record, so that Import for the same region reads it back.
func (s *Service) Export(ctx context.Context, csv io.Writer, region string) error {
	file := sheet.NewWriter(csv, region)
	if err := s.store.ExportSubscribers(ctx, file.Write); err != nil {
		return err
	}
	return file.Flush()
}

// Explain decides as for a call, but uses up no turn. From is empty for a
// withheld number, and the zero time means now.
func (s *Service) Explain(ctx context.Context, from, to string, at time.Time) (subscriber.Decision, error) {
	var failure error
	find := func(number string) *subscriber.Subscriber {
		if number == "" {
			return nil
		}
		record, err := s.store.Subscriber(ctx, number)
		if !errors.Is(err, store.ErrNotFound) {
			failure = errors.Join(failure, err)
		}
		return record
	}
	if at.IsZero() {
		at = time.Now()
	}
	decision := subscriber.Decide(subscriber.Call{
		Caller: find(from), Callee: find(to), From: from, To: to, At: at,
		Turn: func(owner, rule string) uint64 {
			turn, err := s.store.Turn(ctx, owner, rule)
			failure = errors.Join(failure, err)
			return turn
		},
	})
	return decision, failure
}
