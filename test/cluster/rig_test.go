//go:build unix

// Package cluster tests the files of deploy/cluster, with each server in a
// process of its own.
package cluster

import (
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/testkit"
)

const (
	deployed = "../../deploy/cluster"
	patience = time.Minute
	// lifetime ends a process that a crashed test has left behind.
	lifetime = "300"
)

// parts has the nodes of each process. The phones run in the test's own.
var parts = map[string]string{
	"core": "stp,msc-a,mgw-a,msc-b,mgw-b",
	"as-1": "as-1", "as-2": "as-2", "mrs-1": "mrs-1", "mrs-2": "mrs-2", "hlr-1": "hlr-1", "hlr-2": "hlr-2",
}

type cluster struct {
	dir, binary, store, token string
	timeout                   string            // the program
	moved                     map[string]string // from an address in the files to the one in use
	kamailio                  *process
	servers                   map[string]*process
	phones                    *lab.Lab
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func startCluster(t *testing.T) *cluster {
	t.Helper()
	kamailio := testkit.Peer(t, "kamailio", "kamailio")
	c := &cluster{dir: t.TempDir(), timeout: testkit.Peer(t, "timeout", "coreutils"), servers: map[string]*process{}}
	place := storetest.Postgres(t)
	c.store, c.binary = place.URL, filepath.Join(c.dir, "ringback")
	if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", c.binary, "example.org/ringback/cmd/ringback").CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	c.copyFiles(t)
	c.kamailio = c.run(t, "kamailio", kamailio, "-DD", "-E", "-f", filepath.Join(c.dir, "kamailio.cfg"), "-w", c.dir, "-Y", c.dir)
	for name := range parts { // all at once, on an empty database
		c.launch(t, name)
	}

	cfg := must(must(lab.Open(filepath.Join(c.dir, "lab.yaml"))).Config())
	cfg.Store.URL, cfg.Trace.Enabled = c.store, false
	addLoadPhones(t, cfg, storetest.Open(t, place))
	log := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	c.phones = must(lab.New(cfg, []string{"phones", "ims-phones"}, log))
	if err := c.phones.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.phones.Close() })
	for name := range parts {
		c.awaitReady(t, name)
	}
	c.token = strings.TrimSpace(string(must(os.ReadFile(filepath.Join(c.dir, "core", "token"))))) // every process takes it
	if err := c.phones.WaitReady(t.Context(), patience); err != nil {
		t.Fatal(err)
	}
	return c
}

// copyFiles changes nothing but ports.
func (c *cluster) copyFiles(t *testing.T) {
	cfg := must(must(lab.Open(filepath.Join(deployed, "lab.yaml"))).Config())
	moves, release, err := cfg.Move()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(release)
	c.moved = moves
	for _, kamailios := range []string{"127.0.0.1:5060", "127.0.0.1:5080"} {
		tcp, udp := freePort()
		defer tcp.Close()
		defer udp.Close()
		c.moved[kamailios] = tcp.Addr().String()
	}
	for _, file := range must(os.ReadDir(deployed)) {
		text := string(must(os.ReadFile(filepath.Join(deployed, file.Name()))))
		for _, address := range regexp.MustCompile(`127\.0\.0\.1:\d+`).FindAllString(text, -1) {
			if moves[address] == "" {
				t.Fatalf("%s names %s, where nothing listens", file.Name(), address)
			}
		}
		if err := os.WriteFile(filepath.Join(c.dir, file.Name()), []byte(moves.Apply(text)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func freePort() (net.Listener, net.PacketConn) {
	for {
		tcp := must(net.Listen("tcp", "127.0.0.1:0"))
		if udp, err := net.ListenPacket("udp", tcp.Addr().String()); err == nil {
			return tcp, udp
		}
		_ = tcp.Close()
	}
}

type process struct {
	cmd      *exec.Cmd
	log, url string
	exited   chan struct{}
}

func (c *cluster) run(t *testing.T, name string, command ...string) *process {
	t.Helper()
	log := must(os.CreateTemp(c.dir, name+"-*.log"))
	defer log.Close()
	p := &process{cmd: exec.Command(c.timeout, append([]string{"--foreground", lifetime}, command...)...), log: log.Name(), exited: make(chan struct{})}
	p.cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "RINGBACK_STORE=" + c.store}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.SysProcAttr = log, log, &syscall.SysProcAttr{Setpgid: true}
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState has it
		close(p.exited)
	}()
	t.Cleanup(func() {
		if p.kill(); t.Failed() {
			lines := strings.SplitAfter(p.output(), "\n")
			t.Logf("%s ended with:\n%s", name, strings.Join(lines[max(0, len(lines)-25):], ""))
		}
	})
	return p
}

func (p *process) output() string { return string(must(os.ReadFile(p.log))) }

func (p *process) hasExited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

func (p *process) signalGroup(signal syscall.Signal) {
	if !p.hasExited() {
		_ = syscall.Kill(-p.cmd.Process.Pid, signal)
	}
}

func (p *process) kill() {
	p.signalGroup(syscall.SIGKILL)
	<-p.exited
}

// launch gives each process a data folder of its own, as it would have on its own machine.
func (c *cluster) launch(t *testing.T, name string) {
	t.Helper()
	c.servers[name] = c.run(t, name, c.binary, "up", "-c", filepath.Join(c.dir, "lab.yaml"), "--only", parts[name], "--data", filepath.Join(c.dir, name))
}

var readyLine = regexp.MustCompile(`(?m)^ready nodes=\S+ http=(\S+)\s`)

func (c *cluster) awaitReady(t *testing.T, name string) {
	t.Helper()
	p := c.servers[name]
	eventually(t, name+" is ready", func() bool {
		if p.hasExited() || c.kamailio.hasExited() {
			t.Fatalf("%s or Kamailio has stopped", name)
		}
		line := readyLine.FindStringSubmatch(p.output())
		if line == nil {
			return false
		}
		p.url = line[1]
		status, _ := c.request(t, name, http.MethodGet, "/readyz", "")
		return status == http.StatusOK
	})
}

func (c *cluster) request(t *testing.T, name, method, path, body string) (status int, answer string) {
	t.Helper()
	req := must(http.NewRequestWithContext(t.Context(), method, c.servers[name].url+path, strings.NewReader(body)))
	req.Header.Set("Authorization", "Bearer "+c.token)
	res, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	defer res.Body.Close()
	return res.StatusCode, string(must(io.ReadAll(res.Body)))
}

// series returns a process's series of one metric that are not zero, and whose labels contain some text.
func (c *cluster) series(t *testing.T, name, metric, labels string) (found []string) {
	t.Helper()
	_, text := c.request(t, name, http.MethodGet, "/metrics", "")
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); strings.HasPrefix(line, metric+"{") && strings.Contains(line, labels) &&
			must(strconv.ParseFloat(line[strings.LastIndexByte(line, ' ')+1:], 64)) != 0 {
			found = append(found, line)
		}
	}
	return found
}

// holder returns the AS to which Kamailio sent a phone's latest call.
func (c *cluster) holder(caller string) string {
	sent := regexp.MustCompile(`call from `+regexp.QuoteMeta(caller)+` to \S+ goes to sip:(\S+)`).FindAllStringSubmatch(c.kamailio.output(), -1)
	for i := 1; i <= 2 && sent != nil; i++ {
		if sent[len(sent)-1][1] == c.moved[fmt.Sprint("127.0.0.1:507", i)] {
			return fmt.Sprint("as-", i)
		}
	}
	return ""
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting until %s", what)
		}
	}
}
