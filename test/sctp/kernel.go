// Package sctptest runs tests on a kernel that has SCTP, and holds the tests
// of our own use of it.
package sctptest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.org/ringback/internal/sctp"
	"example.org/ringback/internal/testkit"
)

// inGuest is set for a test that Run has started again.
const inGuest = "RINGBACK_SCTP_GUEST"

// Run runs body if this kernel has SCTP. If not, it runs the calling test, a
// top-level one, again in the guest of test/with-sctp, and takes its result.
// The guest is slow, and takes seconds to boot: make subtests of one Run.
func Run(t *testing.T, body func(*testing.T)) {
	t.Helper()
	if sctp.Available() {
		body(t)
		return
	}
	if os.Getenv(inGuest) != "" {
		t.Fatal("the guest has no SCTP")
	}
	output, err := Command(t, testBinary(t), "-test.v", "-test.run=^"+regexp.QuoteMeta(t.Name())+"$").CombinedOutput()
	t.Logf("in the guest:\n%s", output)
	switch {
	case err != nil:
		t.Fatal(err)
	case strings.Contains(string(output), "--- SKIP: "+t.Name()+" "):
		t.Skip("skipped in the guest")
	case !strings.Contains(string(output), "--- PASS: "+t.Name()+" "):
		t.Fatal("the test did not run in the guest")
	}
}

// Command returns a command that runs a program through test/with-sctp. To let
// it write to a folder, add SCTP_SHARED to its environment. The test is skipped
// if there is neither SCTP nor a guest to be had.
func Command(t *testing.T, program string, args ...string) *exec.Cmd {
	t.Helper()
	if !sctp.Available() {
		testkit.Peer(t, "linux.uml", "user-mode-linux")
		systemTool(t, "modprobe", "kmod")
		systemTool(t, "ip", "iproute2")
	}
	cmd := exec.CommandContext(t.Context(), wrapper(t), append([]string{program}, args...)...)
	cmd.Env = append(os.Environ(), inGuest+"=1")
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // so that it stops the guest
	cmd.WaitDelay = 5 * time.Second
	return cmd
}

// systemTool also looks where an ordinary user's PATH does not.
func systemTool(t *testing.T, program, debianPackage string) {
	t.Helper()
	for _, folder := range []string{"/usr/sbin", "/sbin"} {
		if _, err := exec.LookPath(filepath.Join(folder, program)); err == nil {
			return
		}
	}
	testkit.Peer(t, program, debianPackage)
}

// wrapper finds the script from the folder of any package in the module.
func wrapper(t *testing.T) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if path, err := exec.LookPath(filepath.Join(dir, "test", "with-sctp")); err == nil {
			return path
		}
	}
	t.Fatal("test/with-sctp is not in any folder above this one")
	return ""
}

// testBinary returns the running tests as a program for the guest, whose
// address space does not suit the race detector.
func testBinary(t *testing.T) string {
	t.Helper()
	info, ok := debug.ReadBuildInfo()
	if !ok || !slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		path, err := os.Executable()
		if err != nil {
			t.Fatal(err)
		}
		return path
	}
	path := filepath.Join(t.TempDir(), "guest.test")
	if output, err := exec.CommandContext(t.Context(), "go", "test", "-c", "-race=false", "-o", path).CombinedOutput(); err != nil {
		t.Fatalf("build for the guest: %v\n%s", err, output)
	}
	return path
}
