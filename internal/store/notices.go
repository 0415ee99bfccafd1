package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/internal/subscriber"
)

var (
	// posted belongs to the caller, by the callee's number. The rate bounds it.
	posted = list[subscriber.Notice]{kind: "posted", noun: "notice for"}
	// postings has one row, the times of a caller's latest notices. It outlives
	// them, so that deleting a notice does not buy another.
	postings = list[[]time.Time]{kind: "postings", noun: "posting"}
)

// PostNotice stores a subscriber's reason for its next call to a number, in
// place of any before. A life of zero means subscriber.NoticeLife. It fails
// with ErrTooOften beyond subscriber.NoticeRate, counted over all processes.
func (s *Store) PostNotice(ctx context.Context, from, to, words string, life time.Duration) (subscriber.Notice, error) {
	words, err := line("text", words, subscriber.MaxNotice)
	if err = cmp.Or(checkNumber("to", to), err); err != nil {
		return subscriber.Notice{}, err
	}
	if life < 0 || life > subscriber.MaxNoticeLife {
		return subscriber.Notice{}, refuse(ErrInvalid, "a notice lasts up to %.0f seconds, not %.0f", subscriber.MaxNoticeLife.Seconds(), life.Seconds())
	}
	n := subscriber.Notice{From: from, To: to, Text: words, Created: now()}
	n.Expires = n.Created.Add(cmp.Or(life, subscriber.NoticeLife))
	err = s.changeBelongings(ctx, from, func(t *tx, h holder) error {
		if err := countPosting(t, h, n.Created); err != nil {
			return err
		}
		_, err := t.exec(`DELETE FROM belongings`+ofList+` AND created < ?`, posted.args(h, n.Created.Add(-subscriber.MaxNoticeLife).UnixMicro())...)
		if err != nil {
			return err
		}
		return posted.put(t, h, row[subscriber.Notice]{id: to, created: n.Created, entry: n})
	})
	if err != nil {
		return subscriber.Notice{}, err
	}
	return n, nil
}

func countPosting(t *tx, h holder, at time.Time) error {
	r, err := postings.read(t.ctx, t, h, "", withoutData)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	recent := slices.DeleteFunc(r.entry, func(then time.Time) bool { return at.Sub(then) >= subscriber.NoticeWindow })
	if len(recent) >= subscriber.NoticeRate {
		wait := recent[0].Add(subscriber.NoticeWindow).Sub(at).Truncate(time.Second) + time.Second
		return refusal{ErrTooOften, fmt.Errorf("the limit is %d notices a minute: try again in %v", subscriber.NoticeRate, wait)}
	}
	return postings.put(t, h, row[[]time.Time]{created: at, entry: append(recent, at)})
}

// Notice returns what a caller has posted for a callee, or ErrNotFound once it has expired.
func (s *Store) Notice(ctx context.Context, from, to string) (subscriber.Notice, error) {
	found, err := posted.find(ctx, s, from, to, withoutData)
	if errors.Is(err, ErrNotFound) { // without telling whether the caller is a subscriber
		return subscriber.Notice{}, posted.missing(to)
	} else if err != nil {
		return subscriber.Notice{}, err
	}
	vacatedAt, err := s.Vacated(ctx, to)
	if err != nil {
		return subscriber.Notice{}, err
	}
	if n := found.entry; time.Now().Before(n.Expires) && n.Created.After(vacatedAt) {
		return n, nil
	}
	return subscriber.Notice{}, posted.missing(to)
}

// DeleteNotice removes what a caller has posted for a callee.
func (s *Store) DeleteNotice(ctx context.Context, from, to string) error {
	return posted.remove(ctx, s, from, to)
}

// ClearNotice is DeleteNotice for a deletion that comes late: it spares a
// notice that was posted after a time, for the next call.
func (s *Store) ClearNotice(ctx context.Context, from, to string, postedBy time.Time) error {
	if _, err := posted.find(ctx, s, from, to, withoutData); err != nil {
		return err // most calls have none, and cost no write
	}
	return s.changeBelongings(ctx, from, func(t *tx, h holder) error {
		_, err := t.exec(`DELETE FROM belongings`+ofEntry+` AND created <= ?`, posted.args(h, to, postedBy.UnixMicro())...)
		return err
	})
}
