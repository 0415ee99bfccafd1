package main

import (
	"io"
	"strings"
	"testing"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/store"
)

func TestServiceFlagsAndLink(t *testing.T) {
	t.Setenv(datadir.EnvURL, "")
	t.Setenv(datadir.EnvStore, "")
	data := t.TempDir()
	var last string
	for _, step := range []struct {
		status     int
		line, says string // an underscore in a line is a space within an argument
	}{
		{1, "link 2025550102", "not a subscriber"},
		{0, "set 2025550102 --screening --barred-get announce", "barred callers get  announce"},
		{2, "set 2025550102 --waiting sometimes", "off, busy or any"},
		{0, "set 2025550102 --waiting busy", "key=6 message=two-minutes rings=20"},
		{2, "set 2025550102 --waiting-key key=7_message=meeting_rings=x", "waiting key 1: rings"},
		{0, "set 2025550102 --waiting-key key=7_message=meeting --json", `"waiting":"busy","waiting_keys":[{"key":"7","message":"meeting"}],"screening":true`},
		{0, "set 2025550102 --waiting off --waiting-key= --screening=false --barred-get= --json", `"video":true}`},
		{2, "link 2025550102 --base lab.example", "not a lab's URL"},
		{0, "link 2025550102 --base https://lab.example:8443/phone/", "\nhttps://lab.example:8443/phone/#token="},
		{0, "link 2025550102", "--screening\nhttp://127.0.0.1:8080/phone/#token="},
	} {
		args := []string{"subscriber"}
		for word := range strings.FieldsSeq(step.line) {
			args = append(args, strings.ReplaceAll(word, "_", " "))
		}
		var out strings.Builder
		status := run(t.Context(), append(args, "--data", data), io.MultiReader(), &out, &out)
		if last = out.String(); status != step.status || !strings.Contains(last, step.says) {
			t.Errorf("%s: status %d, %q; want %d, %q", step.line, status, last, step.status, step.says)
		}
	}
	opened, err := store.Open(t.Context(), store.Config{Dir: data})
	if err != nil {
		t.Fatal(err)
	}
	defer opened.Close()
	_, secret, _ := strings.Cut(strings.TrimSpace(last), "#token=")
	if token, err := opened.Authenticate(t.Context(), secret); err != nil || token.Number != "+12025550102" {
		t.Errorf("the link's token is %+v, %v", token, err)
	}
	if tokens, err := opened.Tokens(t.Context()); err != nil || len(tokens) != 2 {
		t.Errorf("two links made %d tokens, %v", len(tokens), err)
	}
}
