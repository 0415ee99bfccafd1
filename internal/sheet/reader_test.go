package sheet

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"example.org/ringback/internal/subscriber"
)

func readAll(in io.Reader, region string) (records []record, faults []error) {
	r, err := NewReader(in, region)
	if err != nil {
		return nil, []error{err}
	}
	for row, err := range r.Rows() {
		if err != nil {
			faults = append(faults, err)
		} else {
			records = append(records, row.Subscriber)
		}
	}
	return records, faults
}

const clean = "msisdn,imsi,domain,tone,name\n+12025550101,001010000000101,cs,demo-video,Zoë\n+12025550111,,ims,,José\n"

func TestFilesAsSpreadsheetsSaveThem(t *testing.T) {
	want := []record{
		{Number: "+12025550101", IMSI: "001010000000101", Domain: subscriber.CS, Tone: "demo-video", Video: new(true)},
		{Number: "+12025550111", Domain: subscriber.IMS, Video: new(true)},
	}
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	files := map[string]string{
		"clean":              clean,
		"CRLF":               swap("\n", "\r\n"),
		"CR":                 swap("\n", "\r"),
		"no last end":        strings.TrimSpace(clean),
		"DOS end":            clean + "\x1a",
		"semicolons":         "sep=;\n" + swap(",", ";", "name", "name, first"),
		"tabs":               swap(",", "\t"),
		"bars":               swap(",", "|"),
		"spaces":             swap(",", " , "),
		"all quoted":         "\ufeff\"" + strings.TrimSuffix(swap(",", `", "`, "\n", "\"\n\""), `"`),
		"letter case":        swap("msisdn", "MSISDN", "tone", "Tone", "cs", "CS"),
		"title":              "\"Subscribers; \"\"MSISDN\"\"\nlist\",,\n2027-01-01\n,,,\n" + clean,
		"empty rows":         swap("\n", "\n\n,,,,\n , \n"),
		"empty columns":      "," + swap("\n", ",,\n,"),
		"short row":          swap(",,José", ""),
		"joined files":       swap("Zoë\n", "Zoë\n\ufeffmsisdn,imsi,domain,tone,name\n"),
		"cell of lines":      swap("Zoë", "\"a,\n\nb\""),
		"wrapped headings":   "\"my\nnote\"," + swap("name", "\"full\n\nname\"", "\n+", "\nx,+"),
		"inch mark in title": "5\" screens\n" + clean,
		"inch mark":          swap("Zoë", `5" screen`),
		"no plus":            swap("+", ""),
		"national":           swap("+1202555", "(202) 555-"),
		"typographic":        swap("+1202555", "\u202a＋１\u202f202\u2011555\u2010"),
		"marked as text":     swap("+", "'+", "001010000000101", `="001010000000101"`),
		"decimals":           swap("+12025550101", "12025550101.0", "+12025550111", `"12,025,550,111.00"`),
		"thousands":          swap("+12025550101", "12.025.550.101", "+12025550111", "12’025’550’111"),
	}
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with mark": unicode.UTF8BOM, "UTF-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16LE bare": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16BE bare": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252": charmap.Windows1252, "DOS": charmap.CodePage850, "Macintosh": charmap.Macintosh,
	} {
		var err error
		if files[name], err = e.NewEncoder().String(swap("+1202", "+1\u00a0202\u00a0")); err != nil {
			t.Fatal(name, err)
		}
	}
	for name, file := range files {
		got, faults := readAll(iotest.OneByteReader(strings.NewReader(file)), "US")
		if diff := cmp.Diff(want, got); diff != "" || faults != nil {
			t.Errorf("%s: %v\n%s", name, faults, diff)
		}
	}
}

