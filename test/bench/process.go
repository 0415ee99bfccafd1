package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	startLimit = 20 * time.Second
	stopLimit  = 5 * time.Second
	// clockTick is the unit of CPU time in /proc on every Linux.
	clockTick = 10 * time.Millisecond
)

// peer finds a program, or names the Debian package that has it.
func peer(program, debian string) (string, error) {
	for _, name := range []string{program, "/usr/sbin/" + program} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is missing: install the package %s", program, debian)
}

// process is a program that runs beside the benchmark, with any children.
type process struct {
	cmd    *exec.Cmd
	output string        // the file with its standard output and error
	ended  chan struct{} // closed once it has exited
	http   string        // the URL of a ringback
}

// start runs a program in a process group of its own.
func (b *bench) start(program string, args ...string) (*process, error) {
	output, err := os.CreateTemp(b.dir, filepath.Base(program)+"-*.log")
	if err != nil {
		return nil, err
	}
	defer output.Close()
	p := &process{cmd: exec.Command(program, args...), output: output.Name(), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = b.dir, output, output
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = p.cmd.Wait() // the status is in ProcessState
		close(p.ended)
	}()
	return p, nil
}

// ringback returns the binary, which it builds once.
func (b *bench) ringback(ctx context.Context) (string, error) {
	if b.binary == "" {
		path := filepath.Join(b.dir, "ringback")
		if out, err := exec.CommandContext(ctx, "go", "build", "-o", path, "example.org/ringback/cmd/ringback").CombinedOutput(); err != nil {
			return "", fmt.Errorf("go build: %w\n%s", err, out)
		}
		b.binary = path
	}
	return filepath.Abs(b.binary)
}

var readyLine = regexp.MustCompile(`(?m)^ready .*http=(\S+)\n`)

// up runs `ringback up` on a lab file with that text, with a new data folder
// and a free HTTP port, until it says that it is ready.
func (b *bench) up(ctx context.Context, lab string, args ...string) (*process, error) {
	binary, err := b.ringback(ctx)
	if err != nil {
		return nil, err
	}
	file, err := b.write("lab.yaml", lab)
	if err != nil {
		return nil, err
	}
	usual := []string{"up", "-c", file, "--data", filepath.Dir(file), "--drain", "0s", "--set", "http.listen=" + freeAddr().String()}
	p, err := b.start(binary, append(usual, args...)...)
	if err != nil {
		return nil, err
	}
	err = p.await(ctx, func() bool {
		if found := readyLine.FindStringSubmatch(p.text()); found != nil {
			p.http = found[1]
		}
		return p.http != ""
	})
	if err != nil {
		p.stop()
		return nil, err
	}
	return p, nil
}

// write puts a file in a new folder.
func (b *bench) write(name, text string) (string, error) {
	dir, err := os.MkdirTemp(b.dir, "")
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, name)
	return path, os.WriteFile(path, []byte(text), 0o600)
}

// await polls until a process that is starting is ready.
func (p *process) await(ctx context.Context, ready func() bool) error {
	ctx, cancel := context.WithTimeout(ctx, startLimit)
	defer cancel()
	for !ready() {
		select {
		case <-time.After(20 * time.Millisecond):
		case <-p.ended:
			return p.failure("ended")
		case <-ctx.Done():
			return p.failure("is not ready")
		}
	}
	return nil
}

// text returns what the process has written.
func (p *process) text() string {
	text, _ := os.ReadFile(p.output) // we made it
	return string(text)
}

func (p *process) failure(what string) error {
	text := p.text()
	if len(text) > 3000 {
		text = text[:1000] + "\n...\n" + text[len(text)-2000:]
	}
	return fmt.Errorf("%s %s:\n%s", filepath.Base(p.cmd.Path), what, text)
}

// stop ends the process and its children: politely, and then not.
func (p *process) stop() {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		select {
		case <-p.ended:
			return
		default:
			_ = syscall.Kill(-p.cmd.Process.Pid, signal) // it may just have ended
		}
		select {
		case <-p.ended:
		case <-time.After(stopLimit):
		}
	}
}

// stat calls f with the fields of /proc/PID/stat from the state on, for each process of the group.
func (p *process) stat(f func(fields []string)) {
	files, _ := filepath.Glob("/proc/[0-9]*/stat") // the pattern is sound
	for _, file := range files {
		line, _ := os.ReadFile(file) // empty if that process has gone
		fields := strings.Fields(string(line[bytes.LastIndexByte(line, ')')+1:]))
		if len(fields) > 21 && fields[2] == strconv.Itoa(p.cmd.Process.Pid) {
			f(fields)
		}
	}
}

// cpu returns the user and system time of the process and its living children.
func (p *process) cpu() (used time.Duration) {
	p.stat(func(fields []string) {
		user, _ := strconv.Atoi(fields[11])
		system, _ := strconv.Atoi(fields[12])
		used += time.Duration(user+system) * clockTick
	})
	return used
}

// resident returns their resident memory in octets.
func (p *process) resident() (octets int) {
	p.stat(func(fields []string) {
		pages, _ := strconv.Atoi(fields[21])
		octets += pages * os.Getpagesize()
	})
	return octets
}

// metric adds up the series of a ringback whose lines have all those words.
func (p *process) metric(ctx context.Context, name string, words ...string) (sum float64, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, p.http+"/metrics", nil)
	if err != nil {
		return 0, err
	}
	res, err := http.DefaultClient.Do(req)
	if err != nil {
		return 0, err
	}
	defer res.Body.Close()
	page, err := io.ReadAll(res.Body)
	if err != nil || res.StatusCode != http.StatusOK {
		return 0, errors.Join(err, errors.New("/metrics: "+res.Status))
	}
	for line := range strings.Lines(string(page)) {
		matches := strings.HasPrefix(line, name+"{") || strings.HasPrefix(line, name+" ")
		for _, word := range words {
			matches = matches && strings.Contains(line, word)
		}
		if matches {
			value, _ := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			sum += value
		}
	}
	return sum, nil
}

// freeAddr returns a loopback address whose port is free for both UDP and TCP.
// If there is none, the address is invalid and whatever is given it says so.
func freeAddr() netip.AddrPort {
	for range 100 {
		tcp, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			break
		}
		addr := tcp.Addr().(*net.TCPAddr).AddrPort()
		udp, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(addr))
		tcp.Close()
		if err == nil {
			udp.Close()
			return addr
		}
	}
	return netip.AddrPort{}
}

func loadAverage() string {
	text, err := os.ReadFile("/proc/loadavg")
	if err != nil {
		return "unknown"
	}
	return strings.Fields(string(text))[0]
}
