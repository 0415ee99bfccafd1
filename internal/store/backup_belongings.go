package store

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"fmt"
	"time"
)

// belonging is an entry of any list, as a backup holds it.
type belonging struct {
	Number  string          `json:"msisdn"`
	Tenure  int64           `json:"tenure,omitempty"`
	Kind    string          `json:"kind"`
	ID      string          `json:"id"`
	Created time.Time       `json:"created"`
	Entry   json.RawMessage `json:"entry"`
	Data    []byte          `json:"data,omitempty"`
}

// lasting are the lists that a backup holds, by kind. Posted notices would expire in it.
var lasting = map[string]func(*tx, *belonging) error{
	barred.kind: barred.restore, announcements.kind: announcements.restore, contacts.kind: contacts.restore,
	Texts.list.kind: Texts.list.restore, Notices.list.kind: Notices.list.restore,
	messages.kind: messages.restore, history.kind: history.restore,
}

func (b *backup) belongings(t *tx) error {
	return t.each(t.ctx, `SELECT number, tenure, kind, id, created, record, data FROM belongings ORDER BY number, tenure, kind, id`, nil,
		func(rows *sql.Rows) error {
			var it belonging
			var number, created int64
			err := rows.Scan(&number, &it.Tenure, &it.Kind, &it.ID, &created, (*[]byte)(&it.Entry), &it.Data)
			if err != nil || lasting[it.Kind] == nil {
				return err
			}
			it.Number, it.Created = e164(number), instant(created)
			return b.write(item{Belonging: &it})
		})
}

func (r *restore) belongings(t *tx) error {
	if _, err := t.exec(`DELETE FROM belongings`); err != nil {
		return err
	}
	for r.item.Belonging != nil {
		it := r.item.Belonging
		put := lasting[it.Kind]
		if put == nil || key(it.Number) == 0 {
			return damaged(fmt.Errorf("%.40q of %.40q is not something that a subscriber keeps", it.Kind, it.Number))
		}
		if err := cmp.Or(it.checkData(), put(t, it)); err != nil {
			return err
		}
		if err := r.next(); err != nil {
			return err
		}
	}
	return nil
}

func (b *belonging) checkData() (err error) {
	switch {
	case b.Kind == announcements.kind:
		_, err = unpackSound(b.ID, b.Data)
	case b.Kind == contacts.kind && b.Data != nil:
		_, err = pictureType(b.Data)
	}
	if err != nil {
		return damaged(fmt.Errorf("the %s %.40q: %w", b.Kind, b.ID, err))
	}
	return nil
}

func (l list[T]) restore(t *tx, b *belonging) error {
	entry, err := l.decode(b.Entry)
	if err != nil {
		return damaged(err)
	}
	return l.put(t, holder{key(b.Number), b.Tenure}, row[T]{text(b.ID), b.Created, entry, b.Data})
}
