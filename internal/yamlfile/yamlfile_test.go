package yamlfile

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	_ "example.org/ringback/internal/testkit/seeded"
)

type sample struct {
	Listen netip.AddrPort           `yaml:"listen"`
	Timers map[string]time.Duration `yaml:"timers"`
	Phones []samplePhone            `yaml:"phones"`
}

type samplePhone struct {
	Number string `yaml:"number"`
	Code   uint8  `yaml:"code"`
	Off    bool   `yaml:"off"`
}

const sampleText = `# café
listen: 127.0.0.1:2905
timers: {t7: 20s}
phones:
  - &first
    number: +12025550101
    code: 0xFE
  - <<: *first
    number: +12025550102
    off: yes
`

var sampleValue = sample{
	Listen: netip.MustParseAddrPort("127.0.0.1:2905"),
	Timers: map[string]time.Duration{"t7": 20 * time.Second},
	Phones: []samplePhone{{"+12025550101", 254, false}, {"+12025550102", 254, true}},
}

func read(text string, assignments ...string) (sample, error) {
	var s sample
	doc, err := Parse("lab.yaml", []byte(text))
	if err != nil {
		return s, err
	}
	for _, a := range assignments {
		if err := doc.Assign(a); err != nil {
			return s, err
		}
	}
	return s, doc.Decode(&s)
}

func TestEncodingsAndLineEndsReadAlike(t *testing.T) {
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, bom).NewEncoder().String(sampleText)
		return text
	}
	for name, text := range map[string]string{
		"plain":        sampleText,
		"bom":          "\ufeff" + sampleText,
		"crlf":         strings.ReplaceAll(sampleText, "\n", "\r\n"),
		"cr":           strings.ReplaceAll(sampleText, "\n", "\r"),
		"windows-1252": strings.ReplaceAll(sampleText, "é", "\xe9"),
		"utf-16le":     utf16(unicode.LittleEndian, unicode.UseBOM),
		"utf-16be":     utf16(unicode.BigEndian, unicode.UseBOM),
		"no bom":       utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		if got, err := read(text); err != nil || !reflect.DeepEqual(got, sampleValue) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestErrorsNameKeyAndLine(t *testing.T) {
	for _, c := range []struct{ old, wrong, want string }{
		{"listen:", "lisen:", "lab.yaml, line 2: lisen: unknown key; the keys here are listen, phones, timers"},
		{":2905", "", `line 2: listen: "127.0.0.1" is not an IP address with a port`},
		{"20s", "20", `line 3: timers.t7: "20" is not a length of time`},
		{"0xFE", "256", `line 7: phones.0.code: "256" is not a number from 0 to 255`},
		{"off: yes", "off: [1]", "line 10: phones.1.off: expected a single value"},
		{"timers:", "listen:", "line 3: listen: already given on line 2"},
		{"    code", "\tcode", "line 7: a tab in the indentation"},
		{"listen: ", "listen:\u00a0", "line 2: a no-break space"},
		{"phones:", "---\nphones:", "line 4: a second YAML document"},
	} {
		_, err := read(strings.Replace(sampleText, c.old, c.wrong, 1))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.wrong, err, c.want)
		}
	}
}

func TestAssignments(t *testing.T) {
	got, err := read(sampleText, "listen=[::1]:1", "timers.t9=1m", "timers.t7=", "phones.0.code=010",
		"phones.+12025550102=null", "phones.+12025550103.off=true", "phones.+12025550104={code: 4}")
	want := sample{
		Listen: netip.MustParseAddrPort("[::1]:1"),
		Timers: map[string]time.Duration{"t9": time.Minute},
		Phones: []samplePhone{{"+12025550101", 10, false}, {"+12025550103", 0, true}, {"+12025550104", 4, false}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for assignment, want := range map[string]string{
		"port=1": "--set: port: unknown key", "listen": "write KEY=VALUE", "listen.x=1": `there is no "x"`, "a..b=1": "not a key",
	} {
		if _, err := read(sampleText, assignment); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", assignment, err, want)
		}
	}
}

func TestErrorfFindsTheNearestLine(t *testing.T) {
	doc, _ := Parse("lab.yaml", []byte(sampleText))
	for key, want := range map[string]string{"phones.1.off": "line 10", "phones.1.absent": "line 8", "phones": "line 4"} {
		if err := doc.Errorf(key, "wrong"); !strings.Contains(err.Error(), want+": "+key+": wrong") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAliasBombIsRefused(t *testing.T) {
	text := "a: &a [x,x,x,x,x,x,x,x,x]\n"
	for c := 'b'; c <= 'k'; c++ {
		text += string(c) + ": &" + string(c) + " [" + strings.Repeat("*"+string(c-1)+",", 9) + "]\n"
	}
	if _, err := Parse("lab.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("got %v", err)
	}
}

func TestDamagedFilesGiveErrorsThatNameTheFile(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := []byte(sampleText)
		text[rapid.IntRange(0, len(text)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
		if _, err := read(string(text)); err != nil && !strings.HasPrefix(err.Error(), "lab.yaml") {
			t.Fatal(err)
		}
	})
}

func FuzzRead(f *testing.F) {
	f.Add(sampleText, "phones.0.code=1")
	f.Fuzz(func(t *testing.T, text, assignment string) {
		if _, err := read(text, assignment); err != nil && err.Error() == "" {
			t.Fatal("an error with no text")
		}
	})
}
