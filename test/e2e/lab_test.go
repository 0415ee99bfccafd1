package e2e

import (
	"bufio"
	"io"
	"net/http"
	"net/netip"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

const patience = 30 * time.Second

// testLab is what `ringback config` prints, moved to free ports.
type testLab struct {
	*testing.T
	file, data string
	env        []string // of its processes
	moves      lab.Moves
}

func newTestLab(t *testing.T) *testLab {
	t.Helper()
	t.Parallel()
	return relocatedLab(t)
}

func relocatedLab(t *testing.T) *testLab {
	t.Helper()
	file, _ := lab.Open("")
	cfg, _ := file.Config()
	moves, release, err := cfg.Move()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(release)
	return &testLab{T: t, file: write(t, "lab.yaml", moves.Apply(ringback(t, 0, "config").stdout)), data: t.TempDir(), moves: moves}
}

// at returns where a port of the default lab has gone.
func (l *testLab) at(port string) netip.AddrPort {
	return netip.MustParseAddrPort(l.moves["127.0.0.1:"+port])
}

// process is a running `ringback up`.
type process struct {
	*testing.T
	cmd *exec.Cmd
	url string
}

func (l *testLab) up(args ...string) *process {
	l.Helper()
	p := &process{T: l.T, cmd: invocation{env: l.env}.command(l.T, append([]string{"up", "-c", l.file, "--data", l.data}, args...)...)}
	p.cmd.Stderr = l.Output()
	stdout, err := p.cmd.StdoutPipe()
	if err != nil || p.cmd.Start() != nil {
		l.Fatal("cannot start the binary")
	}
	l.Cleanup(func() { _ = p.cmd.Wait() }) // the test's context has ended it
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	if _, p.url, _ = strings.Cut(strings.TrimSpace(line), " http="); !strings.HasPrefix(line, "ready") {
		l.Fatalf("up %v printed %q", args, line)
	}
	return p
}

func (l *testLab) call(wantStatus int, args ...string) output {
	l.Helper()
	return ringback(l.T, wantStatus, append([]string{"call", "--data", l.data}, args...)...)
}

// run runs a command on the lab's data folder.
func (l *testLab) run(wantStatus int, args ...string) output {
	l.Helper()
	return invocation{env: l.env}.run(l.T, wantStatus, append(args, "--data", l.data)...)
}

// via runs a command through a process's API, with no data folder to fall back on.
func (l *testLab) via(p *process, wantStatus int, args ...string) output {
	l.Helper()
	return invocation{env: []string{"RINGBACK_TOKEN=" + l.token()}}.run(l.T, wantStatus, append(args, "--url", p.url)...)
}

func (l *testLab) token() string { return strings.TrimSpace(string(read(l.T, l.data, "token"))) }

// onEachStore runs a test on a lab with SQLite, and on one with PostgreSQL.
func onEachStore(t *testing.T, test func(*testing.T, *testLab)) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		l := relocatedLab(t)
		if cfg.URL != "" {
			l.env = []string{"RINGBACK_STORE=" + cfg.URL}
		}
		test(t, l)
	})
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait()
}

func (p *process) stop() {
	p.Helper()
	_ = p.cmd.Process.Signal(syscall.SIGTERM)
	if err := p.cmd.Wait(); err != nil {
		p.Errorf("after SIGTERM: %v", err)
	}
}

func (p *process) get(path string) (int, string) {
	p.Helper()
	response, err := http.Get(p.url + path)
	if err != nil {
		p.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(body)
}

func (p *process) await(path string, holds func(status int, body string) bool) {
	p.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		status, body := p.get(path)
		if holds(status, body) {
			return
		}
		if time.Now().After(deadline) {
			p.Fatalf("%s stayed at %d:\n%s", path, status, body)
		}
	}
}

func (p *process) awaitReady() {
	p.Helper()
	p.await("/readyz", func(status int, _ string) bool { return status == http.StatusOK })
}

func (p *process) awaitMetric(pattern string) {
	p.Helper()
	p.await("/metrics", func(_ int, body string) bool { return regexp.MustCompile("(?m)^" + pattern).MatchString(body) })
}

func (p *process) awaitIdle() {
	p.Helper()
	held := regexp.MustCompile(`(?m)^ringback_in_use.* [1-9]\d*$`)
	p.await("/metrics", func(_ int, body string) bool { return !held.MatchString(body) })
}
