package scenario

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"net"
	"os"
	"sync"

	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/lab"
)

// clients are the subscribers' phone clients in one lab. Its HTTP side starts
// when the first of them is used.
type clients struct {
	lab      *lab.Lab
	settings lab.HTTP
	log      *slog.Logger

	mu       sync.Mutex
	url      string
	stop     func() error
	byNumber map[string]*httpapi.Client
	saved    map[string]string // ids, by the names that the file gives them
}

func newClients(in *lab.Lab, settings lab.HTTP, log *slog.Logger) *clients {
	return &clients{lab: in, settings: settings, log: log, byNumber: map[string]*httpapi.Client{}, saved: map[string]string{}}
}

// of returns a client that has a subscriber's own token.
func (c *clients) of(ctx context.Context, number string) (*httpapi.Client, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if client := c.byNumber[number]; client != nil {
		return client, nil
	}
	if c.lab.Store == nil {
		return nil, errNoStore
	}
	if err := c.serve(ctx); err != nil {
		return nil, err
	}
	_, secret, err := c.lab.Store.AddToken(ctx, number, "scenario")
	if err != nil {
		return nil, err
	}
	client, err := httpapi.NewClient(c.url, secret, "")
	if err == nil {
		c.byNumber[number] = client
	}
	return client, err
}

func (c *clients) serve(ctx context.Context) error {
	if c.stop != nil {
		return nil
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	serving, cancel := context.WithCancel(context.WithoutCancel(ctx))
	done := make(chan error, 1)
	go func() {
		done <- httpapi.Serve(serving, listener, httpapi.Config{Lab: c.lab, Settings: c.settings, Token: rand.Text(), Log: c.log})
	}()
	c.url = "http://" + listener.Addr().String()
	c.stop = func() error {
		cancel()
		return <-done
	}
	return nil
}

func (c *clients) close() (err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, client := range c.byNumber {
		err = errors.Join(err, client.Close())
	}
	if c.stop != nil {
		err = errors.Join(err, c.stop())
	}
	return err
}

func (c *clients) save(name, id string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.saved[name] = id
}

// expand puts each saved id in the place of its $name, and leaves any other $ alone.
func (c *clients) expand(text string) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return os.Expand(text, func(name string) string {
		if id, ok := c.saved[name]; ok {
			return id
		}
		return "$" + name
	})
}
