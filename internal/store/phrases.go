package store

import (
	"context"

	"example.org/ringback/internal/subscriber"
)

// PhraseKind is one of a subscriber's two lists of ready words.
type PhraseKind struct {
	list   list[subscriber.Phrase]
	length int
}

// The kinds: what is sent to a caller, and what is posted before a call.
var (
	Texts   = PhraseKind{list[subscriber.Phrase]{"text", "stored text", subscriber.MaxPhrases}, subscriber.MaxText}
	Notices = PhraseKind{list[subscriber.Phrase]{"notice", "stored notice", subscriber.MaxPhrases}, subscriber.MaxNotice}
)

// Phrases lists a subscriber's texts or notices, oldest first.
func (s *Store) Phrases(ctx context.Context, number string, kind PhraseKind) ([]subscriber.Phrase, error) {
	return kind.list.all(ctx, s, number)
}

// Phrase returns one text or notice.
func (s *Store) Phrase(ctx context.Context, number string, kind PhraseKind, id string) (subscriber.Phrase, error) {
	found, err := kind.list.find(ctx, s, number, id, withoutData)
	return found.entry, err
}

// AddPhrase stores words as one line.
func (s *Store) AddPhrase(ctx context.Context, number string, kind PhraseKind, words string) (subscriber.Phrase, error) {
	words, err := line("text", words, kind.length)
	if err != nil {
		return subscriber.Phrase{}, err
	}
	return kind.list.add(ctx, s, number, func(r *row[subscriber.Phrase]) {
		r.entry = subscriber.Phrase{ID: r.id, Text: words, Created: r.created}
	})
}

// ChangePhrase gives a text or notice other words.
func (s *Store) ChangePhrase(ctx context.Context, number string, kind PhraseKind, id, words string) (subscriber.Phrase, error) {
	words, err := line("text", words, kind.length)
	if err != nil {
		return subscriber.Phrase{}, err
	}
	return kind.list.update(ctx, s, number, id, func(r *row[subscriber.Phrase]) { r.entry.Text = words })
}

// DeletePhrase removes a text or notice. The history keeps its words.
func (s *Store) DeletePhrase(ctx context.Context, number string, kind PhraseKind, id string) error {
	return kind.list.remove(ctx, s, number, id)
}
