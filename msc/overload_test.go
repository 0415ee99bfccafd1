package msc_test

import (
	"context"
	"errors"
	"testing"

	"example.org/ringback/hlr"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/sccp"
)

func TestOverloadRefusesNewCallsAndKeepsTheOthers(t *testing.T) {
	f := newFarExchange(t)
	answer := f.lab.MSC("msc-a").AwaitNeighbour() // which is no overload
	kept := f.dial(far)
	cic := f.expect(isup.IAM).CIC
	answer()

	workOff := f.lab.MSC("msc-a").Jam()
	f.send(videoIAM(cic+1, must(f.route())))
	f.send(isup.NewRLC(f.expectRelease(42)))
	if held := f.metric("in_use", "resource", "msrns"); held != 0 {
		t.Errorf("the refused call leaves %v roaming numbers", held)
	}
	f.send(isup.NewANM(cic))
	f.eventually("answered", func() bool {
		calls := f.lab.MSC("msc-a").Status().Calls
		return len(calls) == 1 && !calls[0].Answered.IsZero()
	})
	f.send(isup.NewREL(cic, isup.Cause{Value: 16}))
	f.expect(isup.RLC)
	f.endsWith(kept, 16)
	f.idle()

	f.endsWith(f.dial(far), 42)
	if refused := f.metric("dropped_total", "reason", "overload"); refused != 2 {
		t.Errorf("%v refusals are counted, want 2", refused)
	}
	workOff()
	f.idle()
	f.dial(far)
	f.expect(isup.IAM)
}

func TestOverloadedHLRGivesCause42AndIsAskedOnce(t *testing.T) {
	b := newBench(t, []string{"stp", "hlr", "msc-a", "mgw-a", "phones"}, "nodes.msc-a.hlr_attempts=3")
	b.eventually("attached", b.lab.Handset(near).Attached)
	if err := b.lab.StopNode("hlr"); err != nil {
		t.Fatal(err)
	}
	stack := b.stack(b.cfg.Nodes["hlr"].Settings.(*hlr.Config).SS7)
	busy := must(gsmmap.NewProvider(stack.SCCP(), stack.Address(sccp.SSNHLR), gsmmap.Limits{}, gsmmap.Handlers{
		SendRoutingInfo: func(context.Context, gsmmap.SendRoutingInfoArg) (res gsmmap.SendRoutingInfoRes, _ error) {
			return res, errors.New("it should have been shed")
		},
	}, nil))
	defer busy.Close()
	asked := make(chan struct{}, 8)
	busy.Shed(func() bool { asked <- struct{}{}; return true })
	stack.Start()
	b.eventually("link up", stack.Up)
	b.endsWith(b.dial(far), dtap.CauseCongestion)
	if len(asked) != 1 {
		t.Errorf("the HLR was asked %d times", len(asked))
	}
}

func TestLastRoamingNumberIsRefusedCleanlyAndComesBack(t *testing.T) {
	f := newFarExchange(t, "nodes.msc-a.vlr.msrns=1", "nodes.msc-a.timers.msrn=1m")
	only := must(f.route())
	for range 2 {
		if _, err := f.route(); !errors.Is(err, gsmmap.SystemFailure) {
			t.Fatalf("with no number left, got %v", err)
		}
	}
	f.send(videoIAM(1, only))
	f.expect(isup.ACM)
	if again := must(f.route()); again != only {
		t.Errorf("got %s, want %s", again, only)
	}
}
