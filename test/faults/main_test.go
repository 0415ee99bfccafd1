//go:build unix

package faults

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"example.org/ringback/internal/load"
)

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "ringback-faults-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "ringback")
	if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", binary, "example.org/ringback/cmd/ringback").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("go build: %v\n%s", err, out))
	}
	m.Run()
}

func start(t *testing.T, apart ...string) *Network {
	t.Helper()
	t.Parallel()
	plan := Traffic(8)
	plan.Video = 0
	n, err := Start(t.Context(), binary, t.TempDir(), plan, apart)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if n.Close(); t.Failed() {
			n.WriteLogs(t.Output())
		}
	})
	return n
}

func wantNoFailure(t *testing.T, when string, s *load.Summary) {
	t.Helper()
	if s.Calls == 0 || s.Completed != s.Calls {
		t.Fatalf("%s:\n%v", when, s)
	}
}
