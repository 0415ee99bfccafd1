package httpapi

import (
	"context"
	"errors"
	"net/http"

	"example.org/ringback/internal/store"
)

const ownPrefix = "/subscribers/{msisdn}"

func (a *api) ownRoutes() {
	a.ownToneRoutes()
	a.waitingRoutes()
	a.announcementRoutes()
	a.phraseRoutes(store.Texts, "text")
	a.phraseRoutes(store.Notices, "notice")
	a.noticeRoutes()
	a.contactRoutes()
	a.barredRoutes()
	a.historyRoutes()
	a.messageRoutes()
}

// Owner is the subscriber of a path. Like each struct that an input embeds, it
// is exported because huma fills no other.
type Owner struct {
	Number string `path:"msisdn" doc:"international, with or without the plus, or national"`
}

func (o *Owner) normalise(a *api) error { return a.parseNumber("path.msisdn", &o.Number) }

// Item is one thing that a subscriber keeps.
type Item struct {
	Owner
	ID string `path:"id" maxLength:"200"`
}

// Pair is a subscriber and another party.
type Pair struct {
	Owner
	Other string `path:"number" doc:"the other party, written as msisdn is"`
}

func (p *Pair) normalise(a *api) error {
	if err := p.Owner.normalise(a); err != nil {
		return err
	}
	return a.parseNumber("path.number", &p.Other)
}

// handleOwn serves a route below a subscriber's record, to that subscriber and
// to operators. The handler gets the numbers of the path in E.164.
func handleOwn[I, O any, P interface {
	*I
	normalise(*api) error
}](a *api, rt route, serve func(context.Context, P) (*O, error)) {
	rt.path, rt.shared = ownPrefix+rt.path, true
	handle(a, rt, func(ctx context.Context, in *I) (*O, error) {
		if err := P(in).normalise(a); err != nil {
			return nil, err
		}
		out, err := serve(ctx, in)
		if errors.Is(err, store.ErrTooOften) {
			exchangeOf(ctx).w.Header().Set("Retry-After", "60")
			return nil, refuse(http.StatusTooManyRequests, "%v", err)
		}
		return out, err
	})
}
