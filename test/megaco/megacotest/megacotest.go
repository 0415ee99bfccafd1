// Package megacotest runs Erlang's H.248 stack, megaco, for tests.
package megacotest

import (
	_ "embed" // the script
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.org/ringback/internal/testkit"
)

//go:embed decode.escript
var decodeScript []byte

// Command returns a command that runs an escript until the test ends. Without
// megaco the test is skipped, or fails in CI.
func Command(tb testing.TB, script string, args ...string) *exec.Cmd {
	tb.Helper()
	escript := testkit.Peer(tb, "escript", "erlang-megaco")
	if resolved, err := filepath.EvalSymlinks(escript); err == nil {
		if found, _ := filepath.Glob(filepath.Join(filepath.Dir(resolved), "..", "lib", "megaco*")); found == nil {
			testkit.Missing(tb, "the Debian package erlang-megaco")
		}
	}
	cmd := exec.CommandContext(tb.Context(), escript, append([]string{script}, args...)...) //nolint:gosec // a test's own script
	cmd.Env = append(os.Environ(), "ERL_FLAGS=+S 1 +sbwt none +sbwtdcpu none +sbwtdio none", "ERL_CRASH_DUMP_SECONDS=0")
	return cmd
}

// Decode fails the test for each message that megaco cannot decode.
func Decode(tb testing.TB, messages [][]byte) {
	tb.Helper()
	var lines []byte
	for _, m := range messages {
		lines = fmt.Appendf(lines, "%x\n", m)
	}
	script, file := filepath.Join(tb.TempDir(), "decode.escript"), filepath.Join(tb.TempDir(), "messages")
	for path, content := range map[string][]byte{script: decodeScript, file: lines} {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	out, err := Command(tb, script, file).CombinedOutput()
	verdicts := strings.Split(strings.TrimSpace(string(out)), "\n")
	if err != nil || len(verdicts) != len(messages) {
		tb.Fatalf("megaco on %d messages: %v: %s", len(messages), err, out)
	}
	for i, verdict := range verdicts {
		if verdict != "ok" {
			tb.Errorf("%s\nmegaco: %s", messages[i], verdict)
		}
	}
}
