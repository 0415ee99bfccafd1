// Package ims tests the IMS nodes with outside software, and over each transport.
package ims

import (
	"flag"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/testkit"
)

const (
	caller   = "+12025550111"
	callee   = "+12025550112"
	patience = time.Minute
)

func TestMain(m *testing.M) {
	// These tests wait for calls in real time, and hardly compute.
	_ = flag.Set("test.parallel", "8")
	os.Exit(m.Run())
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never: %s", what)
		}
	}
}

// freeAddr returns an address that is free for UDP and TCP.
func freeAddr(ip string) netip.AddrPort {
	for {
		tcp := must(net.Listen("tcp", net.JoinHostPort(ip, "0")))
		udp, err := net.ListenPacket("udp", tcp.Addr().String())
		_ = tcp.Close()
		if err == nil {
			_ = udp.Close()
			return netip.MustParseAddrPort(tcp.Addr().String())
		}
	}
}

// open reads a lab file, or the default lab for none, and moves it to free
// ports. moved gives the new address of a listener.
func open(t *testing.T, path string) (cfg *lab.Config, moved map[string]string) {
	t.Helper()
	cfg = must(must(lab.Open(path)).Config())
	before := cfg.Listeners()
	t.Cleanup(must(cfg.Relocate()))
	moved = map[string]string{}
	for i, addr := range cfg.Listeners() {
		moved[before[i].String()] = addr.String()
	}
	return cfg, moved
}

func start(t *testing.T, cfg *lab.Config, only ...string) *lab.Lab {
	t.Helper()
	l := must(lab.New(cfg, only, slog.New(slog.NewTextHandler(t.Output(), nil))))
	if err := l.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	if err := l.WaitReady(t.Context(), patience); err != nil {
		t.Fatal(err)
	}
	return l
}

// run starts a peer, and returns a way to read its output. The peer ends by
// itself if the test crashes.
func run(t *testing.T, command ...string) (output func() string) {
	t.Helper()
	cmd := exec.Command(testkit.Peer(t, "timeout", "coreutils"), append([]string{"300"}, command...)...)
	log := must(os.Create(filepath.Join(t.TempDir(), "log")))
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	output = func() string { return string(must(os.ReadFile(log.Name()))) }
	t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // with its workers
		_ = cmd.Wait()
		if t.Failed() {
			t.Logf("%s said:\n%s", command[0], output())
		}
	})
	return output
}

// call has the simulated phones make a video call, and wants the caller to hear
// and see the clips.
func call(t *testing.T, l *lab.Lab, plan dialer.Plan, clips ...string) {
	t.Helper()
	plan.From, plan.To, plan.Video = caller, callee, true
	plan.AnswerAfter, plan.Talk = 1500*time.Millisecond, 1500*time.Millisecond
	result, err := dialer.Place(t.Context(), l, plan)
	if err != nil {
		t.Fatal(err)
	}
	if !result.Answered {
		t.Fatalf("not answered: status %d %s", result.Caller.Status, result.Caller.Problem)
	}
	wantClips(t, "the caller heard", result.Caller.Heard, clips...)
	wantClips(t, "the caller saw", result.Caller.Saw, clips...)
	wantClips(t, "the callee heard", result.Callee.Heard, "person-1")
	if faults := slices.Concat(result.Caller.Faults, result.Callee.Faults); len(faults) > 0 {
		t.Errorf("the phones noted: %s", strings.Join(faults, "; "))
	}
	wantIdle(t, l)
}

func wantIdle(t *testing.T, l *lab.Lab) {
	t.Helper()
	if err := l.WaitIdle(t.Context(), patience); err != nil {
		t.Error(err)
	}
}

func wantClips(t *testing.T, what string, segments []dialer.Segment, want ...string) {
	t.Helper()
	var got []string
	for _, s := range segments {
		got = append(got, s.Clip)
	}
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("%s %q, want %q", what, got, want)
	}
}
