package httpapi

import (
	"encoding/json"
	"errors"
	"testing"

	"example.org/ringback/internal/subscriber"
)

// A patch gives a record or a refusal, and leaves the old record alone.
func FuzzPatch(f *testing.F) {
	for _, seed := range []string{`{}`, `{"tone":null}`, `{"groups":{"a":null,"b":{"c":null}}}`, `{"rules":[null,{"days":7}]}`, `{"TONE":"x","video":{}}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var patch map[string]any
		if json.Unmarshal([]byte(text), &patch) != nil {
			return
		}
		old := subscriber.Subscriber{Number: "+12025550101", Tone: "t", Groups: map[string][]string{"a": {"+12025550102"}}}
		before := old.Clone()
		_, err := patched(&old, patch)
		if _, refused := errors.AsType[*Problem](err); err != nil && !refused {
			t.Errorf("no refusal, but %v", err)
		}
		if !old.Equal(&before) {
			t.Errorf("the old record became %+v", old)
		}
	})
}
