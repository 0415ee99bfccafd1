package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/netip"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"
)

var asCalls = flag.Int("as-calls", 4000, "the calls of each run in the part `as`")

const (
	asRate = 500
	// ringTime lets a tone start before the callee answers.
	ringTime = 200 * time.Millisecond
	// Each server goes on working for a call until it has forgotten its transactions.
	ourLinger, kamailioLinger = 33 * time.Second, 6 * time.Second

	withoutTone, withTone = "+12025550111", "+12025550112"
)

// asLab takes the addresses of the AS, its next hop and the MRS.
const asLab = `
subscribers:
  - {number: "+12025550111", domain: ims}
  - {number: "+12025550112", domain: ims, tone: demo-audio}
nodes:
  as: {kind: as, listen: %[1]v, next_hop: %[2]v, peers: [127.0.0.1], mrs: {servers: [%[3]v]}}
  mrs: {kind: mrs, listen: %[3]v, peers: [127.0.0.1], rtp_ports: 22000-29999}
`

// statefulProxy takes Kamailio's address and the callee's.
const statefulProxy = `#!KAMAILIO
debug=0
children=2
disable_tcp=yes
auto_aliases=no
dns=no
rev_dns=no
listen=udp:%v
loadmodule "tm.so"
loadmodule "sl.so"
loadmodule "rr.so"
loadmodule "pv.so"
loadmodule "maxfwd.so"
request_route {
	if (!mf_process_maxfwd_header("70")) {
		sl_send_reply("483", "Too Many Hops");
		exit;
	}
	if (method == "INVITE") record_route();
	$du = "sip:%v";
	if (!t_relay()) sl_reply_error();
}
`

// passage is a server that SIPp's calls pass.
type passage struct {
	*process
	addr   netip.AddrPort
	linger time.Duration
	others []*process // the callee, and any MRS
}

func (p *passage) stopOthers() {
	for _, other := range p.others {
		other.stop()
	}
}

func (p *passage) close() {
	if p.process != nil {
		p.stop()
	}
	p.stopOthers()
}

// startPassage starts a callee, and before it the AS or Kamailio. A callee that rings gets an MRS.
func (b *bench) startPassage(ctx context.Context, ours bool, ring time.Duration) (_ *passage, err error) {
	p, callee := &passage{addr: freeAddr(), linger: ourLinger}, freeAddr()
	defer func() {
		if err != nil {
			p.close()
		}
	}()
	other, err := b.sippCallee(ctx, callee, ring)
	if err != nil {
		return nil, err
	}
	p.others = append(p.others, other)
	if !ours {
		p.linger = kamailioLinger
		p.process, err = b.kamailio(ctx, p.addr, callee)
		return p, err
	}
	lab := fmt.Sprintf(asLab, p.addr, callee, freeAddr())
	if ring > 0 {
		if other, err = b.up(ctx, lab, "--only", "mrs"); err != nil {
			return nil, err
		}
		p.others = append(p.others, other)
	}
	p.process, err = b.up(ctx, lab, "--only", "as")
	return p, err
}

func (b *bench) kamailio(ctx context.Context, at, callee netip.AddrPort) (*process, error) {
	program, err := peer("kamailio", "kamailio")
	if err != nil {
		return nil, err
	}
	file, err := b.write("kamailio.cfg", fmt.Sprintf(statefulProxy, at, callee))
	if err != nil {
		return nil, err
	}
	p, err := b.start(program, "-DD", "-E", "-m", "256", "-f", file, "-Y", filepath.Dir(file))
	if err != nil {
		return nil, err
	}
	return p, p.awaitPort(ctx, at)
}

