package httpapi

import (
	"context"
	"net/http"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

type phraseRequest struct {
	Text string `json:"text" doc:"one line of plain text"`
}

type newPhrase struct {
	Owner
	Body phraseRequest
}

type changedPhrase struct {
	Item
	Body phraseRequest
}

// phraseRoutes serves the stored texts, or the stored notices.
func (a *api) phraseRoutes(kind store.PhraseKind, noun string) {
	all := "/" + noun + "s"
	one := all + "/{id}"
	handleOwn(a, route{id: "list-" + noun + "s", method: http.MethodGet, path: all, summary: "List stored " + noun + "s"},
		func(ctx context.Context, in *Owner) (*body[provision.Page[subscriber.Phrase]], error) {
			return whole(a.Lab.Store.Phrases(ctx, in.Number, kind))
		})
	handleOwn(a, route{id: "add-" + noun, method: http.MethodPost, path: all, summary: "Store a " + noun, status: http.StatusCreated},
		func(ctx context.Context, in *newPhrase) (*body[subscriber.Phrase], error) {
			return reply(a.Lab.Store.AddPhrase(ctx, in.Number, kind, in.Body.Text))
		})
	handleOwn(a, route{id: "get-" + noun, method: http.MethodGet, path: one, summary: "Get a stored " + noun},
		func(ctx context.Context, in *Item) (*body[subscriber.Phrase], error) {
			return reply(a.Lab.Store.Phrase(ctx, in.Number, kind, in.ID))
		})
	handleOwn(a, route{id: "put-" + noun, method: http.MethodPut, path: one, summary: "Reword a stored " + noun},
		func(ctx context.Context, in *changedPhrase) (*body[subscriber.Phrase], error) {
			return reply(a.Lab.Store.ChangePhrase(ctx, in.Number, kind, in.ID, in.Body.Text))
		})
	handleOwn(a, route{id: "delete-" + noun, method: http.MethodDelete, path: one, summary: "Delete a stored " + noun},
		func(ctx context.Context, in *Item) (*struct{}, error) {
			return nil, a.Lab.Store.DeletePhrase(ctx, in.Number, kind, in.ID)
		})
}
