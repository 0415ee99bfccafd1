//go:build unix

// Package faults runs a lab as several processes under load, and kills them.
// Its tests and the benchmark's part "kill" share it.
package faults

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/load"
)

// Servers are the nodes of the default lab but for its phones, which run in this process.
var Servers = []string{"stp", "hlr", "msc-a", "msc-b", "mgcf", "mgw-a", "mgw-b", "mgw-i", "mrs", "cscf", "as"}

const patience = 45 * time.Second

// shortTimers lets what a dead node leaves run out in seconds. None is above Longest.
func shortTimers() (settings []string) {
	for _, msc := range []string{"msc-a", "msc-b", "mgcf"} {
		for _, s := range []string{"timers={t1: 1s, t7: 3s, t16: 1s, t22: 1s, msrn: 3s, t305: 2s, t308: 1s, t3113: 2s, radio: 3s}", "map.t_m=3s", "h248.timers.t_max=3s"} {
			settings = append(settings, "nodes."+msc+"."+s)
		}
	}
	for _, node := range []string{"mgcf", "mrs", "cscf", "as", "ims-phones"} {
		settings = append(settings, "nodes."+node+".sip_timers={t1: 100ms, t2: 800ms, c: 6s}")
	}
	return append(settings, "nodes.hlr.map.t_m=2s", "nodes.mrs.max_play=5s")
}

// Longest is the longest timer of a Network: 64 times SIP's T1.
const Longest = 6400 * time.Millisecond

// Network is a lab in several processes.
type Network struct {
	Plan load.Plan

	binary, dir string
	processes   map[string]*process // by their nodes, with commas between
	bed         *load.Bed
	release     func()
}

// Start gives each of the named servers a process, and the others one together.
func Start(ctx context.Context, binary, dir string, plan load.Plan, apart []string) (_ *Network, err error) {
	n := &Network{Plan: plan, binary: binary, dir: dir, processes: map[string]*process{}, release: func() {}}
	defer func() {
		if err != nil {
			n.Close()
		}
	}()
	cfg, err := n.writeLab()
	if err != nil {
		return nil, err
	}
	parts := slices.Clone(apart)
	if rest := slices.DeleteFunc(slices.Clone(Servers), func(name string) bool { return slices.Contains(apart, name) }); len(rest) > 0 {
		parts = append(parts, strings.Join(rest, ","))
	}
	for _, nodes := range parts {
		if err := n.launch(nodes); err != nil {
			return nil, err
		}
	}
	if n.bed, err = load.Start(ctx, cfg, []string{"phones", "ims-phones"}, slog.New(slog.DiscardHandler)); err != nil {
		return nil, err
	}
	if err := n.awaitReady(ctx); err != nil {
		return nil, err
	}
	plan.Timeout = patience
	if err := n.bed.Ready(ctx, plan); err != nil {
		return nil, err
	}
	return n, n.awaitIdle(ctx)
}

// writeLab moves the plan's lab to free ports.
func (n *Network) writeLab() (*lab.Config, error) {
	text, err := n.Plan.LabFile()
	if err != nil {
		return nil, err
	}
	text, release, err := lab.Relocated(text)
	if err != nil {
		return nil, err
	}
	n.release = release
	file, err := lab.Parse("lab.yaml", text)
	if err != nil {
		return nil, err
	}
	for _, s := range shortTimers() {
		err = errors.Join(err, file.Assign(s))
	}
	cfg, invalid := file.Config()
	return cfg, errors.Join(err, invalid, os.WriteFile(filepath.Join(n.dir, "lab.yaml"), []byte(text), 0o600))
}

func (n *Network) launch(nodes string) error {
	args := []string{"up", "-c", filepath.Join(n.dir, "lab.yaml"), "--only", nodes, "--data", n.dir}
	for _, s := range shortTimers() {
		args = append(args, "--set", s)
	}
	p, err := startProcess(n.binary, args...)
	if err == nil {
		n.processes[nodes] = p
	}
	return err
}

func (n *Network) awaitReady(ctx context.Context) error {
	for nodes, p := range n.processes {
		ready := func() bool {
			status, _ := p.request(ctx, http.MethodGet, "/readyz", "", "")
			return status == http.StatusOK
		}
		if !eventually(ctx, func() bool { return p.hasEnded() || ready() }) || p.hasEnded() {
			return fmt.Errorf("%s is not ready:\n%s", nodes, p.text())
		}
	}
	return nil
}

func eventually(ctx context.Context, holds func() bool) bool {
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(100 * time.Millisecond) {
		if ctx.Err() != nil || time.Now().After(deadline) {
			return false
		}
	}
	return true
}

// Close kills what still runs.
func (n *Network) Close() {
	if n.bed != nil {
		_ = n.bed.Close() // its store is thrown away
	}
	for _, p := range n.processes {
		p.kill()
	}
	n.release()
}

var heldSeries = regexp.MustCompile(`^ringback_(in_use|cscf_registrations_unsaved)\{.* [1-9]`)

// held returns the series of what is in use or unsaved that are not zero, in all processes.
func (n *Network) held(ctx context.Context) []string {
	held := n.bed.Lab.Held()
	for nodes, p := range n.processes {
		status, page := p.request(ctx, http.MethodGet, "/metrics", "", "")
		if status != http.StatusOK {
			held = append(held, nodes+" does not answer")
		}
		for line := range strings.Lines(page) {
			if heldSeries.MatchString(line) {
				held = append(held, strings.TrimSpace(line))
			}
		}
	}
	return held
}

// WriteLogs writes what each process has logged since its last start.
func (n *Network) WriteLogs(w io.Writer) {
	for nodes, p := range n.processes {
		text := p.text()
		fmt.Fprintf(w, "%s:\n%s", nodes, text[max(0, len(text)-2000):])
	}
}
