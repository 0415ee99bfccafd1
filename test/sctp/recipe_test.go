package sctptest

import (
	"bufio"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.org/ringback/internal/testkit"
)

// builtBinary carries the program into the guest, which cannot build it.
const builtBinary = "RINGBACK_TEST_BINARY"

// TestOsmoSTPRecipe follows docs/osmostp.md with the files of deploy/ as they
// are, and so on their fixed ports.
func TestOsmoSTPRecipe(t *testing.T) {
	testkit.Peer(t, "osmo-stp", "osmo-stp")
	if os.Getenv(builtBinary) == "" {
		path := filepath.Join(t.TempDir(), "ringback")
		if output, err := exec.Command("go", "build", "-o", path, "example.org/ringback/cmd/ringback").CombinedOutput(); err != nil {
			t.Fatalf("go build: %v\n%s", err, output)
		}
		t.Setenv(builtBinary, path)
	}
	Run(t, testRecipe)
}

func testRecipe(t *testing.T) {
	home := t.TempDir()
	ringback := func(args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), os.Getenv(builtBinary), args...)
		cmd.Env, cmd.Stderr = []string{"HOME=" + home}, t.Output()
		return cmd
	}
	expect := func(args string, parts ...string) {
		t.Helper()
		output, err := ringback(strings.Fields(args)...).Output()
		for _, part := range parts {
			if err != nil || !strings.Contains(string(output), part) {
				t.Fatalf("ringback %s: error %v, or no %q in:\n%s", args, err, part, output)
			}
		}
	}
	call := func() {
		t.Helper()
		expect("call +12025550101 +12025550102 --video --answer-after 5s --talk 4s",
			"sendRoutingInfo", "IAM", "saw   demo-video", "saw   person-1", "saw   person-2")
	}
	ready := func() bool {
		response, err := http.Get("http://127.0.0.1:8080/readyz")
		must(t, err)
		response.Body.Close()
		return response.StatusCode == http.StatusOK
	}
	defer http.DefaultClient.CloseIdleConnections()

	const lab = "../../deploy/lab-osmo-stp.yaml"
	config, err := os.ReadFile("../../deploy/osmo-stp.cfg")
	must(t, err)
	stop := startOsmoSTP(t, string(config))
	up := ringback("up", "-c", lab)
	stdout, err := up.StdoutPipe()
	must(t, err)
	must(t, up.Start())
	t.Cleanup(func() { _ = up.Wait() }) // the test's context has ended it
	if line, _ := bufio.NewReader(stdout).ReadString('\n'); !strings.HasPrefix(line, "ready") {
		t.Fatalf("up printed %q", line)
	}
	call()

	stop()
	eventually(t, "the lab to miss its STP", func() bool { return !ready() })
	startOsmoSTP(t, string(config))
	eventually(t, "the links to return", ready)
	call()
	expect("sri +12025550102 -c "+lab, "001010000000102")
}
