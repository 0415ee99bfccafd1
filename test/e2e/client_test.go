package e2e

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// client is somebody's own script: it shares no code with the binary's client.
type client struct {
	*testing.T
	url, token string
}

func (p *process) as(token string) client { return client{p.T, p.url + "/api/v1", token} }

type answer struct {
	status int
	header http.Header
	body   string
}

// try sends a request with headers as pairs of name and value. Any refusal must
// be a problem document.
func (c client) try(method, path string, body io.Reader, headers ...string) answer {
	c.Helper()
	request, err := http.NewRequestWithContext(c.Context(), method, c.url+path, body)
	if err != nil {
		c.Fatal(err)
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		c.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		c.Fatal(err)
	}
	a := answer{response.StatusCode, response.Header, string(text)}
	if a.status >= http.StatusBadRequest {
		p := parse[struct {
			Status        int
			Title, Detail string
		}](c.T, a.body)
		if kind := a.header.Get("Content-Type"); kind != "application/problem+json" || p.Status != a.status || p.Title == "" || p.Detail == "" {
			c.Errorf("%s %s: the %d is no problem document: %s %s", method, path, a.status, kind, a.body)
		}
	}
	return a
}

func (c client) do(wantStatus int, method, path, body string, headers ...string) answer {
	c.Helper()
	a := c.try(method, path, strings.NewReader(body), headers...)
	if a.status != wantStatus {
		c.Fatalf("%s %s: status %d, want %d: %s", method, path, a.status, wantStatus, a.body)
	}
	return a
}

func (c client) get(path string) string {
	c.Helper()
	return c.do(http.StatusOK, http.MethodGet, path, "").body
}

// list follows a list's pages of two, and returns one field of each item.
func (c client) list(path, field string) (values []string) {
	c.Helper()
	for after := ""; ; {
		page := parse[struct {
			Items []map[string]any
			Next  string
		}](c.T, c.get(path+"?limit=2&after="+url.QueryEscape(after)))
		if len(page.Items) > 2 {
			c.Errorf("a page of %s has %d items", path, len(page.Items))
		}
		for _, item := range page.Items {
			value, _ := item[field].(string)
			values = append(values, value)
		}
		if after = page.Next; after == "" {
			return values
		}
	}
}

func parse[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return value
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%q in:\n%s", part, text)
		}
	}
}

func equal(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n%s\nwant:\n%s", what, got, want)
	}
}
