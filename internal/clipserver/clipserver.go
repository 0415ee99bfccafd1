// Package clipserver lets a ringing phone download the caller's clip over HTTP.
//
// A phone has no token, so the URL is the permission: it holds the clip's name
// and an expiry, sealed with a key that never leaves the process. The server
// thus keeps nothing for a call.
package clipserver

import (
	"bytes"
	"cmp"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"time"

	"golang.org/x/net/netutil"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/probe"
)

const (
	route           = "/clips/"
	defaultLifetime = 2 * time.Minute
	maxConnections  = 256
	maxHeaderBytes  = 8 << 10
	requestLimit    = 5 * time.Second  // to send a request, and for the store to give the clip
	responseLimit   = 30 * time.Second // to take the file
	expirySize      = 8
)

// Config says where phones fetch clips.
type Config struct {
	// Listen is the HTTP address. By default it is a free port on the node's IP address.
	Listen netip.AddrPort `yaml:"listen"`
	// URL is what phones are given in place of http://LISTEN, as for a proxy that adds TLS.
	URL string `yaml:"url"`
	// Lifetime is how long a clip's URL works.
	Lifetime time.Duration `yaml:"lifetime"`
}

// Check returns an error that starts with the key at fault.
func (c Config) Check() error {
	if c.Lifetime < 0 {
		return errors.New("lifetime: must not be negative")
	}
	if c.URL == "" {
		return nil
	}
	if u, err := url.Parse(c.URL); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || strings.ContainsAny(c.URL, "?#<>\" ") {
		return fmt.Errorf("url: %.80q is not an http or https URL without a query, such as https://clips.example.org", c.URL)
	}
	return nil
}

// Source returns the tone of a name, or catalogue.ErrNoTone.
type Source func(ctx context.Context, name string) (*media.Clip, error)

// Server serves the clips whose URLs it has made.
type Server struct {
	source   Source
	probe    *probe.Probe
	base     string
	lifetime time.Duration
	seal     cipher.AEAD
	http     *http.Server
	served   sync.WaitGroup
}

// Start listens. Local is the node's own IP address, and public the one at which others reach it.
func Start(cfg Config, local, public netip.Addr, source Source, p *probe.Probe) (*Server, error) {
	s, err := newServer(cfg, source, p)
	if err != nil {
		return nil, err
	}
	listen := cmp.Or(cfg.Listen, netip.AddrPortFrom(local, 0))
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(listen))
	if err != nil {
		return nil, fmt.Errorf("listen: %w", err)
	}
	if ip := listen.Addr(); ip != local && !ip.IsUnspecified() {
		public = ip
	}
	port := listener.Addr().(*net.TCPAddr).AddrPort().Port()
	s.base = cmp.Or(s.base, "http://"+netip.AddrPortFrom(public, port).String())
	s.served.Go(func() { _ = s.http.Serve(netutil.LimitListener(listener, maxConnections)) }) // ends only by Close
	return s, nil
}

func newServer(cfg Config, source Source, p *probe.Probe) (*Server, error) {
	if err := cfg.Check(); err != nil {
		return nil, err
	}
	key := make([]byte, 32)
	_, _ = rand.Read(key) // documented never to fail
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	s := &Server{source: source, probe: p, base: strings.TrimSuffix(cfg.URL, "/"), lifetime: cmp.Or(cfg.Lifetime, defaultLifetime)}
	routes := http.NewServeMux()
	routes.HandleFunc("GET "+route+"{token}", s.serve)
	s.http = &http.Server{
		Handler: routes, ReadTimeout: requestLimit, WriteTimeout: responseLimit, MaxHeaderBytes: maxHeaderBytes,
		ErrorLog: slog.NewLogLogger(p.Log().Handler(), slog.LevelDebug),
	}
	s.seal, err = cipher.NewGCMWithRandomNonce(block)
	return s, err
}

// Close ends all downloads.
func (s *Server) Close() error {
	defer s.served.Wait()
	return s.http.Close()
}

// URL returns a new URL for a clip.
func (s *Server) URL(name string) string {
	expiry := binary.BigEndian.AppendUint64(nil, uint64(time.Now().Add(s.lifetime).UnixMilli()))
	return s.base + route + base64.RawURLEncoding.EncodeToString(s.seal.Seal(nil, nil, append(expiry, name...), nil))
}

// open returns the name in a token that is ours and has not expired.
func (s *Server) open(token string) (name string, ok bool) {
	sealed, err := base64.RawURLEncoding.DecodeString(token)
	if err != nil {
		return "", false
	}
	text, err := s.seal.Open(nil, nil, sealed, nil)
	if err != nil || time.Now().UnixMilli() > int64(binary.BigEndian.Uint64(text)) {
		return "", false
	}
	return string(text[expirySize:]), true
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	name, ok := s.open(r.PathValue("token"))
	if !ok {
		http.NotFound(w, r)
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), requestLimit)
	defer cancel()
	var file bytes.Buffer
	var contentType string
	clip, err := s.source(ctx, name)
	if err == nil {
		contentType, err = writeFile(&file, clip)
	}
	switch {
	case errors.Is(err, catalogue.ErrNoTone):
		http.NotFound(w, r)
	case err != nil:
		s.probe.Log().Warn("cannot serve a clip", "clip", name, "error", err)
		http.Error(w, "the clip is not available", http.StatusServiceUnavailable)
	default:
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Cache-Control", "no-store")
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(file.Bytes()))
	}
}
