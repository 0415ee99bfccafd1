package httpapi

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func clientOf(t *testing.T, serve http.HandlerFunc) *Client {
	t.Helper()
	server := httptest.NewServer(serve)
	t.Cleanup(server.Close)
	c, err := NewClient(server.URL+prefix+"/", "secret", "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func TestClientTellsALabFromAnotherServer(t *testing.T) {
	for name, serve := range map[string]http.HandlerFunc{
		"a page":     func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>") },
		"a 404":      http.NotFound,
		"a redirect": func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/login", http.StatusFound) },
	} {
		_, err := clientOf(t, serve).Region(t.Context())
		if err == nil || !strings.Contains(err.Error(), "as a lab does") || Refused(err, http.StatusNotFound) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestExportThatFailsIsNeverTakenForWhole(t *testing.T) {
	a := &api{Config: Config{Log: slog.New(slog.DiscardHandler)}}
	for written, want := range map[int]string{0: "the disk failed", 1 << 16: "incomplete"} {
		c := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
			ctx := context.WithValue(r.Context(), exchangeKey{}, &exchange{r: r, w: w})
			a.streamCSV(ctx, "x.csv", func(w io.Writer) error {
				_, _ = io.Copy(w, strings.NewReader(strings.Repeat("\n", written)))
				return errors.New("the disk failed")
			}).Body(nil)
		})
		if err := c.Export(t.Context(), io.Discard, "US"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("after %d bytes: %v", written, err)
		}
	}
}
