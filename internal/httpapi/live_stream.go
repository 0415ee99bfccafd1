package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/store"
)

const (
	eventStream = "text/event-stream"

	// heartbeat keeps proxies from closing a quiet stream, and lets a client notice a dead one.
	heartbeat = 10 * time.Second
	// glance is how often a stream looks at a simulated phone.
	glance = 200 * time.Millisecond
	// recheckLimit is how long a slow store may hold an event up.
	recheckLimit = 500 * time.Millisecond
)

func (a *api) watchCalls(ctx context.Context, in *Owner) (*huma.StreamResponse, error) {
	since, err := a.openLine(ctx, in)
	if err != nil {
		return nil, err
	}
	watcher, err := a.Lab.Board.Watch(in.Number)
	if err != nil {
		return nil, boardProblem(ctx, err)
	}
	return &huma.StreamResponse{Body: func(huma.Context) {
		defer watcher.Close()
		w := exchangeOf(ctx).w
		w.Header().Set("Content-Type", eventStream)
		w.Header().Set("X-Accel-Buffering", "no") // or nginx holds events back
		if reason := a.streamCalls(ctx, w, watcher, in.Number, since); reason != "" {
			_ = sendEvent(w, "event: end\ndata: {\"reason\":%q}\n\n", reason) // the client may have gone
		}
	}}, nil
}

// streamCalls sends each new state, and returns why it stopped, or "" if the client is gone.
func (a *api) streamCalls(ctx context.Context, w http.ResponseWriter, watcher *board.Watcher, subscriber string, since time.Time) (reason string) {
	var (
		shown []byte
		sent  time.Time
	)
	for {
		own := a.phoneOf(subscriber)
		// JSON has no bare line break, so no notice can end its event.
		state, err := json.Marshal(Live{Calls: startedSince(watcher.Calls(ctx), since), Phone: own.show()})
		changed := !bytes.Equal(state, shown)
		if err == nil && (changed || time.Since(sent) >= heartbeat) {
			switch {
			case shown != nil && a.revoked(ctx):
				return "revoked"
			case changed:
				err = sendEvent(w, "event: calls\ndata: %s\n\n", state)
			default:
				err = sendEvent(w, ": beat\n\n")
			}
			shown, sent = state, time.Now()
		}
		if err != nil {
			return ""
		}
		pause := heartbeat - time.Since(sent)
		if own != nil {
			pause = glance
		}
		if err := watcher.Wait(ctx, time.After(pause)); errors.Is(err, board.ErrReplaced) {
			return "replaced"
		} else if err != nil {
			return "stopping"
		}
	}
}

// revoked checks the request's token again. A store that fails revokes nothing.
func (a *api) revoked(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, recheckLimit)
	defer cancel()
	_, err := a.lookUp(ctx, exchangeOf(ctx).secret)
	return errors.Is(err, store.ErrNotFound)
}

// sendEvent cuts off a client that has stopped reading.
func sendEvent(w http.ResponseWriter, format string, args ...any) error {
	control := http.NewResponseController(w)
	if err := control.SetWriteDeadline(time.Now().Add(stallLimit)); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, format, args...); err != nil {
		return err
	}
	return control.Flush()
}
