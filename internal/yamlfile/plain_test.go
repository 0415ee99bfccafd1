package yamlfile

import (
	"reflect"
	"testing"
)

func TestPlainKeepsScalarsAsTheyAreWritten(t *testing.T) {
	doc, err := Parse("plain.yaml", []byte(`{number: +12025550101, key: 07, on: true, none: null, word: "null", list: [{a: 1.50}, []], map: {}}`))
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]any{
		"number": "+12025550101", "key": "07", "on": "true", "none": nil, "word": "null",
		"list": []any{map[string]any{"a": "1.50"}, []any{}}, "map": map[string]any{},
	}
	if got := doc.Plain(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %#v", got)
	}
	if got := (*Value)(nil).Plain(); got != nil {
		t.Errorf("an absent value is %#v", got)
	}
}
