package store_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"example.org/ringback/internal/sheet"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

func TestImportCountsAndLeavesAbsentColumnsAlone(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		rules := []subscriber.Rule{{Party: bob, Tone: "demo-audio"}}
		put(t, s, record{Number: alice, IMSI: imsi1, Rules: rules})
		put(t, s, record{Number: bob, Tone: "demo-audio"})
		before, want := all(t, s), store.ImportResult{Added: 1, Changed: 1, Unchanged: 1}
		csv := "msisdn,tone\n" + carol + ",\n" + alice + ",demo-video\n" + bob + ",demo-audio\n"

		same(t, importCSV(t, s, csv, true), want)
		same(t, all(t, s), before)
		same(t, importCSV(t, s, csv, false), want)
		same(t, must(s.SubscriberByIMSI(t.Context(), imsi1)),
			&record{Number: alice, IMSI: imsi1, Domain: subscriber.CS, Tone: "demo-video", Rules: rules})
		same(t, importCSV(t, s, csv, false), store.ImportResult{Unchanged: 3})
		same(t, importCSV(t, s, "msisdn\n", false), store.ImportResult{})
	})
}

func TestImportMayMoveEveryIMSIAndTone(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		const n = 1100
		putTone(t, s, beep("old", 1))
		putTone(t, s, beep("new", 2))
		same(t, importCSV(t, s, many(n, 0, "old"), false), store.ImportResult{Added: n})
		same(t, importCSV(t, s, many(n, 400, "new"), false), store.ImportResult{Changed: n})
		for _, r := range all(t, s) {
			same(t, must(s.SubscriberByIMSI(t.Context(), r.IMSI)).Number, r.Number)
		}
		ok(t, s.DeleteTone(t.Context(), "old"))
		refused(t, s.DeleteTone(t.Context(), "new"), store.ErrConflict, "and 1095 more")
	})
}

func TestImportReportsEveryFaultAndStoresNothing(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		put(t, s, record{Number: alice, IMSI: imsi1})
		before := all(t, s)
		result := importCSV(t, s, `msisdn,imsi,tone
+12025550109,001010000000009,
+12025550108,001010000000001,
1.2E+10,,
+12025550107,,missing
202 555 0109,,
+12025550106,001010000000009,
`, false)
		same(t, len(result.Faults), 5)
		for i, words := range []string{
			"3 imsi " + imsi1 + " already belongs to " + alice,
			`4 msisdn "1.2E+10"`,
			`5 tone there is no tone "missing"`,
			"6 msisdn +12025550109 is already on line 2",
			"7 imsi 001010000000009 already belongs to +12025550109",
		} {
			if f := result.Faults[i]; !strings.HasPrefix(fmt.Sprint(f.Line, " ", f.Column, " ", f.Cause), words) {
				t.Errorf("got %v; want %s", f, words)
			}
		}
		same(t, result.Added, 0)
		same(t, all(t, s), before)

		faults := importCSV(t, s, many(700, 0, "missing"), false).Faults
		same(t, [2]int{len(faults), faults[0].Line}, [2]int{sheet.MaxFaults, 2})
	})
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(b []byte) (int, error) { return f(b) }

func TestInterruptedImportStoresNothing(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		cancelling := readerFunc(func([]byte) (int, error) { cancel(); return 0, io.EOF })
		for _, c := range []struct {
			end  io.Reader
			want error
		}{{iotest.ErrReader(io.ErrUnexpectedEOF), io.ErrUnexpectedEOF}, {cancelling, context.Canceled}} {
			file, err := sheet.NewReader(io.MultiReader(strings.NewReader(many(5000, 0, "")), c.end), "US")
			if err == nil {
				_, err = s.ImportSubscribers(ctx, file, false)
			}
			if !errors.Is(err, c.want) {
				t.Errorf("got %v; want %v", err, c.want)
			}
			same(t, len(all(t, s)), 0)
		}
	})
}
