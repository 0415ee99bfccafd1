// Package e2e tests the ringback binary as its users run it.
package e2e

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.org/ringback/internal/store/storetest"
)

var binary string

func TestMain(m *testing.M) {
	// These tests wait for calls in real time, and hardly compute.
	_ = flag.Set("test.parallel", "8")
	dir, err := os.MkdirTemp("", "ringback-e2e")
	if err != nil {
		panic(err)
	}
	binary = filepath.Join(dir, "ringback")
	status := 1
	if out, err := exec.Command("go", "build", "-o", binary, "example.org/ringback/cmd/ringback").CombinedOutput(); err != nil {
		fmt.Printf("go build: %v\n%s", err, out)
	} else {
		status = storetest.Main(m)
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// invocation is one run of the binary, in an empty folder.
type invocation struct {
	stdin string
	env   []string
}

type output struct {
	dir, stdout, stderr string
	status              int
}

func (i invocation) command(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), binary, args...)
	cmd.Dir, cmd.Stdin = t.TempDir(), strings.NewReader(i.stdin)
	cmd.Env = append([]string{"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir()}, i.env...)
	return cmd
}

// start runs the binary in the background. A long test calls it before
// t.Parallel, so that the run does not wait for the test's turn.
func (i invocation) start(t *testing.T, args ...string) (wait func(wantStatus int) output) {
	t.Helper()
	cmd := i.command(t, args...)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return func(wantStatus int) output {
		t.Helper()
		if err := cmd.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) {
			t.Fatal(err)
		}
		out := output{dir: cmd.Dir, stdout: stdout.String(), stderr: stderr.String(), status: cmd.ProcessState.ExitCode()}
		if out.status != wantStatus {
			t.Fatalf("ringback %s: exit status %d, want %d\n%s%s", strings.Join(args, " "), out.status, wantStatus, out.stdout, out.stderr)
		}
		return out
	}
}

func (i invocation) run(t *testing.T, wantStatus int, args ...string) output {
	t.Helper()
	return i.start(t, args...)(wantStatus)
}

func ringback(t *testing.T, wantStatus int, args ...string) output {
	t.Helper()
	return invocation{}.run(t, wantStatus, args...)
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
