package sheet

import (
	"encoding/csv"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/subscriber"
	_ "example.org/ringback/internal/testkit/seeded"
)

type failer interface{ Fatalf(string, ...any) }

func checkNoFormula(t failer, file string) {
	for _, delimiter := range ",;\t" {
		r := csv.NewReader(strings.NewReader(file))
		r.Comma, r.LazyQuotes, r.FieldsPerRecord = delimiter, true, -1
		rows, err := r.ReadAll()
		if err != nil {
			t.Fatalf("%v", err)
		}
		for _, row := range rows {
			for _, text := range row {
				if strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
					t.Fatalf("cut at %q, the cell %q is a formula", delimiter, text)
				}
			}
		}
	}
}

// checkRoundTrip returns the export.
func checkRoundTrip(t failer, records []record, region string) string {
	var file strings.Builder
	w := NewWriter(&file, region)
	for i := range records {
		if err := w.Write(&records[i]); err != nil {
			t.Fatalf("%v", err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatalf("%v", err)
	}
	checkNoFormula(t, file.String())
	back, faults := readAll(strings.NewReader(file.String()), region)
	if diff := cmp.Diff(append([]record(nil), records...), back); diff != "" || faults != nil {
		t.Fatalf("%s%v\n%s", &file, faults, diff)
	}
	return file.String()
}

// Scripts depend on this form.
const exportedForm = `msisdn,imsi,domain,tone,audio_tone,video,time_zone,groups,rules,calling_rules,clip,clip_form,filter_criteria,waiting,waiting_keys,screening,barred_get
12025550101,001010000000101,cs,,,yes,,,,,,,,,,no,
tel:+2025550102,'1010000000102,ims,a,b,no,Europe/Paris,"family=+12025550101,+12025550104 | nobody=",` +
	`"group=family days=mon-fri tones=a,b order=turn | dates=12-24..01-01 tone=c",party=+12025550104 choice=filter,c,download,` +
	`"priority=2 case=terminating server=sip:192.0.2.1;transport=tcp methods=INVITE,MESSAGE | case=originating service=clip",` +
	`busy,key=*1 name=soon message=two-minutes rings_before=2 rings=10 | key=2 message=hold-music then=loop,yes,announce
`

func TestExportedForm(t *testing.T) {
	records, faults := readAll(strings.NewReader(exportedForm), "US")
	if got := checkRoundTrip(t, records, "US"); got != exportedForm || faults != nil {
		t.Errorf("%v\n%s", faults, got)
	}
}

func TestEveryFieldHasAColumn(t *testing.T) {
	var fields subscriber.Fields
	for _, c := range columns {
		fields |= c.field
	}
	if fields != subscriber.AllFields {
		t.Errorf("no column for %b", subscriber.AllFields&^fields)
	}
}

func drawRecord(t *rapid.T) record {
	pick := func(from ...string) string { return rapid.SampledFrom(from).Draw(t, "") }
	number, name := rapid.StringMatching(`\+[1-9]\d{2,14}`), rapid.StringMatching(`[a-zE0-9][\w.-]{0,6}`)
	s := record{
		Number: number.Draw(t, "number"), IMSI: rapid.StringMatching(`((101)?\d{6,12})?`).Draw(t, "imsi"),
		Domain: subscriber.Domain(pick("", "ims")), Video: new(rapid.Bool().Draw(t, "video")), TimeZone: pick("", "Etc/GMT+5"),
		Tone: name.Draw(t, "tone"), AudioTone: pick("", "1e5"), Groups: rapid.MapOfN(name, rapid.SliceOfN(number, 0, 3), 0, 2).Draw(t, "groups"),
	}
	s.Groups["g"] = nil
	for range rapid.IntRange(0, 4).Draw(t, "rules") {
		r := subscriber.Rule{
			Days: strings.Fields(pick("", "sat-wed", "mon fri")), Time: pick("", "22:00-06:00"), Dates: pick("", "..2027-01-01", "12-24"),
			Tones: rapid.SliceOfN(name, 1, 3).Draw(t, "tones"), Order: subscriber.Order(pick("", "random")),
		}
		if r.Group = pick("", "g"); r.Group == "" {
			r.Party = number.Draw(t, "party")
		}
		if r.Choice = subscriber.Choice(pick("", "caller", "prefer-callee")); r.Choice == "" {
			s.Rules = append(s.Rules, r)
		} else {
			s.CallingRules = append(s.CallingRules, r)
		}
	}
	if err := s.Normalise("US"); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestExportImportsBackUnchanged(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		region := rapid.SampledFrom([]string{"US", "GB", "DE", "IT", "BR", "SG"}).Draw(t, "region")
		checkRoundTrip(t, rapid.SliceOfN(rapid.Custom(drawRecord), 0, 5).Draw(t, "records"), region)
	})
}

func writeCall(t failer, c Call) string {
	var file strings.Builder
	w := NewCallWriter(&file, "US")
	if err := w.Write(c); err != nil || w.Flush() != nil {
		t.Fatalf("not written: %v", err)
	}
	return file.String()
}

func TestCallRecords(t *testing.T) {
	at := time.Date(2027, 1, 1, 10, 0, 0, 0, time.FixedZone("", 3600))
	got := writeCall(t, Call{Caller: "+12025550101", Called: "+12025550102", Setup: at, End: at.Add(1500 * time.Millisecond), Tone: "a", Rule: "rule 1", Cause: 16})
	const want = "caller,called,withheld,setup,alerting,tone_at,answer,end,tone,rule,cause\n" +
		"12025550101,12025550102,no,2027-01-01T09:00:00.000Z,,,,2027-01-01T09:00:01.500Z,a,rule 1,16\n"
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTextFromTheWireIsNoFormula(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("=+-@a1 ,;\t\r\n\""))).Draw(t, "text")
		checkNoFormula(t, writeCall(t, Call{Caller: text, Tone: text, Rule: text}))
	})
}

func TestWriterReportsAFailedOutput(t *testing.T) {
	r, closed := io.Pipe()
	r.Close()
	if NewWriter(closed, "US").Flush() == nil {
		t.Error("no error")
	}
}
