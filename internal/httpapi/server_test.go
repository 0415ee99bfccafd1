package httpapi

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"example.org/ringback/internal/lab"
)

// timedWriter counts the writes that could wait for ever.
type timedWriter struct {
	*httptest.ResponseRecorder
	deadline time.Time
	untimed  int
}

func (w *timedWriter) SetWriteDeadline(at time.Time) error {
	w.deadline = at
	return nil
}

func (w *timedWriter) Write(p []byte) (int, error) {
	if w.deadline.IsZero() {
		w.untimed++
	}
	return w.ResponseRecorder.Write(p)
}

func TestNoAnswerWaitsForEverForItsReader(t *testing.T) {
	t.Parallel()
	l := startLiveLab(t)
	token := l.desk(t).token
	served := handler(Config{Lab: l.Lab, Settings: lab.HTTP{Rate: 100, Burst: 100}, Log: slog.New(slog.DiscardHandler)})
	for _, path := range []string{"/metrics", "/console/", documentPath, prefix + "/subscribers", prefix + "/subscribers/export"} {
		request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, path, nil)
		request.Header.Set("Authorization", "Bearer "+token)
		w := &timedWriter{ResponseRecorder: httptest.NewRecorder()}
		if served.ServeHTTP(w, request); w.Code != http.StatusOK || w.Body.Len() == 0 || w.untimed > 0 {
			t.Errorf("%s: status %d, %d writes without a deadline", path, w.Code, w.untimed)
		}
	}
}
