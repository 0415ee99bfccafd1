package e2e

import (
	"bytes"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

const (
	get, put, patch, post, remove = http.MethodGet, http.MethodPut, http.MethodPatch, http.MethodPost, http.MethodDelete

	withoutTone, newcomer = "+12025550104", "+12025550150"
)

func TestSubscribersThroughTheAPI(t *testing.T) {
	onEachStore(t, func(t *testing.T, l *testLab) {
		c := l.up("--only", "hlr").as(l.token())
		const path = "/subscribers/" + newcomer
		first := c.do(201, put, "/subscribers/(202)%20555-0150", `{"tone":"demo-audio","groups":{"a":["202 555 0101"],"b":["12025550102"]}}`,
			"Content-Type", "application/x-www-form-urlencoded")
		contains(t, first.body, `"msisdn":"+12025550150"`, `"domain":"cs"`, `"a":["+12025550101"]`)
		c.do(200, put, path, c.get(path), "If-Match", first.header.Get("ETag"))
		c.do(412, put, path, `{}`, "If-None-Match", "*")

		changed := c.do(200, patch, path, `{"tone":null,"groups":{"a":null},"rules":[{"group":"b","tone":"demo-video"}]}`, "Content-Type", "application/merge-patch+json").body
		lacks(t, changed, "demo-audio", `"a"`)
		c.do(412, patch, path, `{"video":false}`, "If-Match", first.header.Get("ETag"))
		contains(t, c.get("/rules/explain?from=12025550102&to=12025550150&at=2027-01-01T00:00:00Z"), `"tone":"demo-video"`, `"rule":"rule 1"`)

		for _, bad := range []struct {
			status                   int
			method, path, body, says string
		}{
			{422, put, path, `{"imsi":"12x"}`, "body.imsi"},
			{422, put, path, `{"tone":"nameless"}`, "nameless"},
			{422, put, path, `{"tnoe":"demo-audio"}`, "tnoe"},
			{422, put, path, `{"msisdn":"+12025550151"}`, "body.msisdn"},
			{400, put, path, `{"tone":`, ""},
			{400, put, path, ``, ""},
			{409, put, path, `{"imsi":"001010000000101"}`, caller},
			{422, patch, path, `{"tnoe":"demo-audio"}`, "tnoe"},
			{422, patch, path, `{"tone":7}`, "body.tone"},
			{422, patch, path, `[]`, "object"},
			{422, patch, path, `{"rules":[{"time":"25:00-26:00","tone":"demo-audio"}]}`, "rules.0.time"},
			{404, patch, "/subscribers/+12025550151", `{}`, "not a subscriber"},
			{422, get, "/subscribers/nobody", ``, "not a telephone number"},
			{422, get, "/subscribers?limit=1001", ``, "query.limit"},
			{422, get, "/subscribers?after=x", ``, ""},
			{422, get, "/records?after=x", ``, ""},
			{422, get, "/records/export?since=yesterday", ``, "query.since"},
			{422, post, "/subscribers/import?dryrun=true", "msisdn\n+12025550151\n", "dryrun"},
			{422, post, "/subscribers/import", "msisdn\n+12025550151\n1.2E+10\n", `"line":3`},
			{422, post, "/tokens", `{}`, "operator"},
			{404, post, "/tokens", `{"msisdn":"+12025550151"}`, "not a subscriber"},
			{422, put, "/tones/..%2Fup", `x`, ""},
			{409, put, "/tones/demo-audio", `x`, "built in"},
			{409, remove, "/tones/demo-audio", ``, "built in"},
			{404, get, "/tones/nameless%00", ``, "nameless"},
			{404, get, "/nothing", ``, "openapi.json"},
			{405, post, "/tones", ``, "GET"},
		} {
			contains(t, c.do(bad.status, bad.method, bad.path, bad.body).body, bad.says)
		}
		contains(t, c.do(200, post, "/subscribers/import?dry_run=", "msisdn,tone\n"+newcomer+",demo-audio\n").body, `"changed":1`)
		equal(t, "after refused changes", c.get(path), changed)

		same(t, "pages", c.list("/subscribers", "msisdn"), caller, withTone, "+12025550103", withoutTone, "+12025550111", "+12025550112", newcomer)
		if names := c.list("/tones", "name"); !slices.IsSorted(names) || !slices.Contains(names, "demo-video-2") {
			t.Errorf("tones: %q", names)
		}
		c.do(204, remove, path, "")
		c.do(404, remove, path, "")
	})
}

func TestEveryDocumentedRouteChecksItsToken(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--only", "hlr")
	text := p.as("").get("/openapi.json")
	document := parse[struct {
		Paths      map[string]map[string]any
		Components struct{ Schemas map[string]any }
	}](t, text)
	for _, ref := range regexp.MustCompile(`"\$ref":"([^"]*)"`).FindAllStringSubmatch(text, -1) {
		if document.Components.Schemas[strings.TrimPrefix(ref[1], "#/components/schemas/")] == nil {
			t.Errorf("the document refers to %s", ref[1])
		}
	}
	contains(t, text, "application/problem+json", "text/csv", "multipart/form-data", `"scheme":"bearer"`)

	own := p.as(strings.TrimSpace(l.run(0, "token", "add", withTone).stdout))
	var open []string
	for path, methods := range document.Paths {
		path = strings.NewReplacer("/api/v1", "", "{name}", "demo-audio", "{id}", "1", "{number}", withTone).Replace(path)
		for method := range methods {
			method = strings.ToUpper(method)
			mine := strings.Replace(path, "{msisdn}", withTone, 1)
			p.as("").do(401, method, mine, "")
			p.as("guess").do(401, method, mine, "")
			switch {
			case strings.HasPrefix(path, "/subscribers/{msisdn}/"): // all are its own, and one is a stream without end
			case own.try(method, mine, nil).status != http.StatusForbidden:
				open = append(open, method+" "+path)
			}
			for _, other := range []string{caller, newcomer, "nobody"} {
				if mine != path {
					own.do(403, method, strings.Replace(path, "{msisdn}", other, 1), "{}")
				}
			}
		}
	}
	slices.Sort(open)
	same(t, "routes open to a subscriber", open, "GET /me", "GET /records", "GET /records/export", "GET /subscribers/{msisdn}", "GET /tones",
		"GET /waiting-messages", "GET /waiting-messages/demo-audio/audio", "PATCH /subscribers/{msisdn}", "POST /sign-in", "PUT /subscribers/{msisdn}")
}

func TestSubscriberTokenReachesItsOwnDataAlone(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--only", "hlr")
	operator := p.as(l.token())
	own := p.as(parse[struct{ Token string }](t, operator.do(201, post, "/tokens", `{"msisdn":"2025550102"}`).body).Token)
	const path = "/subscribers/" + withTone
	contains(t, own.get("/me"), `"role":"subscriber"`, withTone)
	own.do(200, patch, path, `{"tone":"demo-audio","clip":"demo-audio","time_zone":"Europe/Oslo","calling_rules":[{"choice":"filter"}]}`)
	own.do(200, put, path, own.get(path))
	for _, change := range []string{`{"imsi":"001010000000101"}`, `{"imsi":null}`, `{"domain":"ims"}`, `{"video":false}`,
		`{"filter_criteria":[{"case":"terminating","server":"sip:192.0.2.1"}]}`, `{"sip_password":"mine"}`, `{"sip_password":null}`} {
		own.do(403, patch, path, change)
	}
	own.do(403, put, path, `{"tone":"demo-video"}`)
	own.do(422, patch, path, `{"msisdn":"`+caller+`"}`)
	contains(t, operator.get(path), "001010000000102", "demo-audio", "Europe/Oslo")

	// No simulated phone withholds its number, so these records are put in directly.
	now := time.Now()
	err := storetest.Open(t, store.Config{Dir: l.data}).AddCallRecords(t.Context(), []store.CallRecord{
		{Caller: withoutTone, Called: withTone, Withheld: true, Setup: now.Add(-time.Second), Tone: "callers-own", Rule: "calling rule 7"},
		{Caller: withTone, Called: caller, Setup: now.Add(-2 * time.Second), Tone: "heard", Rule: "rule 8"},
		{Caller: caller, Called: withTone, Setup: now.Add(-3 * time.Second), Tone: "played", Rule: "rule 9"},
		{Caller: newcomer, Called: caller, Setup: now},
	})
	if err != nil {
		t.Fatal(err)
	}
	same(t, "its callers", own.list("/records", "caller"), "", withTone, caller)
	for _, records := range []string{"/records", "/records/export"} {
		contains(t, own.get(records+"?msisdn=2025550102"), "heard", "played", "rule 9")
		others := []string{withoutTone[1:], newcomer[1:], "callers-own", "rule 7", "rule 8"}
		lacks(t, own.get(records), others...)
		contains(t, operator.get(records), others...)
		own.do(403, get, records+"?msisdn=2025550101", "")
	}

	operator.do(204, remove, path, "")
	operator.do(201, put, path, "{}")
	own.do(401, get, path, "")
}

func TestTokensAreStoredHashedAndCanBeEnded(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--only", "hlr")
	first := l.token()
	second := parse[struct{ ID, Token string }](t, l.via(p, 0, "token", "add", "--operator", "--name", "billing", "--json").stdout)
	third := strings.TrimSpace(l.run(0, "token", "add", caller).stdout)
	same(t, "tokens", p.as(second.Token).list("/tokens", "msisdn"), "", "", caller)
	listed := l.run(0, "token", "list").stdout
	contains(t, listed, second.ID, "billing", caller)
	lacks(t, listed, first, second.Token, third)

	err := filepath.WalkDir(l.data, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if info, _ := entry.Info(); info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", entry.Name(), info.Mode())
		}
		for _, secret := range []string{first, second.Token, third} {
			if entry.Name() != "token" && bytes.Contains(read(t, path), []byte(secret)) {
				t.Errorf("%s holds a token", entry.Name())
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}

	l.run(0, "token", "rm", second.ID)
	p.as(second.Token).do(401, get, "/me", "")
	l.run(2, "token", "add")

	p.stop()
	if err := os.Remove(filepath.Join(l.data, "token")); err != nil {
		t.Fatal(err)
	}
	p = l.up("--only", "hlr")
	p.as(first).do(401, get, "/me", "")
	p.as(l.token()).get("/me")
	p.as(third).get("/me")
}
