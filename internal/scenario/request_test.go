package scenario

import (
	"encoding/json"
	"strings"
	"testing"

	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/yamlfile"
)

func value(t *testing.T, text string) *yamlfile.Value {
	t.Helper()
	v, err := yamlfile.Parse("value", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestWrongClientEventsNameTheirKey(t *testing.T) {
	for keys, want := range map[string]string{
		"before: [{callee_client: {body: {}}}]":           "before.0.callee_client: needs exactly one of get",
		"afterwards: [{caller_client: {get: a, put: b}}]": "afterwards.0.caller_client: needs exactly one of get",
		"before: [{callee_client: {get: a, status: no}}]": "before.0.callee_client.status",
		"before: [{record: {name: a, sound: b}}]":         `before.0.record.sound: "b" is not one of`,
		"during: [{answer: caller}]":                      "during.0.answer: only the callee",
		"during: [{hang_up: operator}]":                   "during.0.hang_up",
		"during: [{on: inner, answer: callee}]":           "during.0.on: can only be outer",
		"during: [{together: true}]":                      "during.0: needs exactly one",
		"during: [{decide: {verb: reject}}]":              "during.0.decide.verb: unknown key",
		"during: [{on: outer, answer: callee}]":           "during.0.on: is for a call during another",
		"expect: {either: [{text: []}]}":                  "expect.either.0.text: unknown key",
	} {
		if _, err := load(t, "calls: [{"+shortCall+", "+keys+"}]"); err == nil || !strings.Contains(err.Error(), "calls.0."+want) {
			t.Errorf("%s: got %v, want %s", keys, err, want)
		}
	}
}

func TestHasFindsAPartOfAnAnswer(t *testing.T) {
	var got any
	if err := json.Unmarshal([]byte(`{"id":"k1","seconds":1.5,"video":true,"none":[],"items":[{"n":1},{"n":2},{"n":3}]}`), &got); err != nil {
		t.Fatal(err)
	}
	c := newClients(nil, lab.HTTP{}, nil)
	c.save("mine", "k1")
	for part, want := range map[string]bool{
		"{id: k1, seconds: 1.5}": true, "{id: k2, seconds: 1.5}": false,
		"{id: $mine}": true, "{id: $other}": false,
		"{video: true}": true, "{video: false}": false,
		"{withheld: false}": true, "{withheld: true}": false,
		"{from: null}": true, "{id: null}": false,
		"{none: []}": true, "{items: []}": false, "{id: []}": false,
		"{items: [{n: 1}, {n: 3}]}": true, "{items: [{n: 3}, {n: 1}]}": false, "{items: [{n: 2}, {n: 2}]}": false,
		"{id: {}}": false, "{from: <nil>}": false,
	} {
		if has(got, c.toJSON(value(t, part).Plain())) != want {
			t.Errorf("%s: want %t", part, want)
		}
	}
}

func TestAnAnswerIsJudgedByStatusAndContent(t *testing.T) {
	missing := &httpapi.Problem{Status: 404, Detail: "gone"}
	c := newClients(nil, lab.HTTP{}, nil)
	for _, row := range []struct {
		request Request
		answer  string
		err     error
		want    string
	}{
		{Request{}, "", missing, "status 404"},
		{Request{Status: 409}, "", missing, "status 404"},
		{Request{Status: 404, Has: value(t, "{detail: gone}")}, "", missing, ""},
		{Request{Status: 404}, "{}", nil, "not refused with 404"},
		{Request{Has: value(t, "{text: a}")}, `{"text":"b"}`, nil, `want it to have {"text":"a"}`},
		{Request{Save: "first"}, "{}", nil, "no id to save"},
		{Request{Save: "second"}, `{"id":"k2"}`, nil, ""},
	} {
		if err := row.request.judge(c, []byte(row.answer), row.err); (err == nil) != (row.want == "") || err != nil && !strings.Contains(err.Error(), row.want) {
			t.Errorf("%+v: got %v, want %q", row.request, err, row.want)
		}
	}
	if got := c.expand("texts/$second/$first"); got != "texts/k2/$first" {
		t.Errorf("got %s", got)
	}
}
