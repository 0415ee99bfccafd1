package e2e

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"

	"example.org/ringback/internal/load"
)

func summaryOf(t *testing.T, text string) (s load.Summary) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &s); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return s
}

func TestLoadRunsALabOfItsOwn(t *testing.T) {
	t.Parallel()
	// No such store exists, and the run must not look for the user's.
	elsewhere := invocation{env: []string{"RINGBACK_STORE=postgres://ringback@/none?host=" + t.TempDir()}}
	out := elsewhere.run(t, 0, "load", "--calls", "12", "--concurrency", "6", "--mix", "cs,ims,cs-ims,ims-cs", "--ring", "200ms", "--talk", "100ms", "--progress", "100ms", "--json")
	if s := summaryOf(t, out.stdout); s.Completed != 12 || len(s.Kinds) != 4 || s.Kinds["cs"].Delays["ringing"].P50 == 0 {
		t.Errorf("summary: %s", out.stdout)
	}
	contains(t, out.stderr, `{"elapsed":`)
}

func TestLoadNamesTheCauseOfFailuresAtRunningNodes(t *testing.T) {
	l := newTestLab(t)
	l.up("--only", "stp,hlr,msc-a,msc-b,mgw-a,mgw-b", "--set", "nodes.msc-a.routes=[]")
	out := ringback(t, 1, "load", "-c", l.file, "--only", "phones", "--mix", "cs", "--calls", "1")
	contains(t, out.stdout, "FAILED", "set-up", "cause 3 (no route)")
	contains(t, out.stderr, "1 of 1 calls failed")
	contains(t, ringback(t, 2, "load", "-c", l.file, "--only", "phones").stderr, "runs no IMS callers")
}

func TestLoadSumsUpWhenInterrupted(t *testing.T) {
	t.Parallel()
	cmd := invocation{}.command(t, "load", "--duration", "5m", "--mix", "ims", "--concurrency", "2", "--talk", "1m", "--progress", "100ms", "--json")
	var stdout bytes.Buffer
	cmd.Stdout = &stdout
	pipe, err := cmd.StderrPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal("cannot start the binary")
	}
	for lines := bufio.NewScanner(pipe); lines.Scan() && !strings.Contains(lines.Text(), `"active":2`); {
		t.Log(lines.Text())
	}
	_ = cmd.Process.Signal(os.Interrupt)
	rest, _ := io.ReadAll(pipe)
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 1 || summaryOf(t, stdout.String()).Abandoned != 2 {
		t.Errorf("%v: %s", cmd.ProcessState, &stdout)
	}
	contains(t, string(rest), "interrupted")
}

func TestLoadPrintsALabAndRefusesWrongFlags(t *testing.T) {
	t.Parallel()
	ringback(t, 0, "config", "--check", write(t, "lab.yaml", ringback(t, 0, "load", "--print-lab").stdout))
	for flag, want := range map[string]string{
		"--mix=pstn": "not one of cs, ims", "--ring=3s-1s": "1s-5s", "--video=20": "from 0 to 1",
		"--only=phones": "needs --config", "--rate=5000": "at most 2000 calls", "--set=nodes.stp.colour=red": "colour",
	} {
		contains(t, ringback(t, 2, "load", flag).stderr, want)
	}
	contains(t, ringback(t, 2, "load", "--print-lab", "--set=region=DE").stderr, "cannot be used with")
}
