package store_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sheet"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/internal/tones"
)

const alice, bob, carol = "+12025550101", "+12025550102", "+12025550103"

const imsi1, imsi2 = "001010000000001", "001010000000002"

type record = subscriber.Subscriber

type suite struct{ *testing.M }

func (s suite) Run() int { return storetest.Main(s.M) }

func TestMain(m *testing.M) {
	if os.Getenv(childDir)+os.Getenv(childURL) != "" {
		writeUntilKilled()
	}
	goleak.VerifyTestMain(suite{m})
}

// each runs a test on an open store of each kind.
func each(t *testing.T, test func(*testing.T, *store.Store)) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) { test(t, storetest.Open(t, cfg)) })
}

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// must is for calls that only a broken store fails.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func failure[T any](_ T, err error) error { return err }

func refused(t *testing.T, err, kind error, words string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v; want %v with %q", err, kind, words)
	}
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("(-want +got)\n%s", diff)
	}
}

func put(t *testing.T, s *store.Store, r record) {
	t.Helper()
	ok(t, failure(s.PutSubscriber(t.Context(), &r)))
}

// clip returns the media of demo-video under another name.
func clip(name string) *media.Clip {
	source, _ := tones.Builtin("demo-video")
	return &media.Clip{Name: name, Duration: source.Duration, Tracks: source.Tracks}
}

// beep is a tone of one frame.
func beep(name string, sample byte) *media.Clip {
	frame := media.Frame{Data: []byte(strings.Repeat(string(rune(sample)), 160))}
	return &media.Clip{Name: name, Duration: 20 * time.Millisecond, Tracks: []*media.Track{{Codec: media.PCMA, Frames: []media.Frame{frame}}}}
}

func putTone(t *testing.T, s *store.Store, c *media.Clip) store.Tone {
	t.Helper()
	tone, _, err := s.PutTone(t.Context(), c)
	ok(t, err)
	return tone
}

func importCSV(t *testing.T, s *store.Store, csv string, dryRun bool) store.ImportResult {
	t.Helper()
	file, err := sheet.NewReader(strings.NewReader(csv), "US")
	ok(t, err)
	result, err := s.ImportSubscribers(t.Context(), file, dryRun)
	ok(t, err)
	return result
}

// many returns a file of n subscribers, with the IMSIs shifted round by some places.
func many(n, shift int, tone string) string {
	var b strings.Builder
	b.WriteString("msisdn,imsi,tone\n")
	for i := n - 1; i >= 0; i-- {
		fmt.Fprintf(&b, "+1202555%04d,00101%010d,%s\n", i, (i+shift)%n, tone)
	}
	return b.String()
}

func all(t *testing.T, s *store.Store) (records []record) {
	t.Helper()
	ok(t, s.ExportSubscribers(t.Context(), func(r *record) error {
		records = append(records, *r)
		return nil
	}))
	return records
}

func allCalls(t *testing.T, s *store.Store, filter store.CallFilter) (records []store.CallRecord) {
	t.Helper()
	ok(t, s.ExportCallRecords(t.Context(), filter, func(r store.CallRecord) error {
		records = append(records, r)
		return nil
	}))
	return records
}
