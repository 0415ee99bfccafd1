// Package monitor tests the metrics, the readiness and the files in deploy/
// against a real Prometheus.
package monitor

import (
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/lab"
)

const (
	root     = "../../"
	patience = time.Minute
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func read(path string) string { return string(must(os.ReadFile(root + path))) }

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never: %s", what)
		}
	}
}

// get gives status 0 if there is no answer.
func get(url string) (status int, body string) {
	res, err := (&http.Client{Timeout: patience}).Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer res.Body.Close()
	return res.StatusCode, string(must(io.ReadAll(res.Body)))
}

// defaultLab is on free ports.
func defaultLab(t *testing.T) *lab.Config {
	cfg := must(must(lab.Open("")).Config())
	t.Cleanup(must(cfg.Relocate()))
	return cfg
}

// process is some nodes of a lab, with their HTTP.
type process struct {
	*lab.Lab
	address string
}

func start(t *testing.T, cfg *lab.Config, only ...string) process {
	t.Helper()
	log := slog.New(slog.NewTextHandler(t.Output(), nil))
	l := must(lab.New(cfg, only, log))
	if err := l.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, stop := context.WithCancel(context.Background())
	var server sync.WaitGroup
	server.Go(func() { _ = httpapi.Serve(ctx, listener, httpapi.Config{Lab: l, Settings: cfg.HTTP, Log: log}) })
	t.Cleanup(func() {
		stop()
		server.Wait()
		_ = l.Close()
	})
	return process{l, listener.Addr().String()}
}

func (p process) get(path string) (status int, body string) { return get("http://" + p.address + path) }

func (p process) scrape() string {
	_, body := p.get("/metrics")
	return body
}

func (p process) awaitReady(t *testing.T) {
	t.Helper()
	eventually(t, "ready", func() bool {
		status, _ := p.get("/readyz")
		return status == http.StatusOK
	})
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
