package httpapi

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

type noticeRequest struct {
	Text      string  `json:"text" doc:"the reason for the call, in one line of plain text"`
	ExpiresIn float64 `json:"expires_in,omitempty" minimum:"0" maximum:"600" doc:"in seconds; 120 by default"`
}

type noticeInput struct {
	Pair
	Body noticeRequest
}

// The sender of a notice is the subscriber of the path, so no body can name another.
func (a *api) noticeRoutes() {
	const outgoing = "/outgoing-notices/{number}"
	handleOwn(a, route{id: "post-notice", method: http.MethodPut, path: outgoing, summary: "Post the reason for one's next call to a number"},
		func(ctx context.Context, in *noticeInput) (*body[subscriber.Notice], error) {
			return reply(a.Lab.Store.PostNotice(ctx, in.Number, in.Other, in.Body.Text, exactly(in.Body.ExpiresIn)))
		})
	handleOwn(a, route{id: "get-outgoing-notice", method: http.MethodGet, path: outgoing, summary: "Fetch a notice that one has posted"},
		func(ctx context.Context, in *Pair) (*body[subscriber.Notice], error) {
			return reply(a.Lab.Store.Notice(ctx, in.Number, in.Other))
		})
	handleOwn(a, route{id: "withdraw-notice", method: http.MethodDelete, path: outgoing, summary: "Withdraw a notice"},
		func(ctx context.Context, in *Pair) (*struct{}, error) {
			return nil, a.Lab.Store.DeleteNotice(ctx, in.Number, in.Other)
		})
	handleOwn(a, route{id: "get-incoming-notice", method: http.MethodGet, path: "/incoming-notices/{number}", summary: "Fetch the notice of a number that is calling"}, a.incomingNotice)
}

// incomingNotice answers only while the caller rings and shows its number.
// Otherwise a callee could try numbers until it found who a withheld caller is.
func (a *api) incomingNotice(ctx context.Context, in *Pair) (*body[subscriber.Notice], error) {
	none := refuse(http.StatusNotFound, "no call from %s is ringing with a notice", in.Other)
	calls := a.Lab.Board.Calls(ctx, in.Number)
	if !slices.ContainsFunc(calls, func(c board.Call) bool { return c.From == in.Other && c.State == board.Ringing }) {
		return nil, none
	}
	notice, err := a.Lab.Store.Notice(ctx, in.Other, in.Number)
	if errors.Is(err, store.ErrNotFound) {
		return nil, none
	}
	return reply(notice, err)
}
