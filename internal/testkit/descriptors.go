//go:build unix

package testkit

import (
	"syscall"
	"testing"
)

// WithoutDescriptors runs f while the process can open no file or socket. The
// limit is the whole process's, so the test must not be parallel.
func WithoutDescriptors(tb testing.TB, f func()) {
	tb.Helper()
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		tb.Fatal(err)
	}
	set := func(to syscall.Rlimit) {
		if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &to); err != nil {
			tb.Fatal(err)
		}
	}
	set(syscall.Rlimit{Max: limit.Max})
	defer set(limit)
	f()
}
