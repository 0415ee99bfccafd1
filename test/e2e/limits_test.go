package e2e

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// offerUpload sends only the head of an upload, and returns the first line of the answer.
func offerUpload(l *testLab, p *process, length int) (net.Conn, string) {
	l.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(p.url, "http://"))
	if err != nil {
		l.Fatal(err)
	}
	l.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	fmt.Fprintf(conn, "PUT /api/v1/tones/big HTTP/1.1\r\nHost: lab\r\nAuthorization: Bearer %s\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", l.token(), length)
	line, _ := bufio.NewReader(conn).ReadString('\n')
	return conn, line
}

func TestUploadsHaveLimits(t *testing.T) {
	l := newTestLab(t)
	scratch := t.TempDir()
	l.env = []string{"TMPDIR=" + scratch}
	p := l.up("--only", "hlr", "--set", "http.max_upload_mb=1", "--set", "http.max_imports=1")
	c := p.as(l.token())
	contains(t, c.get("/me"), `"upload_bytes":1048576`)

	_, line := offerUpload(l, p, 1<<20+1)
	contains(t, line, "413")
	big := "msisdn\n" + strings.Repeat(newcomer+"\n", 81_000)
	if a := c.try(post, "/subscribers/import", io.MultiReader(strings.NewReader(big))); a.status != http.StatusRequestEntityTooLarge {
		t.Errorf("an upload of no stated length got %d %s", a.status, a.body)
	}
	file := write(t, "big", big)
	contains(t, l.via(p, 1, "subscriber", "import", file).stderr, "1 MiB", "http.max_upload_mb")
	contains(t, l.via(p, 1, "tone", "add", "big", file).stderr, "1 MiB")
	contains(t, c.do(413, put, "/subscribers/"+newcomer, big, "Expect", "100-continue").body, "1 MiB")
	contains(t, c.do(400, put, "/tones/cut", "--x\r\nContent-Disposition: form-data; name=file\r\n\r\nhalf", "Content-Type", "multipart/form-data; boundary=x").body, "incomplete")

	held, line := offerUpload(l, p, 1000)
	contains(t, line, "100 Continue")
	refusal := c.do(429, post, "/subscribers/import", "msisdn\n")
	contains(t, refusal.body, "http.max_imports")
	equal(t, "Retry-After", refusal.header.Get("Retry-After"), "5")
	c.get("/tones")
	_ = held.Close()
	eventually(t, "the broken upload frees its place", func() bool {
		return c.try(post, "/subscribers/import", strings.NewReader("msisdn\n"+newcomer)).status == http.StatusOK
	})
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("uploads left %v", left)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

func TestRateIsLimitedForEachToken(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--only", "hlr")
	for range 500 {
		p.as(l.token()).get("/subscribers/" + caller)
	}
	p.stop()

	p = l.up("--only", "hlr", "--set", "http.rate=1", "--set", "http.burst=3")
	hasty := p.as(strings.TrimSpace(l.run(0, "token", "add", caller).stdout))
	for _, c := range []client{hasty, p.as("guess")} {
		var a answer
		eventually(t, "the limit is reached", func() bool {
			a = c.try(get, "/me", nil)
			return a.status == http.StatusTooManyRequests
		})
		contains(t, a.body, "1 a second", "http.rate")
		equal(t, "Retry-After", a.header.Get("Retry-After"), "1")
	}
	p.as(l.token()).get("/me")
	if status, _ := p.get("/healthz"); status != http.StatusOK {
		t.Errorf("/healthz says %d", status)
	}
	eventually(t, "the token is served again", func() bool { return hasty.try(get, "/me", nil).status == http.StatusOK })
	contains(t, l.run(2, "up", "-c", l.file, "--set", "http.rate=0").stderr, "http.rate")
}

// certify writes lab.crt and lab.key for the loopback address.
func certify(t *testing.T, dir string) {
	t.Helper()
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	private, _ := x509.MarshalPKCS8PrivateKey(key)
	for name, block := range map[string]*pem.Block{"lab.crt": {Type: "CERTIFICATE", Bytes: certificate}, "lab.key": {Type: "PRIVATE KEY", Bytes: private}} {
		if err := os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(block), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestTLS(t *testing.T) {
	l := newTestLab(t)
	contains(t, ringback(t, 0, "config").stdout, "listen: 127.0.0.1:8080")
	secure := []string{"--set", "http.tls.cert=lab.crt", "--set", "http.tls.key=lab.key"}
	contains(t, l.run(2, append([]string{"up", "-c", l.file}, secure...)...).stderr, "http.tls", "lab.crt")
	contains(t, l.run(2, append([]string{"up", "-c", l.file}, secure[:2]...)...).stderr, "both cert and key")

	certify(t, filepath.Dir(l.file))
	ca := filepath.Join(filepath.Dir(l.file), "lab.crt")
	p := l.up(secure...)
	contains(t, p.url, "https://")
	contains(t, l.via(p, 1, "tone", "list").stderr, "not trusted", "--ca")
	contains(t, l.via(p, 0, "tone", "add", "beep", wav(t, 500), "--ca", ca).stdout, "added tone beep")
	contains(t, l.call(1, caller, newcomer, "--video", "--ca", ca).stderr, "cause 1")
	p.url = strings.Replace(p.url, "https", "http", 1)
	if status, _ := p.get("/healthz"); status == http.StatusOK {
		t.Error("plain HTTP is served too")
	}
}
