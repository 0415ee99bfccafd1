package sip

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"os"
)

// TLSConfig is the `tls` block of a SIP node. With the zero value the node has
// no TLS listener, and checks the servers that it calls against the system's roots.
type TLSConfig struct {
	// Listen needs Cert and Key. Port 0 takes a free one.
	Listen netip.AddrPort `yaml:"listen"`
	// Cert and Key are PEM files, shown to clients and to servers that ask.
	Cert string `yaml:"cert"`
	Key  string `yaml:"key"`
	// CA is a PEM file of the only roots to trust.
	CA string `yaml:"ca"`
	// VerifyClients admits only clients with a certificate from CA.
	VerifyClients bool `yaml:"verify_clients"`
}

// Check returns an error that starts with the key that cannot work.
func (c TLSConfig) Check() error {
	_, err := c.load()
	return err
}

func (c TLSConfig) load() (*tls.Config, error) {
	cfg := &tls.Config{MinVersion: tls.VersionTLS12}
	switch {
	case (c.Cert == "") != (c.Key == ""):
		return nil, errors.New("tls.cert and tls.key: give both or neither")
	case c.Listen.IsValid() && c.Cert == "":
		return nil, errors.New("tls.cert: tls.listen needs a certificate")
	case c.VerifyClients && c.CA == "":
		return nil, errors.New("tls.ca: tls.verify_clients needs the roots to check against")
	case c.VerifyClients:
		cfg.ClientAuth = tls.RequireAndVerifyClientCert
	}
	if c.Cert != "" {
		pair, err := tls.LoadX509KeyPair(c.Cert, c.Key)
		if err != nil {
			return nil, fmt.Errorf("tls.cert and tls.key: %w", err)
		}
		cfg.Certificates = []tls.Certificate{pair}
	}
	if c.CA != "" {
		roots, err := os.ReadFile(c.CA)
		if err != nil {
			return nil, fmt.Errorf("tls.ca: %w", err)
		}
		cfg.RootCAs = x509.NewCertPool()
		cfg.ClientCAs = cfg.RootCAs
		if !cfg.RootCAs.AppendCertsFromPEM(roots) {
			return nil, fmt.Errorf("tls.ca: no certificate in %s", c.CA)
		}
	}
	return cfg, nil
}

// tlsFor wants the certificate of the hop's name, or else of its IP address.
func tlsFor(base *tls.Config, hop Hop) *tls.Config {
	cfg := base.Clone()
	cfg.ServerName = hop.Addr.Addr().WithZone("").String()
	if hop.Name != "" {
		cfg.ServerName, _ = splitHostPort(hop.Name)
	}
	return cfg
}
