package h248

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

// grammar returns messages that between them use every rule of the grammar.
func grammar(tb testing.TB) []string {
	tb.Helper()
	text, err := os.ReadFile("testdata/grammar.txt")
	if err != nil {
		tb.Fatal(err)
	}
	return strings.Split(string(text), "----\n")
}

type fataler interface{ Fatalf(string, ...any) }

// parseAndWipe reuses the buffer as a socket's reader does. No valid message
// has a zero octet, so one that still points into the buffer cannot be written.
func parseAndWipe(data []byte) (*Message, error) {
	buffer := bytes.Clone(data)
	defer clear(buffer)
	return Parse(buffer)
}

func mustParse(t fataler, text string) *Message {
	m, err := parseAndWipe([]byte(text))
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return m
}

// asWritten allows for the writer, which makes an error's text printable.
var asWritten = cmp.Comparer(func(a, b Error) bool {
	return a.Code == b.Code && strings.Map(printable, a.Text) == strings.Map(printable, b.Text)
})

// spell returns the long and the short form, and checks that both read back as m.
func spell(t fataler, m *Message) (forms [][]byte) {
	for _, write := range []func([]byte) ([]byte, error){m.Append, m.AppendCompact} {
		text, err := write(nil)
		if err != nil {
			t.Fatalf("%v", err)
		}
		if diff := cmp.Diff(m, mustParse(t, string(text)), asWritten); diff != "" {
			t.Fatalf("%s\nreads back differently:\n%s", text, diff)
		}
		forms = append(forms, text)
	}
	return forms
}

