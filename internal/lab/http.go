package lab

import (
	"crypto/tls"
	"net/netip"
)

// HTTP says where a process serves its API and metrics, and within which limits.
type HTTP struct {
	Listen netip.AddrPort `yaml:"listen"`
	// TLS names two PEM files. With them, the listener speaks HTTPS alone.
	TLS struct {
		Cert string `yaml:"cert"`
		Key  string `yaml:"key"`
	} `yaml:"tls"`
	// MaxUploadMB bounds a tone's files, or a subscriber list, in MiB.
	MaxUploadMB int `yaml:"max_upload_mb"`
	// MaxImports bounds the uploads that are taken in or converted at once.
	MaxImports int `yaml:"max_imports"`
	// Rate is the requests a second that one token may keep up, and Burst
	// those that it may make at once.
	Rate  int `yaml:"rate"`
	Burst int `yaml:"burst"`
}

func defaultHTTP() HTTP {
	return HTTP{Listen: netip.MustParseAddrPort("127.0.0.1:8080"), MaxUploadMB: 100, MaxImports: 4, Rate: 100, Burst: 1000}
}

func (c *Config) checkHTTP() error {
	const most = 1_000_000
	h := c.HTTP
	for key, limit := range map[string]int{"max_upload_mb": h.MaxUploadMB, "max_imports": h.MaxImports, "rate": h.Rate, "burst": h.Burst} {
		if limit < 1 || limit > most {
			return c.file.Errorf("http."+key, "must be from 1 to %d", most)
		}
	}
	if (h.TLS.Cert == "") != (h.TLS.Key == "") {
		return c.file.Errorf("http.tls", "needs both cert and key")
	}
	return nil
}

// ServerTLS loads the certificate of http.tls. It returns nil if there is none.
func (c *Config) ServerTLS() (*tls.Config, error) {
	if c.HTTP.TLS.Cert == "" {
		return nil, nil
	}
	pair, err := tls.LoadX509KeyPair(c.path(c.HTTP.TLS.Cert), c.path(c.HTTP.TLS.Key))
	if err != nil {
		return nil, c.file.Errorf("http.tls", "%v", err)
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, nil
}
