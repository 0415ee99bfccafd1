package httpapi

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/subscriber"
)

type messageChange struct {
	Heard bool `json:"heard"`
}

type messageInput struct {
	Item
	Body messageChange
}

func (a *api) historyRoutes() {
	handleOwn(a, route{id: "list-history", method: http.MethodGet, path: "/history", summary: "List incoming calls and what was done with each, newest first"},
		func(ctx context.Context, in *Owner) (*body[provision.Page[subscriber.PastCall]], error) {
			return whole(a.Lab.Store.History(ctx, in.Number))
		})
	handleOwn(a, route{id: "clear-history", method: http.MethodDelete, path: "/history", summary: "Clear the history; call records stay"},
		func(ctx context.Context, in *Owner) (*struct{}, error) {
			return nil, a.Lab.Store.ClearHistory(ctx, in.Number)
		})
	handleOwn(a, route{id: "delete-past-call", method: http.MethodDelete, path: "/history/{id}", summary: "Remove a call from the history"},
		func(ctx context.Context, in *Item) (*struct{}, error) {
			return nil, a.Lab.Store.DeletePastCall(ctx, in.Number, in.ID)
		})
}

func (a *api) messageRoutes() {
	const one = "/messages/{id}"
	handleOwn(a, route{id: "list-messages", method: http.MethodGet, path: "/messages", summary: "List the messages that callers left, newest first"},
		func(ctx context.Context, in *Owner) (*body[provision.Page[subscriber.Message]], error) {
			return whole(a.Lab.Store.Messages(ctx, in.Number))
		})
	handleOwn(a, route{id: "play-message", method: http.MethodGet, path: one + "/audio", summary: "Get a message's sound", produces: wavType},
		func(ctx context.Context, in *Item) (*huma.StreamResponse, error) {
			wav, err := a.Lab.Store.MessageAudio(ctx, in.Number, in.ID)
			return sendFile(ctx, wavType, wav), err
		})
	handleOwn(a, route{id: "mark-message", method: http.MethodPatch, path: one, summary: "Mark a message as heard, or as new"},
		func(ctx context.Context, in *messageInput) (*body[subscriber.Message], error) {
			return reply(a.Lab.Store.MarkHeard(ctx, in.Number, in.ID, in.Body.Heard))
		})
	handleOwn(a, route{id: "delete-message", method: http.MethodDelete, path: one, summary: "Delete a message"},
		func(ctx context.Context, in *Item) (*struct{}, error) {
			return nil, a.Lab.Store.DeleteMessage(ctx, in.Number, in.ID)
		})
}
