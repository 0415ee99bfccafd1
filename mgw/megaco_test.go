package mgw

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.org/ringback/internal/testkit"
)

// checkWithMegaco has Erlang's H.248 stack decode every message.
func checkWithMegaco(t *testing.T, messages [][]byte) {
	escript := testkit.Peer(t, "escript", "erlang-megaco")
	var lines []byte
	for _, m := range messages {
		lines = fmt.Appendf(lines, "%x\n", m)
	}
	file := filepath.Join(t.TempDir(), "messages")
	must(0, os.WriteFile(file, lines, 0o600))
	out, err := exec.CommandContext(t.Context(), escript, "testdata/decode.escript", file).CombinedOutput()
	if strings.Contains(string(out), "undefined function megaco") {
		testkit.Missing(t, "the Debian package erlang-megaco")
	}
	verdicts := strings.Split(strings.TrimSpace(string(out)), "\n")
	if err != nil || len(verdicts) != len(messages) {
		t.Fatalf("%v: %s", err, out)
	}
	for i, verdict := range verdicts {
		if verdict != "ok" {
			t.Errorf("%s\nmegaco: %s", messages[i], verdict)
		}
	}
}
