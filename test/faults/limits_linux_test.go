package faults

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// limit sets one of a process's resources to nothing.
func (p *process) limit(t *testing.T, resource int) (lift func()) {
	t.Helper()
	set := func(to, old *unix.Rlimit) {
		if err := unix.Prlimit(p.cmd.Process.Pid, resource, to, old); err != nil {
			t.Fatal(err)
		}
	}
	var old unix.Rlimit
	set(nil, &old)
	set(&unix.Rlimit{Max: old.Max}, nil)
	return func() { set(&old, nil) }
}

func TestFullDiskFailsWritesButNoCall(t *testing.T) {
	n := start(t)
	p := n.processes[strings.Join(Servers, ",")]
	token, err := os.ReadFile(filepath.Join(n.dir, "token"))
	if err != nil {
		t.Fatal(err)
	}
	api := func(method, path, body string) (int, string) {
		return p.request(t.Context(), method, "/api/v1"+path, strings.TrimSpace(string(token)), body)
	}
	const subscriber = "/subscribers/+12025550199"

	lift := p.limit(t, unix.RLIMIT_FSIZE)
	wantNoFailure(t, "with the disk full", n.sample(t.Context()))
	if status, answer := api(http.MethodPut, subscriber, "{}"); status != http.StatusInternalServerError || !strings.Contains(answer, "disk is full") {
		t.Errorf("a write got %d %s", status, answer)
	}
	if status, answer := api(http.MethodGet, subscriber, ""); status != http.StatusNotFound {
		t.Errorf("a read of what was not written got %d %s", status, answer)
	}
	if !eventually(t.Context(), func() bool { return strings.Contains(p.text(), "call records cannot be written") }) {
		t.Error("the log does not say that records wait")
	}

	lift()
	if status, answer := api(http.MethodPut, subscriber, "{}"); status != http.StatusCreated {
		t.Errorf("with room again, a write got %d %s", status, answer)
	}
	var records string
	if !eventually(t.Context(), func() bool {
		_, records = api(http.MethodGet, "/records", "")
		return strings.Count(records, `"caller"`) == 16
	}) {
		t.Errorf("the records of 16 calls should have waited: %s", records)
	}
}

func TestWithoutDescriptorsCallsAreRefusedUntilThereAreSome(t *testing.T) {
	n := start(t)
	lift := n.processes[strings.Join(Servers, ",")].limit(t, unix.RLIMIT_NOFILE)
	s := n.sample(t.Context())
	for _, f := range s.Failures {
		if !slices.Contains([]int{41, 47}, int(f.Cause)) && f.Status != 503 && f.Status != 500 {
			t.Errorf("%+v is no clean refusal", f)
		}
	}
	if s.Failed == 0 {
		t.Errorf("calls with a gateway need sockets, yet none failed:\n%v", s)
	}
	lift()
	if err := n.awaitIdle(t.Context()); err != nil {
		t.Fatal(err)
	}
	wantNoFailure(t, "with descriptors again", n.sample(t.Context()))
}
