package httpapi

import (
	"context"
	"net/http"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/subscriber"
)

type barredInput struct {
	Owner
	Caller string `path:"number" doc:"a number, or 'withheld' for every caller that shows none"`
}

func (in *barredInput) normalise(a *api) error {
	if err := in.Owner.normalise(a); err != nil || in.Caller == subscriber.Withheld {
		return err
	}
	return a.parseNumber("path.number", &in.Caller)
}

func (a *api) barredRoutes() {
	const one = "/barred/{number}"
	handleOwn(a, route{id: "list-barred", method: http.MethodGet, path: "/barred", summary: "List barred callers"},
		func(ctx context.Context, in *Owner) (*body[provision.Page[subscriber.Barred]], error) {
			return whole(a.Lab.Store.BarredNumbers(ctx, in.Number))
		})
	handleOwn(a, route{id: "put-barred", method: http.MethodPut, path: one, summary: "Bar a caller", creates: true},
		func(ctx context.Context, in *barredInput) (*put[subscriber.Barred], error) {
			return putReply(a.Lab.Store.Bar(ctx, in.Number, in.Caller))
		})
	handleOwn(a, route{id: "delete-barred", method: http.MethodDelete, path: one, summary: "Let a barred caller ring again"},
		func(ctx context.Context, in *barredInput) (*struct{}, error) {
			return nil, a.Lab.Store.Unbar(ctx, in.Number, in.Caller)
		})
}
