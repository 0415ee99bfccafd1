package scenario

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/httpapi"
	"example.org/ringback/internal/tones"
	"example.org/ringback/internal/yamlfile"
)

// askAgain keeps a repeated request within the API's rate limit.
const askAgain = 50 * time.Millisecond

// Request is one use of the API by a party's phone client. One of its first
// five fields is set, to a path below the subscriber's own.
type Request struct {
	Get    string `yaml:"get"`
	Post   string `yaml:"post"`
	Put    string `yaml:"put"`
	Patch  string `yaml:"patch"`
	Delete string `yaml:"delete"`

	Body *yamlfile.Value `yaml:"body"`
	// Status is that of a refusal that must come.
	Status int `yaml:"status"`
	// Has is a part of the answer. A Get is repeated until it holds.
	Has *yamlfile.Value `yaml:"has"`
	// Save names the answer's id, for later events.
	Save string `yaml:"save"`
}

func (r *Request) route() (method, path string, err error) {
	given := 0
	for m, p := range map[string]string{
		http.MethodGet: r.Get, http.MethodPost: r.Post, http.MethodPut: r.Put, http.MethodPatch: r.Patch, http.MethodDelete: r.Delete,
	} {
		if p != "" {
			method, path, given = m, p, given+1
		}
	}
	if given != 1 {
		err = errors.New("needs exactly one of get, post, put, patch and delete")
	}
	return method, path, err
}

func (r *Request) make(ctx context.Context, c *clients, number string) error {
	method, path, _ := r.route() // checked when the file was read
	client, err := c.of(ctx, number)
	if err != nil {
		return fmt.Errorf("the client of %s: %w", number, err)
	}
	for deadline := time.Now().Add(storeLimit); ; time.Sleep(askAgain) {
		answer, err := client.Ask(ctx, method, "/subscribers/"+number+"/"+c.expand(path), c.toJSON(r.Body.Plain()))
		if err = r.judge(c, answer, err); err == nil {
			return nil
		}
		if method != http.MethodGet || ctx.Err() != nil || time.Now().After(deadline) {
			return fmt.Errorf("the client of %s: %s %s: %w", number, method, path, err)
		}
	}
}

func (r *Request) judge(c *clients, answer []byte, err error) error {
	switch refusal, refused := errors.AsType[*httpapi.Problem](err); {
	case refused && refusal.Status == r.Status:
		answer, _ = json.Marshal(refusal) // it was read from JSON
	case refused:
		return fmt.Errorf("status %d: %w", refusal.Status, err)
	case err != nil:
		return err
	case r.Status >= http.StatusMultipleChoices:
		return fmt.Errorf("it was not refused with %d", r.Status)
	}
	var got any
	_ = json.Unmarshal(answer, &got) // an answer that is not JSON has nothing
	if want := c.toJSON(r.Has.Plain()); want != nil && !has(got, want) {
		text, _ := json.Marshal(want)
		return fmt.Errorf("got %.2000s, want it to have %s", answer, text)
	}
	if r.Save != "" {
		fields, _ := got.(map[string]any)
		id, ok := fields["id"].(string)
		if !ok {
			return errors.New("the answer has no id to save")
		}
		c.save(r.Save, id)
	}
	return nil
}

// toJSON gives the texts true and false their type, and expands the others.
func (c *clients) toJSON(plain any) any {
	switch v := plain.(type) {
	case map[string]any:
		for key := range v {
			if text, ok := v[key].(string); ok && key == "expires_in" { // a text may be all digits, so only its key tells a number
				v[key] = json.Number(text)
			}
			v[key] = c.toJSON(v[key])
		}
	case []any:
		for i := range v {
			v[i] = c.toJSON(v[i])
		}
	case string:
		if v == "true" || v == "false" {
			return v == "true"
		}
		return c.expand(v)
	}
	return plain
}

// has reports whether got has the keys of want, and its items in their order.
// An empty list wants an empty one, and nil wants nothing.
func has(got, want any) bool {
	switch want := want.(type) {
	case nil:
		return got == nil
	case map[string]any:
		fields, ok := got.(map[string]any)
		for key, value := range want {
			ok = ok && has(fields[key], value)
		}
		return ok
	case []any:
		items, isList := got.([]any)
		if len(want) == 0 {
			return len(items) == 0 && (isList || got == nil)
		}
		for _, wanted := range want {
			i := slices.IndexFunc(items, func(item any) bool { return has(item, wanted) })
			if i < 0 {
				return false
			}
			items = items[i+1:]
		}
		return true
	case bool:
		return want == (got == true) // the API leaves out what is false
	}
	return got != nil && fmt.Sprint(got) == want
}

// decide sends a callee's decision, and returns the status and what it says of the call.
func (c *clients) decide(ctx context.Context, callee, caller string, d board.Decision) (verdict string, err error) {
	client, err := c.of(ctx, callee)
	if err != nil {
		return "", fmt.Errorf("the client of %s: %w", callee, err)
	}
	d.Announcement, d.Text, d.Message = c.expand(d.Announcement), c.expand(d.Text), c.expand(d.Message)
	answer, err := client.Ask(ctx, http.MethodPost, "/subscribers/"+callee+"/calls/"+caller+"/decision", d)
	status, call := http.StatusOK, &board.Call{}
	if refusal, refused := errors.AsType[*httpapi.Problem](err); refused {
		if status, call = refusal.Status, refusal.Call; call == nil {
			return strconv.Itoa(status) + " " + refusal.Detail, nil
		}
	} else if err = cmp.Or(err, json.Unmarshal(answer, call)); err != nil {
		return "", err
	}
	return strconv.Itoa(status) + " " + cmp.Or(string(call.Outcome), string(call.State)), nil
}

// Recording is an announcement that the callee has made, out of a built-in tone.
type Recording struct {
	Name  string `yaml:"name"`
	Sound string `yaml:"sound"`
}

func (r *Recording) store(ctx context.Context, c *clients, number string) error {
	if c.lab.Store == nil {
		return errNoStore
	}
	clip, _ := tones.Builtin(r.Sound) // checked when the file was read
	added, err := c.lab.Store.AddAnnouncement(ctx, number, r.Name, clip)
	if err != nil {
		return fmt.Errorf("the announcement %s: %w", r.Name, err)
	}
	c.save(r.Name, added.ID)
	return nil
}
