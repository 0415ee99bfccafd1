package httpapi

import (
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/subscriber"
)

type contactRequest struct {
	Name string `json:"name" doc:"one line of plain text"`
}

type contactInput struct {
	Pair
	Body contactRequest
}

func (a *api) contactRoutes() {
	const one, picture = "/contacts/{number}", "/contacts/{number}/picture"
	handleOwn(a, route{id: "list-contacts", method: http.MethodGet, path: "/contacts", summary: "List contacts"},
		func(ctx context.Context, in *Owner) (*body[provision.Page[subscriber.Contact]], error) {
			return whole(a.Lab.Store.Contacts(ctx, in.Number))
		})
	handleOwn(a, route{id: "get-contact", method: http.MethodGet, path: one, summary: "Get a contact"},
		func(ctx context.Context, in *Pair) (*body[subscriber.Contact], error) {
			return reply(a.Lab.Store.Contact(ctx, in.Number, in.Other))
		})
	handleOwn(a, route{id: "put-contact", method: http.MethodPut, path: one, summary: "Add or rename a contact", creates: true},
		func(ctx context.Context, in *contactInput) (*put[subscriber.Contact], error) {
			return putReply(a.Lab.Store.PutContact(ctx, in.Number, in.Other, in.Body.Name))
		})
	handleOwn(a, route{id: "delete-contact", method: http.MethodDelete, path: one, summary: "Delete a contact"},
		func(ctx context.Context, in *Pair) (*struct{}, error) {
			return nil, a.Lab.Store.DeleteContact(ctx, in.Number, in.Other)
		})

	handleOwn(a, route{id: "get-picture", method: http.MethodGet, path: picture, summary: "Get a contact's picture", produces: "image/jpeg,image/png,image/gif"},
		func(ctx context.Context, in *Pair) (*huma.StreamResponse, error) {
			data, kind, err := a.Lab.Store.Picture(ctx, in.Number, in.Other)
			return sendFile(ctx, kind, data), err
		})
	handleOwn(a, route{
		id: "put-picture", method: http.MethodPut, path: picture, summary: "Give a contact a picture",
		upload: map[string]*huma.MediaType{"image/jpeg": {Schema: binary}, "image/png": {Schema: binary}, "image/gif": {Schema: binary}},
	}, a.putPicture)
	handleOwn(a, route{id: "delete-picture", method: http.MethodDelete, path: picture, summary: "Remove a contact's picture"},
		func(ctx context.Context, in *Pair) (*struct{}, error) {
			_, err := a.Lab.Store.SetPicture(ctx, in.Number, in.Other, nil)
			return nil, err
		})
}

func (a *api) putPicture(ctx context.Context, in *Pair) (*body[subscriber.Contact], error) {
	data, err := io.ReadAll(io.LimitReader(exchangeOf(ctx).r.Body, subscriber.MaxPicture+1))
	switch {
	case err != nil:
		return nil, badUpload(err)
	case len(data) == 0:
		return nil, invalid("body", errors.New("the picture is empty"))
	case len(data) > subscriber.MaxPicture:
		return nil, refuse(http.StatusRequestEntityTooLarge, "the picture is too large: the limit is %d KiB", subscriber.MaxPicture>>10)
	}
	return reply(a.Lab.Store.SetPicture(ctx, in.Number, in.Other, data))
}