func TestParseIgnoresCaseCommentsAndTokenLength(t *testing.T) {
	got := mustParse(t, "; first\n!/2 [::1]:2944 t=9{c=${tp{A,b,ow,ST=2},o-a=RTP/${ ; why\r\n"+
		"mEdIa{o{mo=rc,NT/jit=40},l{ \n v=0\na=x:\\}\nv=0\n },R{}},sg{},e=3{al/of{ka}}},s=root}}\x00")
	want := &Message{Version: 2, MID: "[::1]:2944", Transactions: []Transaction{{
		Kind: KindRequest, ID: 9, Actions: []Action{{
			Context:  ChooseContext,
			Topology: []Topology{{From: "A", To: "b", Direction: Oneway, Stream: 2}},
			Commands: []Command{{
				Verb: Add, Optional: true, Termination: "RTP/$",
				Media: &Media{Streams: []Stream{{
					ID: 1, Implicit: true, Local: new("v=0\na=x:}\nv=0"), Remote: new(""),
					Control: &LocalControl{Mode: ReceiveOnly, Properties: Parameters{{Name: "NT/jit", Value: "40"}}},
				}}},
				Signals: &Signals{},
				Events:  &Events{RequestID: 3, List: []Event{{Name: "al/of", KeepActive: true}}},
			}, {Verb: Subtract, Termination: Root}},
		}},
	}}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	spell(t, got)
	if got.String() != "Topology, Add, Subtract" {
		t.Errorf("summary %q", got)
	}
}

func TestEveryKeywordIsFound(t *testing.T) {
	for long, short := range shortTokens {
		for _, word := range []string{long, short, strings.ToLower(long), strings.ToUpper(long), strings.ToLower(short)} {
			if got := keyword(word); got != long {
				t.Errorf("keyword(%q) = %q, want %q", word, got, long)
			}
			for next := range 256 {
				text := word + string([]byte{byte(next)}) + strings.Repeat(" ", 16)
				fast, plain := scanner{text: text}, scanner{text: text}
				if got, want := fast.keyword(), keyword(plain.word()); got != want || fast.pos != plain.pos {
					t.Errorf("%q is read as %q, want %q", text, got, want)
				}
			}
		}
	}
}

func TestIndentationOfAnyWidthIsSkipped(t *testing.T) {
	want := mustParse(t, "!/2 <a> T=1{C=1{S=a}}")
	for width := range 20 {
		gap := "\n" + strings.Repeat(" ", width)
		if diff := cmp.Diff(want, mustParse(t, strings.ReplaceAll("!/2 <a> T = 1 { C = 1 { S = a } } ", " ", gap))); diff != "" {
			t.Errorf("%d spaces: %s", width, diff)
		}
	}
}

func TestExtensionsOutliveTheBuffer(t *testing.T) {
	got := mustParse(t, "!/2 <a> T=1{C=-{SC=root{SV{MT=X-way,X+size=1}}}}").Transactions[0].Actions[0].Commands[0].Services
	if diff := cmp.Diff(&Services{Method: "X-way", Extensions: Parameters{{Name: "X+size", Value: "1"}}}, got); diff != "" {
		t.Error(diff)
	}
}

func TestAddressesInMessageIdentifiers(t *testing.T) {
	for mid, valid := range map[string]bool{
		"[255.0.2.1]:65535": true, "[192.000.002.001]:002944": true, "[::ffff:192.0.2.1]": true,
		"[192.0.2.256]": false, "[192.0.2.0001]": false, "[192.0..1]": false, "[192.0.2.]": false, "[192.0.2]": false,
		"[192.0.2.1.1]": false, "[fe80::1%eth0]": false, "[192.0.2.1]:65536": false, "[192.0.2.1]:": false,
	} {
		if isMID(mid) != valid {
			t.Errorf("isMID(%q) = %v", mid, !valid)
		}
	}
}

func TestSyntaxErrorCodes(t *testing.T) {
	const head = "!/2 <a> "
	for text, code := range map[string]int{
		"":                                     400,
		"INVITE sip:a SIP/2.0":                 400,
		"!/2 [300.1.1.1] T=1{C=1{S=a}}":        400,
		"!/2 <a>:70000 T=1{C=1{S=a}}":          400,
		head:                                   400,
		head + "T=1{C=1{S=a}} junk":            400,
		head + "T=4294967296{C=1{S=a}}":        403,
		head + "T=1{}":                         403,
		head + "T=1{C=1{S=a}":                  403,
		head + "T=1{C=x{S=a}}":                 422,
		head + "T=1{C=1{}}":                    422,
		head + "T=1{C=1{TP{a,b,up}}}":          422,
		head + "T=1{C=1{Frob=a}}":              443,
		head + "T=1{C=1{A=a{M{O{MO=up}}}}}":    442,
		head + "T=1{C=1{A=a{M{L{v=0":           442,
		head + "T=1{C=1{A=a{M{L{},ST=1{}}}}}":  442,
		head + "T=1{C=1{N=a}}":                 442,
		head + "T=1{C=1{A=a{Frob}}}":           444,
		head + "T=1{C=1{S=a{SG}}}":             447,
		head + "T=1{C=1{A=a{SG,SG}}}":          448,
		head + strings.Repeat("PN=1{}", 65):    413,
		head + strings.Repeat(" ", maxMessage): 400,

		head + "T=1{C=1{" + strings.Repeat("S=a,", 2000) + "S=a}}":      510,
		head + "T=1{C=1{AV=a{AT{" + strings.Repeat("M{", 9000):          442,
		head + "T=1{C=1{A=a{" + strings.Repeat("E=1{a/b{EM{", 3000):     442,
		head + "T=1{C=1{S=" + strings.Repeat("a", maxName+1) + "}}":     442,
		head + "T=1{C=1{A=a{SG{" + strings.Repeat("SL=1{", 3000) + "}}": 442,
	} {
		var e *Error
		if _, err := Parse([]byte(text)); !errors.As(err, &e) || e.Code != code {
			t.Errorf("%.60q: got %v, want code %d", text, err, code)
		}
	}
}

func TestCorpus(t *testing.T) {
	for _, sample := range testkit.Corpus(t, "h248-text") {
		t.Run(sample.Name, func(t *testing.T) {
			m := mustParse(t, string(sample.Data))
			spell(t, m)
			// tshark's summary names each command as Verb=termination, up to
			// the first comment, which it takes for part of a name.
			if strings.Contains(sample.Info, ";") {
				return
			}
			for _, a := range m.Transactions[0].Actions {
				for _, c := range a.Commands {
					if want := string(c.Verb) + "=" + c.Termination; !strings.Contains(strings.ToLower(sample.Info), strings.ToLower(want)) {
						t.Errorf("we read %s, tshark %q", want, sample.Info)
					}
				}
			}
		})
	}
}

// checkAnyInput holds for every input: it is refused with a code, or it can be
// written and means the same afterwards.
func checkAnyInput(t fataler, data []byte) {
	m, err := parseAndWipe(data)
	var e *Error
	switch {
	case err != nil && (!errors.As(err, &e) || e.Code < 400):
		t.Fatalf("error without a code: %v", err)
	case err == nil && len(data) < maxMessage/32:
		spell(t, m)
	}
}

func TestDamagedMessages(t *testing.T) {
	seeds := grammar(t)
	pieces := append([]string{"", "{", "}", ",", "=", "\"", ";", "\x00", "[", "]", ":", "$", "*", "\\", "\n", "9"}, descriptors...)
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.SampledFrom(seeds).Draw(t, "message")
		for range rapid.IntRange(1, 3).Draw(t, "edits") {
			from := rapid.IntRange(0, len(text)).Draw(t, "from")
			to := min(len(text), from+rapid.IntRange(0, 12).Draw(t, "length"))
			text = text[:from] + rapid.SampledFrom(pieces).Draw(t, "piece") + text[to:]
			checkAnyInput(t, []byte(text))
		}
	})
}

func TestEveryTruncation(t *testing.T) {
	for _, text := range grammar(t) {
		for n := range len(text) {
			checkAnyInput(t, []byte(text[:n]))
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range grammar(f) {
		f.Add([]byte(text))
		f.Add(spell(f, mustParse(f, text))[1])
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkAnyInput(t, data) })
}

func BenchmarkParse(b *testing.B) {
	const add = "Add=${Media{Stream=1{LocalControl{Mode=SendReceive},Local{\nv=0\nc=IN IP4 $\nm=audio $ RTP/AVP 8\n}," +
		"Remote{\nv=0\nc=IN IP4 192.0.2.9\nm=audio 4000 RTP/AVP 8\n}}}}"
	data := []byte("MEGACO/2 [192.0.2.1]:2944\nTransaction=1234{Context=${" + add + "," + add + "}}")
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse(data); err != nil {
			b.Fatal(err)
		}
	}
}
