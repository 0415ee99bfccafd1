package store

import (
	"compress/gzip"
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"example.org/ringback/internal/subscriber"
)

// A backup is JSON lines under gzip, whose checksum and length guard it: a
// header, and then items in the order of their fields below. It holds records
// rather than tables, so it fits either kind of store and any later schema.
const (
	backupFormat  = "ringback-backup"
	backupVersion = 2
)

type backupHeader struct {
	Format  string    `json:"format"`
	Version int       `json:"version"`
	Made    time.Time `json:"made"`
}

// item has one field set.
type item struct {
	Setting    *pair                  `json:"setting,omitempty"`
	Seed       *pair                  `json:"seed,omitempty"`
	Token      *hashedToken           `json:"token,omitempty"`
	Tone       *encodedTone           `json:"tone,omitempty"`
	Subscriber *subscriber.Subscriber `json:"subscriber,omitempty"`
	Belonging  *belonging             `json:"belonging,omitempty"`
	Call       *CallRecord            `json:"call,omitempty"`
	End        *Contents              `json:"end,omitempty"`
}

type pair struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

type hashedToken struct {
	Token
	Hash string `json:"hash"`
}

// Contents counts what a backup holds.
type Contents struct {
	Subscribers int `json:"subscribers"`
	Tones       int `json:"tones"`
	Tokens      int `json:"tokens"`
	CallRecords int `json:"call_records"`
	Belongings  int `json:"belongings,omitempty"`
}

func (c Contents) String() string {
	count := func(n int, noun string) string {
		if n == 1 {
			return "1 " + noun
		}
		return fmt.Sprintf("%d %ss", n, noun)
	}
	return count(c.Subscribers, "subscriber") + ", " + count(c.Tones, "tone") + ", " +
		count(c.Tokens, "token") + " and " + count(c.CallRecords, "call record")
}

func (c *Contents) count(it item) {
	switch {
	case it.Subscriber != nil:
		c.Subscribers++
	case it.Tone != nil:
		c.Tones++
	case it.Token != nil:
		c.Tokens++
	case it.Belonging != nil:
		c.Belongings++
	case it.Call != nil:
		c.CallRecords++
	}
}

// Backup writes the store as it is at one moment, and holds up nobody. It
// leaves out what belongs to the running lab: locations, turns, posted notices
// and adopted tokens.
func (s *Store) Backup(ctx context.Context, to io.Writer) (Contents, error) {
	packed, _ := gzip.NewWriterLevel(to, gzip.BestSpeed) // fails only for a wrong level
	b := backup{out: json.NewEncoder(packed)}
	if err := b.out.Encode(backupHeader{backupFormat, backupVersion, time.Now().UTC()}); err != nil {
		return Contents{}, err
	}
	if err := s.provisioning.snapshot(ctx, b.provisioning); err != nil {
		return Contents{}, err
	}
	if err := s.calls.snapshot(ctx, b.calls); err != nil {
		return Contents{}, err
	}
	if err := b.write(item{End: &b.contents}); err != nil {
		return Contents{}, err
	}
	return b.contents, packed.Close()
}

type backup struct {
	out      *json.Encoder
	contents Contents
}

func (b *backup) write(it item) error {
	b.contents.count(it)
	return b.out.Encode(it)
}

// rows writes an item for each row of a query, which is scanned into its fields.
func (b *backup) rows(t *tx, query string, made func() item, fields ...any) error {
	return t.each(t.ctx, query, nil, func(rows *sql.Rows) error {
		if err := rows.Scan(fields...); err != nil {
			return err
		}
		return b.write(made())
	})
}

func (b *backup) provisioning(t *tx) error {
	var p pair
	if err := b.rows(t, `SELECT name, value FROM settings ORDER BY name`, func() item { return item{Setting: &p} }, &p.Name, &p.Value); err != nil {
		return err
	}
	if err := b.rows(t, `SELECT name, digest FROM seeds ORDER BY name`, func() item { return item{Seed: &p} }, &p.Name, &p.Value); err != nil {
		return err
	}
	var token hashedToken
	var number, created int64
	err := b.rows(t, `SELECT id, hash, name, number, created FROM tokens WHERE adopted = 0 ORDER BY id`, func() item {
		token.Number, token.Created = e164(number), instant(created)
		return item{Token: &token}
	}, &token.ID, &token.Hash, &token.Name, &number, &created)
	if err != nil {
		return err
	}
	tones, err := listTones(t.ctx, t, `ORDER BY name`)
	if err != nil {
		return err
	}
	for _, tone := range tones {
		encoded, _, err := loadTone(t.ctx, t, tone.Name)
		if err != nil {
			return err
		}
		encoded.Owner = tone.Owner
		if err := b.write(item{Tone: encoded}); err != nil {
			return err
		}
	}
	return eachSubscriber(t.ctx, t, `SELECT record FROM subscribers ORDER BY number`, nil, func(s *subscriber.Subscriber) error {
		return b.write(item{Subscriber: s})
	})
}

func (b *backup) calls(t *tx) error {
	if err := b.belongings(t); err != nil {
		return err
	}
	return t.each(t.ctx, `SELECT record FROM call_records ORDER BY setup, id`, nil, func(rows *sql.Rows) error {
		var encoded []byte
		var record CallRecord
		if err := rows.Scan(&encoded); err != nil {
			return err
		}
		if err := json.Unmarshal(encoded, &record); err != nil {
			return err
		}
		return b.write(item{Call: &record})
	})
}
