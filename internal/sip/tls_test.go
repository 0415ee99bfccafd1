package sip

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// selfSigned returns a listener's block whose certificate names only host.
func selfSigned(t *testing.T, host string) TLSConfig {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), DNSNames: []string{host}}
	if ip := net.ParseIP(host); ip != nil {
		template.DNSNames, template.IPAddresses = nil, []net.IP{ip}
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(err)
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	must(err)
	file := filepath.Join(t.TempDir(), "both.pem")
	must(os.WriteFile(file, append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret})...), 0o600))
	return TLSConfig{Listen: loopback, Cert: file, Key: file, CA: file}
}

func TestCallOverTLSFromACallerThatCannotListen(t *testing.T) {
	for _, host := range []string{"127.0.0.1", "localhost"} {
		block, calls, events := selfSigned(t, host), make(chan *Call, 1), make(chan Event, 4)
		callee := listen(t, Config{Timers: slow, TLS: block, OnCall: func(c *Call) Handler {
			calls <- c
			_ = c.Dialog().Answer(offer())
			return func(ev Event) { events <- ev }
		}}, nil)
		caller := listen(t, Config{Timers: slow, TLS: TLSConfig{CA: block.CA}, Resolver: &zone{}}, nil)
		target, ended := URI{Scheme: "sips", Host: host, Port: int(callee.TLSAddr().Port())}, make(chan Cause, 1)
		_, err := caller.Invite(NewRequest(INVITE, target, AnonymousURI(), offer()), Hop{}, func(ev Event) {
			if ev.Kind == Ended {
				ended <- ev.Cause
			} else if contact := ev.Response.Contact(); !contact.Address.IsEncrypted() || ev.Dialog.Ack(Content{}) != nil {
				t.Errorf("the answer has %s", contact)
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		call := await(t, calls)
		if ev := await(t, events); ev.Kind != Acked || call.Source().Transport != TLS || call.Sender() != caller.Addr() || !callee.Connected(call.Source()) {
			t.Errorf("%s: %s, on a call from %v by %v", host, ev.Kind, call.Sender(), call.Source())
		}
		call.HangUp()
		if cause := await(t, ended); cause != PeerHungUp {
			t.Errorf("%s: the call ended with %s", host, cause)
		}
	}
}

func TestTLSChecksCertificates(t *testing.T) {
	good, misnamed := selfSigned(t, "127.0.0.1"), selfSigned(t, "other.example")
	mutual := good
	mutual.VerifyClients = true
	for name, c := range map[string]struct {
		client, server TLSConfig
		passes         bool
	}{
		"unknown root":     {TLSConfig{CA: misnamed.CA}, good, false},
		"wrong name":       {TLSConfig{CA: misnamed.CA}, misnamed, false},
		"anonymous client": {TLSConfig{CA: good.CA}, mutual, false},
		"known client":     {good, mutual, true},
	} {
		timers := slow
		if name == "anonymous client" { // TLS 1.3 refuses it only after the request has left
			timers = Timers{T1: 5 * time.Millisecond}
		}
		server, client := listen(t, Config{TLS: c.server, Timers: slow}, nil), listen(t, Config{TLS: c.client, Timers: timers}, nil)
		done := make(chan error, 1)
		req := NewRequest(OPTIONS, server.URI(TLS), AnonymousURI(), Content{})
		if err := client.Send(req, Hop{}, func(_ *Response, err error) { done <- err }); err != nil {
			t.Fatal(err)
		}
		if err := await(t, done); (err == nil) != c.passes {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestTLSConfigNamesTheKeyAtFault(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing.pem")
	for _, c := range []struct {
		key   string
		block TLSConfig
	}{
		{"tls.cert", TLSConfig{Listen: loopback}}, {"tls.cert", TLSConfig{Key: missing}}, {"tls.cert", TLSConfig{Cert: missing, Key: missing}},
		{"tls.ca", TLSConfig{VerifyClients: true}}, {"tls.ca", TLSConfig{CA: missing}}, {"tls.ca", TLSConfig{CA: os.DevNull}},
	} {
		if _, err := Listen(Config{Listen: loopback, TLS: c.block}, nil); !strings.HasPrefix(fmt.Sprint(err), c.key) {
			t.Errorf("%+v gave %v", c.block, err)
		}
	}
}
