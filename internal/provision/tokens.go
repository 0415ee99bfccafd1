package provision

import (
	"context"
	"fmt"

	"example.org/ringback/internal/store"
)

// NewToken is a token with its secret, which is shown this once.
type NewToken struct {
	store.Token
	Secret string `json:"token"`
}

// Tokens lists tokens, oldest first.
func (s *Service) Tokens(ctx context.Context, after string, limit int) (Page[store.Token], error) {
	all, err := s.store.Tokens(ctx)
	return cut(all, func(t store.Token) string { return fmt.Sprintf("%019d-%s", t.Created.UnixMicro(), t.ID) }, after, limit), err
}

// AddToken makes a subscriber's token, or an operator's if number is empty.
func (s *Service) AddToken(ctx context.Context, number, name string) (NewToken, error) {
	token, secret, err := s.store.AddToken(ctx, number, name)
	return NewToken{token, secret}, err
}

// RevokeToken ends a token.
func (s *Service) RevokeToken(ctx context.Context, id string) error {
	return s.store.RevokeToken(ctx, id)
}
