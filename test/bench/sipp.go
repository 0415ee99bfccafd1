package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// sippCalls is a run of SIPp's built-in caller.
type sippCalls struct {
	to          netip.AddrPort
	number      string
	rate, count int
	talk        time.Duration
	mayFail     int
}

// sipp starts SIPp with its signalling on that address, and all else on loopback too.
func (b *bench) sipp(at netip.AddrPort, args ...string) (*process, error) {
	program, err := peer("sipp", "sip-tester")
	if err != nil {
		return nil, err
	}
	host := at.Addr().String()
	return b.start(program, append(args, "-nostdin", "-buff_size", "4000000", "-i", host, "-p", portOf(at),
		"-mi", host, "-mp", portOf(freeMediaAddr()), "-ci", host, "-cp", portOf(freeAddr()))...)
}

// freeMediaAddr also wants the port that SIPp takes for video, which is two higher.
func freeMediaAddr() (addr netip.AddrPort) {
	for range 100 {
		addr = freeAddr()
		if video, err := net.ListenUDP("udp4", &net.UDPAddr{IP: addr.Addr().AsSlice(), Port: int(addr.Port()) + 2}); err == nil {
			video.Close()
			break
		}
	}
	return addr
}

func portOf(addr netip.AddrPort) string { return strconv.Itoa(int(addr.Port())) }

func millis(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }

// sippCallee starts SIPp's built-in callee, with a pause between its 180 and its 200 unless ring is zero.
func (b *bench) sippCallee(ctx context.Context, at netip.AddrPort, ring time.Duration) (*process, error) {
	program, err := peer("sipp", "sip-tester")
	if err != nil {
		return nil, err
	}
	args := []string{"-sn", "uas"}
	if ring > 0 {
		builtIn, _ := exec.CommandContext(ctx, program, "-sd", "uas").Output() // its status is never zero
		file, err := b.write("callee.xml", strings.Replace(string(builtIn), "</send>", "</send><pause/>", 1))
		if err != nil {
			return nil, err
		}
		args = []string{"-sf", file, "-d", millis(ring)}
	}
	p, err := b.sipp(at, args...)
	if err != nil {
		return nil, err
	}
	return p, p.awaitPort(ctx, at)
}

// awaitPort waits until a UDP port no longer refuses, and stops the process if it never does.
func (p *process) awaitPort(ctx context.Context, at netip.AddrPort) error {
	err := p.await(ctx, func() bool {
		conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(at))
		if err != nil {
			return false
		}
		defer conn.Close()
		_, _ = conn.Write([]byte("\r\n\r\n")) // a keep-alive; the read tells how it fared
		_ = conn.SetReadDeadline(time.Now().Add(50 * time.Millisecond))
		_, err = conn.Read(make([]byte, 1))
		return err == nil || errors.Is(err, os.ErrDeadlineExceeded)
	})
	if err != nil {
		p.stop()
	}
	return err
}

var successLine = regexp.MustCompile(`Successful call *\| *\d+ *\| *(\d+)`)

// successes reads the last statistics of a SIPp that has ended.
func (p *process) successes() (count int) {
	for _, found := range successLine.FindAllStringSubmatch(p.text(), -1) {
		count, _ = strconv.Atoi(found[1])
	}
	return count
}

// place makes the calls, and fails if too few succeed. It calls watch, which may be nil, meanwhile.
func (b *bench) place(ctx context.Context, c sippCalls, watch func()) error {
	limit := time.Duration(c.count/c.rate)*time.Second + c.talk + 20*time.Second
	p, err := b.sipp(freeAddr(), c.to.String(), "-sn", "uac", "-s", c.number, "-d", millis(c.talk),
		"-recv_timeout", "10000",
		"-r", strconv.Itoa(c.rate), "-m", strconv.Itoa(c.count), "-l", strconv.Itoa(c.count))
	if err != nil {
		return err
	}
	defer p.stop()
	for giveUp := time.After(limit); ; {
		select {
		case <-p.ended:
			if p.successes() < c.count-c.mayFail {
				return p.failure("had calls that failed")
			}
			return nil
		case <-time.After(250 * time.Millisecond):
			if watch != nil {
				watch()
			}
		case <-giveUp:
			return fmt.Errorf("SIPp's calls are not over after %v", limit)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
