package main

import (
	"context"
	"errors"
	"fmt"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

const csOverloadRow = "%-8v %5v %7v %9v %8v %7v %6v %8v %8v %6v %9v %v\n"

// overloadCS offers each CS node twice what it can carry.
func (b *bench) overloadCS(ctx context.Context) error {
	fmt.Printf("\n"+csOverloadRow, "overload", "core", "peak/s", "offered/s", "served/s", "of peak", "target", "refused", "p99", "failed", "recovered", "")
	r, err := b.startCS(ctx, "stp", "hlr", "msc")
	if err != nil {
		return err
	}
	err = errors.Join(
		b.overwhelm(ctx, "MSC", r.nodes["msc"], 0.2, dialling(r.dial).briefly, r.dial),
		b.overwhelm(ctx, "HLR", r.nodes["hlr"], 0.2, r.route, nil),
		b.overwhelm(ctx, "STP", r.nodes["stp"], 0.08, r.route, nil))
	if r.close(); err != nil {
		return err
	}
	return b.overloadGateway(ctx)
}

// overwhelm meets its target if the node keeps 80% of its peak and the calls
// that it had, refuses the rest in its own protocol, and then serves all again.
func (b *bench) overwhelm(ctx context.Context, name string, node *process, share float64, work job, dial dialling) error {
	const held = 50
	release := func() int { return held }
	if dial != nil {
		var err error
		if release, err = dial.hold(ctx, held); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	work.flatOut(ctx, 16, 500*time.Millisecond) // so that tracing has paused
	lift := node.ration(share)
	// With many at once a node may refuse some, and with few it may run out of work.
	peak := max(work.flatOut(ctx, 30, 2*time.Second).rate(), work.flatOut(ctx, 100, 2*time.Second).rate())
	over := work.offer(ctx, 2*peak, 4*time.Second)
	for tries := 0; over.rate() > 1.05*peak && tries < 3; tries++ { // that was not the peak yet
		peak = over.rate()
		over = work.offer(ctx, 2*peak, 4*time.Second)
	}
	after := work.offer(ctx, peak/4, time.Second)
	lift()
	kept := release()
	met := over.rate() >= 0.8*peak && over.failed == 0 && after.whole() == nil && kept == held
	fmt.Printf(csOverloadRow, name, share, int(peak), int(2*peak), int(over.rate()), fmt.Sprintf("%.2f", over.rate()/peak), "0.80",
		over.refused, over.p99().Round(time.Millisecond), over.failed+held-kept, after.whole() == nil, b.judge(met))
	if err := errors.Join(over.fault, after.whole()); err != nil {
		fmt.Println("  ", err)
	}
	return ctx.Err()
}

// overloadGateway plays the controller. A call is a context of two RTP
// terminations, which is made, opened and emptied.
func (b *bench) overloadGateway(ctx context.Context) error {
	controller, err := h248.Listen(h248.Config{Listen: freeAddr()}, mgprofile.Acknowledge, nil)
	if err != nil {
		return err
	}
	defer controller.Close()
	gateway := h248.Peer{Addr: freeAddr()}
	node, err := b.up(ctx, fmt.Sprintf("nodes: {mgw: {kind: mgw, listen: '%v', controller: '%v'}}", gateway.Addr, controller.Addr()))
	if err != nil {
		return err
	}
	defer node.stop()
	if err := node.await(ctx, func() bool { return linksUp(ctx, node) }); err != nil {
		return err
	}
	dial := dialling(func(ctx context.Context) (func(context.Context) error, error) {
		add := mgprofile.ASpeech.Add(h248.Inactive)
		reply, err := controller.Do(ctx, gateway, mgprofile.In(h248.ChooseContext, add, add))
		if refusal, ok := errors.AsType[*h248.Error](err); ok && refusal.Code == h248.CodeInsufficientResources {
			return nil, errRefused
		} else if err != nil {
			return nil, err
		}
		do := func(ctx context.Context, commands ...h248.Command) error {
			_, err := controller.Do(ctx, gateway, mgprofile.In(reply[0].Context, commands...))
			return err
		}
		open := func(i int) h248.Command {
			return mgprofile.SetMode(reply[0].Commands[i].Termination, h248.SendReceive, mgprofile.Audio)
		}
		return func(ctx context.Context) error { return do(ctx, mgprofile.SubtractWithStatistics(h248.All)) }, do(ctx, open(0), open(1))
	})
	return b.overwhelm(ctx, "gateway", node, 0.2, dial.briefly, dial)
}

// ration holds a process to a share of one core, by its own CPU clock. Only so
// can a machine of two cores offer a node twice what it can carry.
func (p *process) ration(share float64) (lift func()) {
	const saved = 2 * time.Millisecond // the most that an idle spell earns
	pid := p.cmd.Process.Pid
	used := func() time.Duration {
		var t unix.Timespec
		_ = unix.ClockGettime(int32(^pid<<3|2), &t) // as clock_getcpuclockid(3) names it
		return time.Duration(t.Nano())
	}
	end, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		defer func() { _ = p.cmd.Process.Signal(syscall.SIGCONT) }()
		tick := time.NewTicker(time.Millisecond)
		defer tick.Stop()
		credit, before, last, stopped := saved, used(), time.Now(), false
		for {
			select {
			case <-end:
				return
			case <-tick.C:
			}
			now, spent := time.Now(), used()
			credit = min(saved, credit+time.Duration(share*float64(now.Sub(last)))-(spent-before))
			if before, last = spent, now; stopped != (credit < 0) {
				signal := syscall.SIGCONT
				if stopped = !stopped; stopped {
					signal = syscall.SIGSTOP
				}
				_ = p.cmd.Process.Signal(signal) // its end shows as failed jobs
			}
		}
	}()
	return func() {
		close(end)
		<-ended
	}
}
