package store

import (
	"context"
	"slices"

	"example.org/ringback/internal/subscriber"
)

var messages = list[subscriber.Message]{"message", "message", subscriber.MaxMessages}

// Messages lists what callers have left for a subscriber, newest first.
func (s *Store) Messages(ctx context.Context, number string) ([]subscriber.Message, error) {
	all, err := messages.all(ctx, s, number)
	slices.Reverse(all)
	return all, err
}

// AddMessage stores a WAV file under a new id, and a withheld number nowhere.
// A zero Time means now. A full box is ErrConflict: no caller can push out
// another's message.
func (s *Store) AddMessage(ctx context.Context, number string, m subscriber.Message, wav []byte) (subscriber.Message, error) {
	switch {
	case m.Kind != subscriber.ToVoicemail && m.Kind != subscriber.ToDictation:
		return subscriber.Message{}, refuse(ErrInvalid, "%.40q is no kind of message", m.Kind)
	case len(wav) == 0 || len(wav) > subscriber.MaxMessageSize:
		return subscriber.Message{}, refuse(ErrInvalid, "a message has 1 to %d bytes, not %d", subscriber.MaxMessageSize, len(wav))
	}
	m.ID, m.Time, m.From = subscriber.NewID(), orNow(m.Time), shown(m.From, m.Withheld)
	err := s.changeBelongings(ctx, number, func(t *tx, h holder) error {
		if h.precedes(m.Time) {
			return earlierHolder(number)
		}
		if err := messages.checkRoom(t, h); err != nil {
			return err
		}
		return messages.put(t, h, row[subscriber.Message]{m.ID, m.Time, m, wav})
	})
	if err != nil {
		return subscriber.Message{}, err
	}
	return m, nil
}

// MessageAudio returns a message's WAV file.
func (s *Store) MessageAudio(ctx context.Context, number, id string) ([]byte, error) {
	found, err := messages.find(ctx, s, number, id, withData)
	return found.data, err
}

// MarkHeard notes whether the subscriber has listened to a message.
func (s *Store) MarkHeard(ctx context.Context, number, id string, heard bool) (subscriber.Message, error) {
	return messages.update(ctx, s, number, id, func(r *row[subscriber.Message]) { r.entry.Heard = heard })
}

// DeleteMessage removes a message.
func (s *Store) DeleteMessage(ctx context.Context, number, id string) error {
	return messages.remove(ctx, s, number, id)
}
