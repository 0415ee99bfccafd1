package sheet

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestScannerReadsWhatEncodingCSVWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOf(rapid.SliceOfN(rapid.StringOf(rapid.RuneFrom([]rune("aé ,;\t|\"\n"))), 1, 5)).Draw(t, "rows")
		delimiter := rapid.SampledFrom([]byte(delimiters)).Draw(t, "delimiter")
		var file strings.Builder
		w := csv.NewWriter(&file)
		w.Comma, w.UseCRLF = rune(delimiter), rapid.Bool().Draw(t, "CRLF")
		if err := w.WriteAll(rows); err != nil {
			t.Fatal(err)
		}
		s, err := newScanner(strings.NewReader(file.String()))
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range rows {
			line, _ := s.nextLine()
			if got, err := s.split(line, delimiter, s.nextLine); err != nil || !slices.Equal(got, want) {
				t.Fatalf("%q, %v; want %q", got, err, want)
			}
		}
	})
}
