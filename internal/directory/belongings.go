package directory

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

// Belongings is the part of Store with the lists that subscribers keep.
type Belongings interface {
	BarredNumbers(ctx context.Context, number string) ([]subscriber.Barred, error)
	Bar(ctx context.Context, number, caller string) (subscriber.Barred, bool, error)
	Notice(ctx context.Context, from, to string) (subscriber.Notice, error)
	ClearNotice(ctx context.Context, from, to string, postedBy time.Time) error
	Phrase(ctx context.Context, number string, kind store.PhraseKind, id string) (subscriber.Phrase, error)
	Announcement(ctx context.Context, number, id string) (subscriber.Announcement, error)
	LoadAnnouncement(ctx context.Context, number, id string) (*media.Clip, error)
	Contact(ctx context.Context, number, other string) (subscriber.Contact, error)
	PutPastCall(ctx context.Context, number string, call subscriber.PastCall) error
	Messages(ctx context.Context, number string) ([]subscriber.Message, error)
	AddMessage(ctx context.Context, number string, m subscriber.Message, wav []byte) (subscriber.Message, error)
}

// IsBarred reports whether a callee bars a caller. Withholding a barred number
// does not get it through. If the store fails and has never given the list, the call rings.
func (d *Directory) IsBarred(ctx context.Context, callee, caller string, withheld bool) bool {
	list, _ := recall(ctx, d, optional, d.barring, callee, d.store.BarredNumbers) // ask has logged and counted a failure
	entry := barringEntry(caller, withheld)
	return slices.ContainsFunc(list, func(b subscriber.Barred) bool { return b.Number == caller || b.Number == entry })
}

// barringEntry keeps a withheld number out of a list that the callee reads.
func barringEntry(caller string, withheld bool) string {
	if withheld || caller == "" {
		return subscriber.Withheld
	}
	return caller
}

// Bar puts a caller on a callee's barring list, and waits for the store. If
// that fails, the write is queued and this process bars the caller meanwhile.
// The error is a refusal, such as a full list.
func (d *Directory) Bar(ctx context.Context, callee, caller string, withheld bool) error {
	entry := subscriber.Barred{Number: barringEntry(caller, withheld)}
	bar := func(ctx context.Context) error {
		_, _, err := d.store.Bar(ctx, callee, entry.Number)
		return err
	}
	limited, cancel := context.WithTimeout(ctx, shortWait)
	defer cancel()
	if err := bar(limited); refused(err) {
		return err
	} else if err != nil {
		d.queue.add(bar)
	}
	if list, _ := d.barring.get(callee); !slices.Contains(list, entry) {
		d.barring.put(callee, append(slices.Clip(list), entry))
	}
	return nil
}

func weighBarring(list []subscriber.Barred) int {
	const perEntry = 56
	return overhead + perEntry*len(list)
}

// Notice returns what a caller has posted for a callee, if the store gives it in time.
func (d *Directory) Notice(ctx context.Context, caller, callee string) (subscriber.Notice, bool) {
	if caller == "" {
		return subscriber.Notice{}, false
	}
	n, err := ask(ctx, d, optional, func(ctx context.Context) (subscriber.Notice, error) { return d.store.Notice(ctx, caller, callee) })
	return n, err == nil && n.Text != ""
}

// ClearNotice deletes the notice that a caller has posted so far. It never blocks.
func (d *Directory) ClearNotice(caller, callee string) {
	now := time.Now()
	d.queue.add(func(ctx context.Context) error { return d.store.ClearNotice(ctx, caller, callee, now) })
}

// Text returns the words of a subscriber's stored text, or catalogue.ErrNotKept.
func (d *Directory) Text(ctx context.Context, number, id string) (string, error) {
	if !subscriber.IsID(id) {
		return "", catalogue.ErrNotKept
	}
	text, err := recall(ctx, d, required, d.texts, number+" "+id, func(ctx context.Context, _ string) (subscriber.Phrase, error) {
		return d.store.Phrase(ctx, number, store.Texts, id)
	})
	if err != nil || text.Text == "" {
		return "", cmp.Or(err, catalogue.ErrNotKept)
	}
	return text.Text, nil
}

// Announcement returns the name by which Clip gives a subscriber's recording, or catalogue.ErrNotKept.
func (d *Directory) Announcement(ctx context.Context, number, id string) (string, error) {
	if !subscriber.IsID(id) {
		return "", catalogue.ErrNotKept
	}
	name := catalogue.Announcement(number, id)
	tone, err := recall(ctx, d, required, d.tones, name, d.describe)
	if err != nil || tone.Version == "" {
		return "", cmp.Or(err, catalogue.ErrNotKept)
	}
	return name, nil
}

// Contact returns a subscriber's contact for another number, if the store gives it in time.
func (d *Directory) Contact(ctx context.Context, number, other string) (subscriber.Contact, bool) {
	c, err := ask(ctx, d, optional, func(ctx context.Context) (subscriber.Contact, error) { return d.store.Contact(ctx, number, other) })
	return c, err == nil && c.Number != ""
}

// Remember adds a call to a subscriber's history, or replaces the one of its id. It never blocks.
func (d *Directory) Remember(number string, call subscriber.PastCall) {
	call.ID, call.Actions = cmp.Or(call.ID, subscriber.NewID()), slices.Clone(call.Actions)
	if call.Time.IsZero() {
		call.Time = time.Now()
	}
	d.queue.add(func(ctx context.Context) error { return d.store.PutPastCall(ctx, number, call) })
}

// CanLeaveMessage reports whether a number is a subscriber's whose box has room.
// It is false while the store fails, so that no caller speaks in vain.
func (d *Directory) CanLeaveMessage(ctx context.Context, number string) bool {
	left, err := ask(ctx, d, required, func(ctx context.Context) ([]subscriber.Message, error) { return d.store.Messages(ctx, number) })
	return err == nil && left != nil && len(left) < subscriber.MaxMessages
}

// LeaveMessage stores what a caller said, as a WAV file. It waits for the
// store, even if ctx has ended with the call.
func (d *Directory) LeaveMessage(ctx context.Context, number string, m subscriber.Message, wav []byte) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), longWait)
	defer cancel()
	_, err := d.store.AddMessage(ctx, number, m, wav)
	if !refused(err) {
		d.note(err)
	}
	return err
}
