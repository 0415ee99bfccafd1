package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"
)

var sipNodes = flag.String("sip-nodes", "as,cscf,mrs,mgcf", "the nodes that the part overload-sip overloads")

// sipLab is a node to overload.
type sipLab struct {
	target    string // takes the node's address
	firstRate float64
	start     func(b *bench, ctx context.Context, at, callee netip.AddrPort) (node *process, stop func(), err error)
}

var sipLabs = map[string]sipLab{
	"as":   alone("sip:"+withoutTone+"@%v", `as: {kind: as, listen: %v, next_hop: %v, peers: [127.0.0.1]}`),
	"cscf": alone("sip:+12025550199@%v", `cscf: {kind: cscf, listen: %v, domain: ims.example, password: bench, peers: [127.0.0.1], routes: [{prefix: "+", gateway: %v}]}`),
	"mrs":  alone("sip:annc@%v;play=demo-audio;repeat=forever", `mrs: {kind: mrs, listen: %[1]v, peers: [127.0.0.1], rtp_ports: 22000-29999}`),
	"mgcf": {"sip:+12025550199@%v", 150, (*bench).startMGCF},
}

// alone is a node that needs no other. Its entry takes its address and the callee's.
func alone(target, entry string) sipLab {
	return sipLab{target, 1500, func(b *bench, ctx context.Context, at, callee netip.AddrPort) (*process, func(), error) {
		p, err := b.upOnOneCore(ctx, fmt.Sprintf("subscribers: [{number: %q, domain: ims}]\nnodes:\n  %s\n", withoutTone, fmt.Sprintf(entry, at, callee)))
		return p, p.stop, err
	}}
}

const (
	heldCalls     = 100
	rampStep      = 1500 * time.Millisecond
	overloadTime  = 3 * time.Second
	recoveryTime  = 2 * time.Second
	minThroughput = 0.8
)

// overloadSIP finds each node's peak, offers twice as much, and then half.
func (b *bench) overloadSIP(ctx context.Context) error {
	const row = "%-5s %8v %8v %8v %6v %8v %7v %5v %15v %s\n"
	fmt.Printf("\nSIP calls a second, each node on one core and the MGCF on %.1f. The target is %.2f of the peak, with none failed or lost.\n", mgcfShare, minThroughput)
	fmt.Printf(row, "node", "peak", "offered", "carried", "ratio", "503", "failed", "lost", "refused after", "")
	for name := range strings.SplitSeq(*sipNodes, ",") {
		r, err := b.overloadNode(ctx, name)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		offered, carried := perSecond(r.during.placed, overloadTime), perSecond(r.during.ended, overloadTime)
		met := r.kept() >= minThroughput && r.during.refused > 0 && r.whole.failed+r.whole.open()+r.after.refused == 0
		fmt.Printf(row, name, int(r.peak), int(offered), int(carried), fmt.Sprintf("%.2f", r.kept()),
			int(perSecond(r.during.refused, overloadTime)), r.whole.failed, r.whole.open(), r.after.refused, b.judge(met))
	}
	return nil
}

func perSecond(count int, d time.Duration) float64 { return float64(count) / d.Seconds() }

// sipRound is what a node carried at its peak, and what happened at twice that.
type sipRound struct {
	peak   float64
	during tally
}

func (r sipRound) kept() float64 { return perSecond(r.during.ended, overloadTime) / r.peak }

type sipOverload struct {
	sipRound     // the median one
	after, whole tally
}

func (b *bench) overloadNode(ctx context.Context, name string) (r sipOverload, err error) {
	lab, ok := sipLabs[name]
	if !ok {
		return r, errors.New("no such node")
	}
	addr := freeAddr()
	g, err := newGenerator(addr, fmt.Sprintf(lab.target, addr))
	if err != nil {
		return r, err
	}
	defer g.close()
	p, stop, err := lab.start(b, ctx, addr, addrOf(g.callee))
	if err != nil {
		return r, err
	}
	defer stop()
	g.offerCalls(ctx, heldCalls, time.Second, callingToHold)
	var highest float64
	for rate, behind := lab.firstRate, 0; behind < 2 && ctx.Err() == nil; rate *= 1.25 { // a stall alone can spoil one step
		step := g.offerCalls(ctx, rate, rampStep, calling)
		highest = max(highest, perSecond(step.ended, rampStep))
		if step.failed > 0 || highest == 0 {
			return r, p.failure(fmt.Sprintf("fails calls at %.0f a second", rate))
		}
		if perSecond(step.ended, rampStep) >= 0.9*rate {
			behind = 0
		} else {
			behind++
		}
	}
	// A machine's speed drifts, so each overload is held against the peak just before it.
	var rounds []sipRound
	for i := range b.rounds {
		peak := perSecond(g.offerCalls(ctx, 1.1*highest, rampStep, calling).ended, rampStep)
		if highest = max(highest, peak); i == b.rounds-1 {
			time.AfterFunc(overloadTime/2, g.hangUp) // each must still be there
		}
		rounds = append(rounds, sipRound{peak, g.offerCalls(ctx, 2*highest, overloadTime, calling)})
	}
	slices.SortFunc(rounds, func(a, b sipRound) int { return cmp.Compare(a.kept(), b.kept()) })
	r.sipRound = rounds[(len(rounds)-1)/2]
	g.offerCalls(ctx, highest/2, time.Second, calling)
	r.after = g.offerCalls(ctx, highest/2, recoveryTime, calling)
	time.Sleep(time.Second)
	r.whole = g.count()
	return r, ctx.Err()
}

// upOnOneCore leaves the other cores to whatever overloads the node.
func (b *bench) upOnOneCore(ctx context.Context, lab string) (*process, error) {
	const key = "GOMAXPROCS"
	defer os.Setenv(key, os.Getenv(key)) // empty counts as unset
	if _, err := b.ringback(ctx); err != nil {
		return nil, err
	}
	if err := os.Setenv(key, "1"); err != nil {
		return nil, err
	}
	return b.up(ctx, lab)
}
