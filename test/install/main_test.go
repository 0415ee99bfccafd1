// Package install tests the ways by which ringback reaches a user: the release's
// files, and a fresh clone with the README.
package install

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/lab"
)

var root, _ = filepath.Abs("../..")

// command prepares a program that sees none of the developer's own RINGBACK_ settings.
func command(ctx context.Context, dir string, env []string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "RINGBACK_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	cmd.Dir, cmd.Env, cmd.WaitDelay = dir, append(cmd.Env, env...), 5*time.Second
	return cmd
}

func run(t *testing.T, dir string, env []string, args ...string) string {
	t.Helper()
	out, err := command(t.Context(), dir, env, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return string(out)
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.6000s", part, text)
		}
	}
}

func needLinux(t *testing.T) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux")
	}
}

// onFreePorts writes a copy of the default lab's text that can run beside other labs.
func onFreePorts(t *testing.T, text string) (path string) {
	t.Helper()
	text, release, err := lab.Relocated(text)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(release)
	path = filepath.Join(t.TempDir(), "lab.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// checkDemo looks at what the demo printed, and left in its folder.
func checkDemo(t *testing.T, dir, out string) {
	t.Helper()
	contains(t, out, "sendRoutingInfo", "saw   demo-video", "wrote call.pcap")
	contains(t, read(t, dir, "call.pcap"), "INVITE sip:")
	contains(t, read(t, dir, "caller.3gp"), "ftyp3gp")
}
