package e2e

import (
	"bufio"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSecondUpLeavesTheCaptureOfTheFirstAlone(t *testing.T) {
	l := newTestLab(t)
	capture := filepath.Join(t.TempDir(), "lab.pcap")
	l.up("--pcap", capture).awaitReady()
	before := read(t, capture)
	contains(t, string(before), "ServiceChange") // sent before `up` is ready
	contains(t, ringback(t, 1, "up", "-c", l.file, "--data", l.data, "--pcap", capture).stderr, "node stp", "address already in use")
	if !bytes.HasPrefix(read(t, capture), before) {
		t.Error("the capture was overwritten")
	}
	contains(t, ringback(t, 2, "up", "-c", l.file, "--only", "").stderr, "--only names no node")
}

func TestRecordingsOfAnEarlierRunAreRemoved(t *testing.T) {
	l := newTestLab(t)
	l.up()
	stale := write(t, "caller.3gp", "an earlier call")
	l.call(1, caller, "+12025550199", "--video", "--out", filepath.Dir(stale))
	if _, err := os.Stat(stale); err == nil {
		t.Error("call left a recording that is not its own")
	}

	broken := write(t, "broken.yaml", "only: [nobody]\ncalls: [{from: '"+caller+"', to: '"+withTone+"'}]")
	out := t.TempDir()
	dir := filepath.Join(out, "broken")
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"call.pcap", "callee.3gp"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	ringback(t, 2, "scenario", "run", broken, "--out", out)
	if left, _ := filepath.Glob(filepath.Join(dir, "call*")); len(left) > 0 {
		t.Errorf("a scenario that could not start left %q", left)
	}
}

// background starts the binary. The function returned waits for it to fail.
func background(t *testing.T, args ...string) (interrupt func(), failure func() string) {
	t.Helper()
	cmd := invocation{}.command(t, args...)
	var stderr strings.Builder
	if cmd.Stderr = &stderr; cmd.Start() != nil {
		t.Fatal("cannot start the binary")
	}
	return func() { _ = cmd.Process.Signal(os.Interrupt) }, func() string {
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 1 {
			t.Errorf("ringback %s: %v", args[0], cmd.ProcessState)
		}
		return stderr.String()
	}
}

func TestInterruptedCallSaysWhichEndStopped(t *testing.T) {
	l := newTestLab(t)
	p := l.up("--drain", "0")
	args := []string{"call", "--data", l.data, caller, withTone, "--video", "--answer-after", "1m"}
	interrupt, failure := background(t, args...)
	p.awaitMetric(`ringback_tones_total.* 1`)
	interrupt()
	contains(t, failure(), "ringback: interrupted")
	p.awaitIdle()

	_, failure = background(t, args...)
	p.awaitMetric(`ringback_tones_total.* 2`)
	p.stop()
	contains(t, failure(), "the lab was stopped")
}

func TestInterruptEndsDecodeThatWaitsForInput(t *testing.T) {
	t.Parallel()
	cmd := invocation{}.command(t, "decode", "isup")
	cmd.Stdin = nil
	stdin, _ := cmd.StdinPipe()
	stdout, _ := cmd.StdoutPipe()
	if cmd.Start() != nil {
		t.Fatal("cannot start the binary")
	}
	_, _ = stdin.Write([]byte("01000c0200028291\n"))
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	contains(t, line, "REL")
	_ = cmd.Process.Signal(os.Interrupt)
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("ended with %v", cmd.ProcessState)
	}
}
