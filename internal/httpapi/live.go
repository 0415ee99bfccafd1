package httpapi

import (
	"context"
	"errors"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/board"
)

// Live is all that goes on for a subscriber at one moment.
type Live struct {
	Calls []board.Call `json:"calls" doc:"incoming calls with screening or waiting messages, oldest first"`
	Phone LivePhone    `json:"phone"`
}

type decisionInput struct {
	Owner
	Call string `path:"id" maxLength:"60" doc:"the call's id; or the caller's number, or withheld, for that caller's latest call"`
	Body board.Decision
}

// schemaName keeps a call's Decision apart from that of a tone's rules.
func schemaName(t reflect.Type, hint string) string {
	if t == reflect.TypeFor[board.Decision]() || t == reflect.TypeFor[*board.Decision]() {
		return "CallDecision"
	}
	return huma.DefaultSchemaNamer(t, hint)
}

// liveRoute works without a store, as the board does.
func liveRoute(id, method, path, summary string) route {
	return route{id: id, method: method, path: ownPrefix + path, summary: summary, shared: true, storeless: true}
}

func (a *api) liveRoutes() {
	stream := liveRoute("watch-calls", http.MethodGet, "/live", "Follow the subscriber's calls: each event 'calls' holds what list-calls gives")
	handle(a, stream.producing(eventStream), a.watchCalls)
	handle(a, liveRoute("list-calls", http.MethodGet, "/calls", "List the subscriber's calls that are under way"), a.listCalls)
	handle(a, liveRoute("decide-call", http.MethodPost, "/calls/{id}/decision", "Decide about a ringing call; safe to repeat"), a.decide)
	a.phoneRoutes()
}

// openLine brings the path's number into E.164, and returns from when on its calls
// are the asker's. The board may still hold some of the number's last subscriber.
func (a *api) openLine(ctx context.Context, in *Owner) (since time.Time, err error) {
	if err := in.normalise(a); err != nil || exchangeOf(ctx).number == "" {
		return time.Time{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, tokenLookupLimit)
	defer cancel()
	return a.Lab.Store.Vacated(ctx, in.Number)
}

func startedSince(calls []board.Call, since time.Time) []board.Call {
	return slices.DeleteFunc(calls, func(c board.Call) bool { return c.Started.Before(since) })
}

func (a *api) listCalls(ctx context.Context, in *Owner) (*body[Live], error) {
	since, err := a.openLine(ctx, in)
	if err != nil {
		return nil, err
	}
	return reply(Live{Calls: startedSince(a.Lab.Board.Calls(ctx, in.Number), since), Phone: a.phoneOf(in.Number).show()}, nil)
}

var numberLike = regexp.MustCompile(`^[-+0-9(). ]+$`)

func (a *api) decide(ctx context.Context, in *decisionInput) (*body[board.Call], error) {
	since, err := a.openLine(ctx, &in.Owner)
	if err != nil {
		return nil, err
	}
	ref := board.Ref{From: in.Call, Since: since}
	if numberLike.MatchString(in.Call) {
		if err := a.parseNumber("path.id", &ref.From); err != nil {
			return nil, err
		}
	} else if in.Call != board.Withheld {
		ref = board.Ref{ID: in.Call, Since: since}
	}
	var call board.Call
	decision, err := in.Body.Normal()
	switch {
	case err != nil:
	case decision.Action == board.Answer:
		call, err = a.answer(ctx, in.Number, ref)
	default:
		call, err = a.Lab.Board.Decide(ctx, in.Number, ref, decision)
	}
	return reply(call, boardProblem(ctx, err))
}

func (a *api) answer(ctx context.Context, subscriber string, ref board.Ref) (board.Call, error) {
	own := a.phoneOf(subscriber)
	if own == nil {
		return board.Call{}, errRealPhone()
	}
	return a.Lab.Board.Answer(ctx, subscriber, ref, func(call board.Call) bool {
		return own.answer(func(c phoneCall) bool { return c.Party == call.From })
	})
}

// boardProblem says what a refusal of the board means to the client.
func boardProblem(ctx context.Context, err error) error {
	if late, ok := errors.AsType[*board.LateError](err); ok {
		p := refuse(http.StatusConflict, "%v", err)
		p.Call = &late.Call
		return p
	}
	switch {
	case errors.Is(err, board.ErrNotFound):
		return refuse(http.StatusNotFound, "%v", err)
	case errors.Is(err, board.ErrInvalid):
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	case errors.Is(err, board.ErrNoVerdict):
		return refuse(http.StatusGatewayTimeout, "%v", err)
	case errors.Is(err, board.ErrFull):
		exchangeOf(ctx).w.Header().Set("Retry-After", "1")
		return refuse(http.StatusTooManyRequests, "%v", err)
	case errors.Is(err, board.ErrClosed):
		return refuse(http.StatusServiceUnavailable, "%v", err)
	}
	return err
}
