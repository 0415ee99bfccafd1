package subscriber

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"
)

const serviceFields = `
waiting: Busy
waiting_keys: [{key: "#", message: Meeting, then: loop}]
screening: true
barred_get: announce
`

func TestWaitingKeyFaults(t *testing.T) {
	for keys, want := range map[string]string{
		"{key: '123', message: meeting}":                                           "waiting_keys.0.key",
		"{key: '1'}":                                                               "waiting_keys.0.message",
		"{key: '1', message: demo-audio}":                                          "waiting_keys.0.message",
		"{key: '1', message: meeting, rings: 61}":                                  "waiting_keys.0.rings",
		"{key: '1', message: meeting, rings_before: -1}":                           "waiting_keys.0.rings_before",
		"{key: '1', message: meeting, rings: 2, then: loop}":                       "not both",
		"{key: '1', message: meeting}, {key: '1', message: meeting}":               "listed twice",
		"{key: '1', message: meeting}, {key: '12', message: meeting}":              "one begins the other",
		"{key: 1, name: a, message: meeting}, {key: 2, name: a, message: meeting}": "waiting_keys.1.name",
		strings.Repeat("{key: 1}, ", maxWaitingKeys+1):                             "limit of 24",
	} {
		s := fromYAML(t, "number: '"+bob+"'\nwaiting_keys: ["+keys+"]")
		if err := s.Normalise(""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %q", keys, err, want)
		}
	}
}

func TestDefaultKeysAreValid(t *testing.T) {
	s := Subscriber{Number: bob, WaitingKeys: DefaultKeys()}
	if err := s.Normalise(""); err != nil {
		t.Error(err)
	}
}

// A lab file's entry is known by the digest of this form.
func TestServicesThatAreOffLeaveNoTrace(t *testing.T) {
	s := fromYAML(t, "number: '"+bob+"'\nwaiting: off\nscreening: false\nwaiting_keys: []")
	err := s.Normalise("")
	if got, _ := json.Marshal(s); err != nil || string(got) != `{"msisdn":"`+bob+`","domain":"cs","video":true}` {
		t.Errorf("%s, %v", got, err)
	}
}

type fataler interface{ Fatalf(string, ...any) }

func checkKeyReadsBack(t fataler, text string) {
	k, err := ParseWaitingKey(text)
	if err != nil || k.normalise(nil) != nil {
		return
	}
	if back, err := ParseWaitingKey(k.String()); err != nil || back != k {
		t.Fatalf("%q: %v reads as %v, %v", text, k, back, err)
	}
}

func TestWaitingKeyReadsBack(t *testing.T) {
	keys := rapid.StringMatching(`key=[0-9*#]{1,2} message=(Meeting|k[0-9a-f]{20})( name=\w{1,3})?( rings_before=-?\d)?( rings=\d\d?| then=(loop|ring|count))?`)
	rapid.Check(t, func(t *rapid.T) { checkKeyReadsBack(t, keys.Draw(t, "key")) })
}

func FuzzParseWaitingKey(f *testing.F) {
	f.Add("key=*1 name=soon message=meeting rings_before=1 then=count")
	f.Fuzz(func(t *testing.T, text string) { checkKeyReadsBack(t, text) })
}

func TestLine(t *testing.T) {
	for typed, want := range map[string]string{
		" call\r\n me\u00a0": "call me", "\ufeffCafe\u0301": "Café", "<b>&amp;": "<b>&amp;", "👩\u200d💻": "👩\u200d💻",
		"": "", " \n": "", "a\x1b[2J": "", "a\x00": "", "a\u202eb": "", "\xff": "", "123456789": "",
	} {
		if got, err := Line(typed, 8); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: %q, %v; want %q", typed, got, err, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		got, _ := Line(rapid.String().Draw(t, "typed"), 8)
		if utf8.RuneCountInString(got) > 8 || strings.ContainsFunc(got, unicode.IsControl) || strings.ContainsAny(got, "\u2028\u2029") {
			t.Fatalf("%q", got)
		}
	})
}
