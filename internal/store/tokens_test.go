package store_test

import (
	"testing"

	"example.org/ringback/internal/store"
)

func addToken(t *testing.T, s *store.Store, number string) (store.Token, string) {
	t.Helper()
	token, secret, err := s.AddToken(t.Context(), number, "a name")
	ok(t, err)
	return token, secret
}

func TestTokensEndByRevocationOrWithTheirSubscriber(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		for _, number := range []string{alice, "nobody"} {
			_, _, err := s.AddToken(ctx, number, "")
			refused(t, err, store.ErrNotFound, number)
		}
		_, _, err := s.AddToken(ctx, "", "two\nlines")
		refused(t, err, store.ErrInvalid, "one line")

		put(t, s, record{Number: alice})
		operator, operators := addToken(t, s, "")
		own, owns := addToken(t, s, alice)
		same(t, [2]string{operator.Number, own.Number}, [2]string{"", alice})
		same(t, must(s.Tokens(ctx)), []store.Token{operator, own})
		same(t, must(s.Authenticate(ctx, owns)), own)
		refused(t, s.AdoptToken(ctx, "lab", owns), store.ErrConflict, alice)

		ok(t, s.DeleteSubscriber(ctx, alice))
		put(t, s, record{Number: alice})
		same(t, must(s.Authenticate(ctx, operators)), operator)
		ok(t, s.RevokeToken(ctx, operator.ID))
		refused(t, s.RevokeToken(ctx, operator.ID), store.ErrNotFound, operator.ID)
		for _, secret := range []string{owns, operators, ""} {
			refused(t, failure(s.Authenticate(ctx, secret)), store.ErrNotFound, "")
		}
	})
}

func TestAdoptedTokenReplacesTheOneOfItsName(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		for _, adoption := range [][2]string{{"a", "old"}, {"a", "new"}, {"a", "new"}, {"b", "new"}} {
			ok(t, s.AdoptToken(ctx, adoption[0], adoption[1]))
		}
		refused(t, failure(s.Authenticate(ctx, "old")), store.ErrNotFound, "")
		same(t, len(must(s.Tokens(ctx))), 2)
		ok(t, s.RevokeToken(ctx, must(s.Authenticate(ctx, "new")).ID))
		refused(t, failure(s.Authenticate(ctx, "new")), store.ErrNotFound, "")
	})
}
