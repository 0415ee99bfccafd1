package httpapi

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/lab"
)

// timelessRecorder takes the deadlines that a stream sets.
type timelessRecorder struct{ *httptest.ResponseRecorder }

func (timelessRecorder) SetWriteDeadline(time.Time) error { return nil }

func TestStreamAndDecisionTimersWithoutAStore(t *testing.T) {
	const callee = "+12025550102"
	file, err := lab.Open("")
	succeed(t, err)
	cfg, err := file.Config()
	succeed(t, err)
	log := slog.New(slog.DiscardHandler)
	l, err := lab.New(cfg, nil, log)
	succeed(t, err)
	synctest.Test(t, func(t *testing.T) {
		l.Board = board.New(board.Config{})
		routes := handler(Config{Lab: l, Settings: cfg.HTTP, Token: "operator", Log: log})
		serve := func(method, path, body string) timelessRecorder {
			w := timelessRecorder{httptest.NewRecorder()}
			r := httptest.NewRequestWithContext(t.Context(), method, prefix+"/subscribers/"+callee+path, strings.NewReader(body))
			r.Header.Set("Authorization", "Bearer operator")
			routes.ServeHTTP(w, r)
			return w
		}
		stream := make(chan string)
		go func() { stream <- serve(http.MethodGet, "/live", "").Body.String() }()
		time.Sleep(2*heartbeat + time.Second)

		l.Board.Post(board.Call{To: callee, Screening: true}, func(*board.Request) {})
		if w := serve(http.MethodPost, "/calls/withheld/decision", `{"action": "reject"}`); w.Code != http.StatusGatewayTimeout {
			t.Errorf("a silent judge gives %d %s", w.Code, w.Body)
		}
		succeed(t, l.Board.Close())
		events := strings.Split(<-stream, "\n\n")
		for i, start := range []string{
			"event: calls\ndata: {\"calls\":[],", ": beat", ": beat", "event: calls\ndata: {\"calls\":[{", "event: end\ndata: {\"reason\":\"stopping\"}",
		} {
			if !strings.HasPrefix(events[i], start) {
				t.Fatalf("event %d does not start with %q: %q", i, start, events)
			}
		}
	})
}
