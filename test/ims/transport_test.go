package ims

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math/big"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/trace"
)

// transportLab has each hop on one transport. The phones' proxy may differ.
const transportLab = `
subscribers:
  - {number: "+12025550111", domain: ims}
  - {number: "+12025550112", domain: ims, tone: demo-video}
nodes:
  cscf:
    kind: cscf
    listen: "HOST:5060"
    tls: {listen: "HOST:5061", CERTIFICATE}
    password: ringback
    digest: [SHA-256]
    servers: [{name: as, address: "SCHEME://HOST:507PORT"}]
    timers: {server: 30s}
  as:
    kind: as
    listen: "HOST:5070"
    tls: {listen: "HOST:5071", CERTIFICATE}
    mrs: {servers: ["SCHEME://HOST:508PORT"]}
  mrs:
    kind: mrs
    listen: "HOST:5080"
    tls: {listen: "HOST:5081", CERTIFICATE}
  ims-phones:
    kind: ims-phones
    proxy: "SCHEME://HOST:506PORT"
    password: ringback
    media_ip: "IP"
    tls: {CERTIFICATE}
    handsets:
      - {number: "+12025550111", camera: person-1}
      - {number: "+12025550112", camera: person-2, proxy: "CALLEE"}
`

// certificate returns the keys of a tls block for one that is good on loopback.
func certificate(t *testing.T) string {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
	}
	file := func(kind string, der []byte) string {
		return write(t, t.TempDir(), "pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	cert := file("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)))
	return fmt.Sprintf("cert: %[1]q, ca: %[1]q, key: %[2]q", cert, file("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))))
}

func TestACallWithAToneOverEachTransport(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, ip, transport, callee string }{
		{"tcp", "127.0.0.1", "tcp", ""},
		{"tls", "127.0.0.1", "tls", ""},
		{"ipv6", "::1", "udp", ""},
		{"tls on ipv6", "::1", "tls", ""},
		{"tls to udp", "127.0.0.1", "tls", "127.0.0.1:5060"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			socket, err := net.ListenPacket("udp", net.JoinHostPort(c.ip, "0"))
			if err != nil {
				testkit.Missing(t, "IPv6 on loopback")
			}
			_ = socket.Close()
			port := "0"
			if c.transport == "tls" {
				port = "1"
			}
			text := strings.ReplaceAll(transportLab, "CALLEE", cmp.Or(c.callee, "SCHEME://HOST:506PORT"))
			text = strings.NewReplacer("HOST:", net.JoinHostPort(c.ip, ""), "IP", c.ip, "SCHEME", c.transport, "PORT", port,
				"CERTIFICATE", certificate(t)).Replace(text)
			cfg, _ := open(t, write(t, t.TempDir(), "lab.yaml", text))
			l := start(t, cfg)

			var strayed sync.Once
			defer l.Tracer.Attach(func(m *trace.Message) {
				// A long request leaves UDP for TCP, and the callee may have a transport of its own.
				mayDiffer := c.transport == "udp" || c.callee != "" && m.From != "as" && m.To != "as"
				if m.Path.Remote.Addr().String() != c.ip || m.Path.Transport != c.transport && !mayDiffer {
					strayed.Do(func() { t.Errorf("sent over %s to %v:\n%s", m.Path.Transport, m.Path.Remote, m.Data) })
				}
			})()
			call(t, l, dialer.Plan{CalleeHangsUp: c.transport == "tls"}, "demo-video", "person-2")
		})
	}
}
