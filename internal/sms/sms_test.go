package sms

import (
	"errors"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/sigtran/dtap"
)

const sender, centre = "+12025550102", "+12025550180"

var noon = time.Date(2026, 3, 14, 12, 5, 9, 0, time.UTC)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wrap(d Deliver) dtap.Message {
	return must(Relay{Type: DataToPhone, Reference: 9, Centre: centre, TPDU: must(d.Marshal())}.Wrap(dtap.Transaction{ID: 2}))
}

func TestTsharkReadsEveryCharacterAndJoinsParts(t *testing.T) {
	whole := strings.Map(func(r rune) rune {
		if r < ' ' { // tshark prints these escaped
			return -1
		}
		return r
	}, string(alphabet)+strings.ReplaceAll(string(extension), `\`, ""))
	var pdus [][]byte
	var want []string
	for i, text := range []string{whole, "Ïn a meeting, 会议中", strings.Repeat("Call you at 5€. ", 12), strings.Repeat("Перезвоню. ", 9)} {
		parts := must(Split(sender, noon, text, uint8(i)))
		for _, part := range parts {
			pdus, want = append(pdus, must(wrap(part).Marshal())), append(want, part.Text)
		}
		if len(parts) > 1 { // at the last part tshark lists all
			want[len(want)-1] = parts[0].Text + "," + parts[1].Text
		}
	}
	reply := dtap.Transaction{ID: 2, ToOriginator: true}
	pdus = append(pdus, must(must(Relay{Type: ErrorFromPhone, Cause: CauseMemoryExceeded}.Wrap(reply)).Marshal()))
	rows := testkit.Dissect(t, "gsm_a_dtap", pdus, "gsm_sms.sms_text", "gsm_sms.tp-oa", "gsm_sms.scts.minutes", "gsm_a.dtap.cld_party_bcd_num", "gsm_a.rp.cause")
	for i, text := range want {
		row := rows[i]
		if row["gsm_sms.sms_text"] != text || row["gsm_sms.tp-oa"] != sender[1:] || row["gsm_sms.scts.minutes"] != "5" || row["gsm_a.dtap.cld_party_bcd_num"] != centre[1:] {
			t.Errorf("for %q tshark has %v", text, row)
		}
	}
	if got := rows[len(want)]["gsm_a.rp.cause"]; got != strconv.Itoa(CauseMemoryExceeded) {
		t.Errorf("RP-ERROR has cause %q", got)
	}
}

func TestCorpusDeliveriesReadAsInTshark(t *testing.T) {
	var pdus [][]byte
	var got []Deliver
	for _, s := range testkit.Corpus(t, "dtap") {
		if m, _ := dtap.Parse(s.Data); m.Type == CPData {
			if r := must(Unwrap(m.Body)); r.Type == DataToPhone {
				pdus, got = append(pdus, s.Data), append(got, must(ParseDeliver(r.TPDU)))
			}
		}
	}
	if len(got) == 0 {
		t.Fatal("the corpus has no delivery")
	}
	for i, row := range testkit.Dissect(t, "gsm_a_dtap", pdus, "gsm_sms.sms_text", "gsm_sms.tp-oa") {
		if got[i].Text != row["gsm_sms.sms_text"] || got[i].From != "+"+row["gsm_sms.tp-oa"] {
			t.Errorf("got %+v, and tshark %v", got[i], row)
		}
	}
}

func TestSplitFillsEachPart(t *testing.T) {
	for _, c := range []struct {
		character    string
		count, parts int
	}{
		{"a", 160, 1}, {"a", 161, 2}, {"a", 306, 2}, {"a", 307, 3}, {"€", 80, 1}, {"€", 153, 3},
		{"я", 70, 1}, {"я", 71, 2}, {"я", 134, 2}, {"😀", 35, 1}, {"😀", 67, 3}, {"a", 1530, maxParts}, {"a", 1531, 0},
	} {
		parts, err := Split(sender, noon, strings.Repeat(c.character, c.count), 1)
		if len(parts) != c.parts || errors.Is(err, errTooLong) != (c.parts == 0) {
			t.Errorf("%d of %s: %d parts, %v", c.count, c.character, len(parts), err)
		}
	}
}

func TestTextSurvivesTheWire(t *testing.T) {
	inTables := rapid.RuneFrom(append([]rune(strings.ReplaceAll(string(alphabet), "\x1b", "")), extension...))
	rapid.Check(t, func(t *rapid.T) {
		characters := rapid.SampledFrom([]*rapid.Generator[rune]{inTables, rapid.Rune()}).Draw(t, "characters")
		text := rapid.StringOfN(characters, rapid.IntRange(0, 300).Draw(t, "least"), 300, -1).Draw(t, "text")
		var joined string
		for _, want := range must(Split(sender, noon, text, 7)) {
			if want.Part.Total > 0 && len(want.Text) < 30 {
				want.Part.Reference = rapid.Uint16().Draw(t, "reference")
			}
			body := wrap(want).Body
			got := must(ParseDeliver(must(Unwrap(body)).TPDU))
			if diff := cmp.Diff(want, got); diff != "" {
				t.Fatal(diff)
			}
			joined += got.Text
			body[rapid.IntRange(0, len(body)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
			checkParse(t, body)
		}
		if joined != text {
			t.Fatalf("got %q", joined)
		}
	})
}

func checkParse(tb rapid.TB, body []byte) {
	r, _ := Unwrap(body)
	for _, tpdu := range [][]byte{r.TPDU, body} {
		if d, err := ParseDeliver(tpdu); err == nil && (len([]rune(d.Text)) > 160 || d.Part.Number > d.Part.Total) {
			tb.Fatalf("%x reads as %+v", tpdu, d)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, d := range []Deliver{{sender, noon, "hello", Part{}}, {"112", noon, "привет", Part{300, 1, 2}}} {
		f.Add(wrap(d).Body)
		f.Add(must(d.Marshal()))
	}
	f.Fuzz(func(t *testing.T, body []byte) { checkParse(t, body) })
}
