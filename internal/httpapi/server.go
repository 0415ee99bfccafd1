// Package httpapi is a lab's HTTP side: metrics, health, the pages, and the API
// with its client.
package httpapi

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/web"
)

// MaxConnections leaves room beside all the event streams that a process serves.
const MaxConnections = 12_000

const (
	maxHeader    = 64 << 10
	requestLimit = 10 * time.Second
	// readingLimit is the time that a client has to take an answer that is not streamed.
	readingLimit = 5 * time.Minute
	closeLimit   = 2 * time.Second
)

// Config is what Serve serves.
type Config struct {
	Lab      *lab.Lab
	Settings lab.HTTP
	// Token is this process's own operator token. It still places calls when
	// the store, which knows all tokens, does not answer.
	Token string
	Log   *slog.Logger
	// Codes, if set, has the sign-in codes that were given out beforehand.
	Codes *SignInCodes
	// Scenarios, if set, lets the API run scenarios.
	Scenarios Scenarios

	background *background
}

// Serve serves a lab on the listener until ctx ends.
func Serve(ctx context.Context, listener net.Listener, cfg Config) error {
	cfg.background = newBackground()
	defer cfg.background.stop()
	server := &http.Server{
		Handler:           handler(cfg),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: requestLimit,
		ReadTimeout:       requestLimit, // an upload extends it
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    maxHeader,
		ErrorLog:          slog.NewLogLogger(cfg.Log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("http: %w", err)
	case <-ctx.Done():
	}
	closing, cancel := context.WithTimeout(context.WithoutCancel(ctx), closeLimit)
	defer cancel()
	if server.Shutdown(closing) != nil {
		return server.Close()
	}
	return nil
}

func handler(cfg Config) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(prometheus.Gatherers{cfg.Lab.Metrics, prometheus.DefaultGatherer}, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if cfg.Lab.Draining() {
			http.Error(w, "draining", http.StatusServiceUnavailable)
			return
		}
		if down := cfg.Lab.Down(); len(down) > 0 {
			http.Error(w, "not in service: "+strings.Join(down, ", "), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	mountAPI(mux, cfg)
	web.Register(mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if _, pattern := mux.Handler(r); pattern == "" {
			refuseRoute(mux, w, r)
			return
		}
		// The API sets the limit once it has its answer, which may take longer than that.
		if r.URL.Path == documentPath || !strings.HasPrefix(r.URL.Path, prefix) {
			limitReading(w)
		}
		mux.ServeHTTP(w, r)
	})
}

// limitReading cuts off a client that does not take the answer which is about to be written.
func limitReading(w http.ResponseWriter) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(readingLimit)) // fails once the client has gone
}

// refuseRoute stands in for the plain-text 404 and 405 of a ServeMux.
func refuseRoute(mux *http.ServeMux, w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPut, http.MethodPatch, http.MethodPost, http.MethodDelete} {
		if _, pattern := mux.Handler(&http.Request{Method: method, Host: r.Host, URL: r.URL}); pattern != "" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		refuse(http.StatusNotFound, "there is no such route; %s lists them", documentPath).write(w)
		return
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	refuse(http.StatusMethodNotAllowed, "this route takes %s", strings.Join(allowed, ", ")).write(w)
}
