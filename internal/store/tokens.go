package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const (
	maxTokenName  = 200 // bytes
	tokenIDLength = 12
)

// Token is what is known of a token. Its secret is not: only a hash is stored.
type Token struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
	// Number is the subscriber whose token it is, and is empty for an operator's.
	Number  string    `json:"msisdn,omitempty"`
	Created time.Time `json:"created"`
}

// AddToken makes a token for a subscriber, or for an operator if number is
// empty. The name is for people. The secret cannot be had again.
func (s *Store) AddToken(ctx context.Context, number, name string) (token Token, secret string, err error) {
	if len(name) > maxTokenName || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return Token{}, "", refuse(ErrInvalid, "a token's name is one line of at most %d bytes", maxTokenName)
	}
	token = Token{ID: digest([]byte(rand.Text()))[:tokenIDLength], Name: name, Number: number, Created: now()}
	secret = rand.Text()
	err = s.provisioning.write(ctx, func(t *tx) error {
		if number != "" {
			if _, err := getSubscriber(ctx, t, number); err != nil {
				return err
			}
		}
		_, err := t.exec(`INSERT INTO tokens (id, hash, name, number, adopted, created) VALUES (?, ?, ?, ?, 0, ?)`,
			token.ID, digest([]byte(secret)), name, key(number), token.Created.UnixMicro())
		return err
	})
	if err != nil {
		return Token{}, "", err
	}
	return token, secret, nil
}

// AdoptToken makes a secret that a lab keeps outside the store an operator's
// token. The name says whose it is, such as host and data folder: the secret
// that was adopted under that name before stops working. Backups leave adopted
// tokens out and Restore leaves them alone, so that it locks no lab out.
func (s *Store) AdoptToken(ctx context.Context, name, secret string) error {
	if secret == "" {
		return refuse(ErrInvalid, "a token must not be empty")
	}
	id, hash := digest([]byte(name))[:tokenIDLength], digest([]byte(secret))
	var stored string
	if err := s.provisioning.get(ctx, `SELECT hash FROM tokens WHERE id = ?`, []any{id}, &stored); err == nil && stored == hash {
		return nil
	}
	return s.provisioning.write(ctx, func(t *tx) error {
		if owner, err := authenticate(ctx, t, secret); err == nil && owner.Number != "" {
			return refuse(ErrConflict, "the token of subscriber %s cannot be the operator's", owner.Number)
		}
		_, err := t.exec(`INSERT INTO tokens (id, hash, name, number, adopted, created) VALUES (?, ?, ?, 0, 1, ?)
			ON CONFLICT (id) DO UPDATE SET hash = excluded.hash, created = excluded.created`,
			id, hash, strings.ToValidUTF8(name, "?"), time.Now().UnixMicro())
		return err
	})
}

// Authenticate returns the token of a secret, or ErrNotFound.
func (s *Store) Authenticate(ctx context.Context, secret string) (Token, error) {
	return authenticate(ctx, s.provisioning, secret)
}

func authenticate(ctx context.Context, r reader, secret string) (Token, error) {
	found, err := listTokens(ctx, r, `WHERE hash = ? LIMIT 1`, digest([]byte(secret)))
	if err != nil {
		return Token{}, err
	}
	if len(found) == 0 {
		return Token{}, refuse(ErrNotFound, "no such token")
	}
	return found[0], nil
}

// Tokens lists all tokens, oldest first.
func (s *Store) Tokens(ctx context.Context) ([]Token, error) {
	return listTokens(ctx, s.provisioning, `ORDER BY created, id`)
}

func listTokens(ctx context.Context, r reader, clauses string, args ...any) ([]Token, error) {
	tokens := []Token{}
	err := r.each(ctx, `SELECT id, name, number, created FROM tokens `+clauses, args, func(rows *sql.Rows) error {
		var token Token
		var number, created int64
		err := rows.Scan(&token.ID, &token.Name, &number, &created)
		token.Number, token.Created = e164(number), instant(created)
		tokens = append(tokens, token)
		return err
	})
	return tokens, err
}

// RevokeToken ends a token, under every name that its secret was adopted.
func (s *Store) RevokeToken(ctx context.Context, id string) error {
	return s.provisioning.write(ctx, func(t *tx) error {
		var hash string
		err := t.get(ctx, `SELECT hash FROM tokens WHERE id = ?`, []any{text(id)}, &hash)
		if errors.Is(err, sql.ErrNoRows) {
			return refuse(ErrNotFound, "there is no token with the id %.40q", id)
		} else if err != nil {
			return err
		}
		_, err = t.exec(`DELETE FROM tokens WHERE hash = ?`, hash)
		return err
	})
}
