package e2e

import (
	"strings"
	"testing"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

func TestSIPPasswordIsWrittenButNeverRead(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--only", "hlr")
	operator, stored := p.as(l.token()), storetest.Open(t, store.Config{Dir: l.data})
	const path = "/subscribers/" + withTone
	expect := func(shown, password string) {
		t.Helper()
		if shown += operator.get(path) + operator.get("/subscribers"); strings.Contains(shown, "secret") || strings.Contains(shown, "password") {
			t.Errorf("shown: %s", shown)
		}
		s, err := stored.Subscriber(t.Context(), withTone)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, "the stored password", s.Password(), password)
	}
	expect(operator.do(200, put, path, `{"sip_password":"secret 1"}`).body, "secret 1")
	expect(operator.do(200, put, path, operator.get(path)).body, "secret 1")
	expect(operator.do(200, patch, path, `{"sip_password":null}`).body, "")
	expect(l.via(p, 0, "subscriber", "set", withTone, "--json", "--sip-password-file", write(t, "line.txt", "secret 2\r\n")).stdout, "secret 2")
	expect(l.via(p, 0, "subscriber", "export").stdout, "secret 2")
	expect(l.via(p, 0, "subscriber", "set", withTone, "--sip-password-file=").stdout, "")
}
