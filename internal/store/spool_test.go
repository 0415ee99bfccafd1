package store

import (
	"bytes"
	"math/rand/v2"
	"os"
	"testing"
)

func TestSpoolSortsInMemoryAndThroughItsFile(t *testing.T) {
	t.Parallel()
	content := func(line int) []byte { return bytes.Repeat([]byte{byte(line)}, line%2*(line%9000)) }
	for _, n := range []int{0, 100, 8000} {
		s := spool{dir: t.TempDir()}
		random := rand.New(rand.NewPCG(1, 1))
		keys := make([]int64, n)
		for line := range keys {
			keys[line] = 1 + random.Int64N(1000)
			if err := s.add(keys[line], line, content(line)); err != nil {
				t.Fatal(err)
			}
		}
		if files, _ := os.ReadDir(s.dir); len(files) > 0 || n > 100 && len(s.ends) < 3 {
			t.Errorf("%d entries: runs end at %v, and a crash would leave %v", n, s.ends, files)
		}
		var last entry
		seen := 0
		err := s.drain(func(e entry) error {
			if compareEntries(last, e) >= 0 || e.key != keys[e.line] || !bytes.Equal(e.data, content(e.line)) {
				t.Fatalf("line %d is out of order or changed", e.line)
			}
			last = e
			seen++
			return nil
		})
		if s.close(); err != nil || seen != n {
			t.Errorf("%d of %d came back: %v", seen, n, err)
		}
	}
}