// as measures the CPU time of a call, beside Kamailio's for the same call. One
// server has calls at a time, while those before it let their timers run out.
func (b *bench) as(ctx context.Context) error {
	if _, err := peer("kamailio", "kamailio"); err != nil {
		return err
	}
	runs := []struct {
		ours   bool
		number string
		ring   time.Duration
		cost   float64
	}{
		{ours: true, number: withoutTone}, {ours: true, number: withTone, ring: ringTime},
		{number: withoutTone}, {number: withTone, ring: ringTime},
	}
	ctx, cancel := context.WithCancel(ctx)
	var lingering errgroup.Group
	defer func() {
		cancel()
		_ = lingering.Wait() // it has been asked already, or an earlier error says more
	}()
	for i := range runs {
		run := &runs[i]
		p, err := b.startPassage(ctx, run.ours, run.ring)
		if err != nil {
			return err
		}
		before := p.cpu()
		calls := sippCalls{to: p.addr, number: run.number, rate: asRate, count: *asCalls}
		if !run.ours { // its workers may swap a 180 and a 200; SIPp then hangs up, and calls that a failure
			calls.mayFail = calls.count / 20
		}
		if err := b.place(ctx, calls, nil); err != nil {
			p.close()
			return err
		}
		time.Sleep(time.Second) // for the last BYE to the MRS
		p.stopOthers()
		lingering.Go(func() error {
			defer p.close()
			select {
			case <-time.After(p.linger):
			case <-ctx.Done():
				return ctx.Err()
			}
			run.cost = microsEach(p.cpu()-before, *asCalls)
			if !run.ours {
				return nil
			}
			return p.wantServed(ctx, *asCalls, run.ring > 0)
		})
	}
	if err := lingering.Wait(); err != nil {
		return err
	}
	heading(fmt.Sprintf("%d calls of SIPp's, %d a second", *asCalls, asRate), "AS", "Kamailio")
	b.compare("CPU a call", "µs", runs[0].cost, runs[2].cost, 1)
	b.compare("CPU a call that rings, with a tone at the AS", "µs", runs[1].cost, runs[3].cost, 2)
	return nil
}

func microsEach(d time.Duration, count int) float64 {
	return float64(d.Microseconds()) / float64(count)
}

// wantServed fails if the AS has spared itself any of the work.
func (p *process) wantServed(ctx context.Context, calls int, tone bool) error {
	answered, err1 := p.metric(ctx, "ringback_calls_total", "answered")
	tones, err2 := p.metric(ctx, "ringback_tones_total")
	fallbacks, err3 := p.metric(ctx, "ringback_tone_fallbacks_total")
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	if int(answered) != calls || fallbacks > 0 || tone && int(tones) != calls {
		return fmt.Errorf("of %d calls the AS counts %.0f answered, %.0f tones and %.0f fallbacks", calls, answered, tones, fallbacks)
	}
	return nil
}

// asScale holds 800 calls at once, and then 8000 in a new process.
func (b *bench) asScale(ctx context.Context) error {
	const rate, fewer, limit = 1000, 800, 1.2
	var cpu, memory [2]float64
	for i, count := range []int{fewer, 10 * fewer} {
		p, err := b.startPassage(ctx, true, 0)
		if err != nil {
			return err
		}
		calls := sippCalls{to: p.addr, number: withoutTone, rate: rate, count: rate / 10}
		err = b.place(ctx, calls, nil) // what only the first calls need is not counted
		before, idle, peak := p.cpu(), p.resident(), 0
		calls.count, calls.talk = count, time.Duration(count)*time.Second/rate+time.Second
		if err == nil {
			err = b.place(ctx, calls, func() { peak = max(peak, p.resident()) })
		}
		cpu[i], memory[i] = microsEach(p.cpu()-before, count), float64(peak-idle)/1024/float64(count)
		if err == nil {
			err = p.wantServed(ctx, count+rate/10, false)
		}
		if p.close(); err != nil {
			return err
		}
	}
	heading("AS, calls at once", fmt.Sprint(10*fewer), fmt.Sprint(fewer))
	b.compare("CPU a call", "µs", cpu[1], cpu[0], limit)
	b.compare("resident memory a call", "KiB", memory[1], memory[0], limit)
	return nil
}