func TestFaultsHaveLineColumnAndCause(t *testing.T) {
	for file, want := range map[string][]string{
		"":                                         {"line 1: the file is empty"},
		"12025550101,cs\n":                         {"line 1: no header with the column msisdn"},
		"PK\x03\x04....":                           {"line 1: this is a workbook"},
		"x\nmsisdn,Tone,tone\n":                    {"line 2: tone: the header has this column twice"},
		"12025550101,a\nmsisdn,tone":               {"line 1: msisdn: +12025550101 stands above the header"},
		"T\r\n\r\nmsisdn\r\n1.2E+10":               {`line 4: msisdn: "1.2E+10" is in scientific notation`},
		"msisdn;imsi\n1,2E+10;3,1E+14":             {`line 2: msisdn: "1,2E+10" is in scientific`, `line 2: imsi: "3,1E+14" is in scientific`},
		"msisdn\n1,2E+10":                          {`line 2: msisdn: "1,2E+10" is in scientific`},
		"msisdn,tone\n123;a":                       {`line 2: msisdn: "123;a" is more than one cell`},
		"msisdn,groups\n123,g=124;125":             {`line 2: groups: "124;125" is not a telephone number`},
		"msisdn\n-857\n12025550101.5":              {`line 2: msisdn: "-857" is negative`, `line 3: msisdn: "12025550101.5" is not a whole`},
		"msisdn,imsi\n123,1010000000101":           {`line 2: imsi: "1010000000101" seems to have lost its leading zeros`},
		"msisdn,x,tone\n123,\"\n\"\n,,a":           {"line 4: msisdn: the number is missing"},
		"msisdn,video\n123,maybe":                  {`line 2: video: "maybe" is not yes or no`},
		"msisdn,tone\n123,a,b":                     {`line 2: "b" is in cell 3`},
		"msisdn,x\n123,\"a\n124,b\n":               {"line 2: a quotation mark in this row is never closed"},
		"msisdn,x\n123,\"a\n124,\"b\"\n":           {"line 2: a quotation mark in this row is never closed"},
		"msisdn,groups\n123,g\n124,g= | g=":        {`line 2: groups: "g" is not a group`, `line 3: groups: the group "g" is listed twice`},
		"msisdn,groups\n123,1=x":                   {`line 2: groups: "x" is not a telephone number`},
		"msisdn,waiting_keys\n123,key=x":           {`line 2: waiting_keys: key 1: key: "x" is not`},
		"msisdn,rules\n123,tone=a | b":             {`line 2: rules: rule 2: "b" is not a rule`},
		"msisdn,rules\n123,tone=a | time=9":        {`line 2: rules: rule 2: time: "9" is not a time range`},
		"msisdn,groups,rules\n123,,group=g tone=a": {`line 2: rules: rule 1: group: +123 would have no group "g"`},

		"msisdn\n" + strings.Repeat("1", maxRow+1):        {"line 2: the line is longer than 1 MiB"},
		"msisdn\n" + strings.Repeat(",", maxColumns):      {"line 2: the row has more than"},
		"msisdn\n\"" + strings.Repeat("\n", maxRow) + `"`: {"line 2: a quotation mark"},
	} {
		_, faults := readAll(strings.NewReader(file), "US")
		if !slices.EqualFunc(faults, want, func(err error, start string) bool {
			fault, ok := errors.AsType[*Fault](err)
			return ok && strings.HasPrefix(fault.Error(), start)
		}) {
			t.Errorf("%.60q: %q; want %q", file, faults, want)
		}
	}
}

func TestFaultsAreBounded(t *testing.T) {
	_, faults := readAll(strings.NewReader("msisdn\n"+strings.Repeat("x\n", 10*MaxFaults)), "US")
	if len(faults) != MaxFaults+1 || !strings.Contains(faults[MaxFaults].Error(), "not checked") {
		t.Errorf("%d faults, the last %v", len(faults), faults[len(faults)-1])
	}
}

func TestABrokenUploadIsNoShortFile(t *testing.T) {
	for cut := range len(clean) {
		records, faults := readAll(io.MultiReader(strings.NewReader(clean[:cut]), iotest.ErrReader(io.ErrUnexpectedEOF)), "US")
		if len(records) > 1 || len(faults) != 1 || !errors.Is(faults[0], io.ErrUnexpectedEOF) {
			t.Errorf("cut at %d: %v, %v", cut, records, faults)
		}
	}
}

func TestColumnsThatCameAndWereIgnored(t *testing.T) {
	r, err := NewReader(strings.NewReader("tones,Time Zone,msisdn,,,rules,Pr\xe9nom\na,UTC,2025550101,note,,group=g tone=a,\n"), "US")
	if err != nil {
		t.Fatal(err)
	}
	for row, err := range r.Rows() { // the group may be in the store
		if err != nil || row.Line != 2 {
			t.Errorf("line %d: %v", row.Line, err)
		}
	}
	if r.Fields() != subscriber.FieldTimeZone|subscriber.FieldRules || !slices.Equal(r.Ignored(), []string{"tones", "column 4", "Prénom"}) {
		t.Errorf("fields %b, ignored %q", r.Fields(), r.Ignored())
	}
}

func FuzzReader(f *testing.F) {
	f.Add(clean)
	f.Add(exportedForm)
	f.Add("\xff\xfem\x00s\x00i\x00s\x00d\x00n\x00\n\x001\x002\x003\x00")
	f.Fuzz(func(t *testing.T, file string) {
		records, faults := readAll(strings.NewReader(file), "US")
		for _, err := range faults {
			if fault, ok := errors.AsType[*Fault](err); !ok || fault.Line < 1 {
				t.Fatalf("%v is no fault with a line", err)
			}
		}
		checkRoundTrip(t, slices.DeleteFunc(records, func(s record) bool { return s.Normalise("US") != nil }), "US")
	})
}
