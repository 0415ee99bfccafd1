// Package testkit gives tests their outside witnesses: peer programs, tshark
// and the corpus of other people's messages.
package testkit

import (
	"os"
	"os/exec"
	"testing"
)

// Peer returns the path of a program from the named Debian package. Without
// it the test is skipped, or fails in CI.
func Peer(tb testing.TB, program, debianPackage string) string {
	tb.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(tb, program+" (Debian package "+debianPackage+")")
	}
	return path
}

// Missing skips a test that cannot run without what, or fails it in CI.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("RINGBACK_REQUIRE_PEERS") != "" {
		tb.Fatalf("needs %s", what)
	}
	tb.Skipf("needs %s", what)
}
