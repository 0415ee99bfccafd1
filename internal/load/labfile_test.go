package load

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"example.org/ringback/internal/lab"
	"example.org/ringback/mgw"
	"example.org/ringback/msc"
)

func TestTheLabHoldsItsPlan(t *testing.T) {
	for _, plan := range []Plan{
		{Concurrency: 1, Mix: Mix{IMS: 1}},
		{Concurrency: 300, Mix: Mix{CS: 1}},
		{Concurrency: 200, Mix: Mix{CS: 1, IMS: 1, CSToIMS: 1, IMSToCS: 1}},
	} {
		file, err := plan.Lab()
		if err != nil {
			t.Fatal(err)
		}
		cfg, err := file.Config()
		if err != nil {
			t.Fatal(err)
		}
		if err := cfg.Check(nil, false); err != nil {
			t.Errorf("%+v: %v", plan, err)
		}
		calls := func(of ...Kind) int { return int(plan.Mix.share(of...) * float64(plan.Concurrency)) }
		cs, ims := preparePhones(cfg)
		circuits := cfg.Nodes["msc-a"].Settings.(*msc.Config).Trunks[0].Count
		if len(cs) < 2*calls(CS, CSToIMS) || len(ims) < 2*calls(IMS, IMSToCS) || circuits < calls(CS) || len(cfg.Subscribers) != len(cs)+len(ims) {
			t.Errorf("%+v: %d CS and %d IMS phones, %d subscribers, %d circuits", plan, len(cs), len(ims), len(cfg.Subscribers), circuits)
		}
	}
}

func TestTooLargeALabIsRefused(t *testing.T) {
	plan := DefaultPlan()
	plan.Rate = 1000
	if _, err := plan.LabFile(); err == nil || !strings.Contains(err.Error(), "--concurrency") {
		t.Error(err)
	}
}

func TestTheLargestLabsNeedNotWaitForEachOther(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("other systems may have one loopback address")
	}
	for range 2 { // together they have more ports than one address has for labs
		file, err := lab.Open("")
		if err = errors.Join(err, file.Assign("nodes.mgw-a.circuits.0.count=3200")); err != nil {
			t.Fatal(err)
		}
		cfg, err := file.Config()
		if err != nil {
			t.Fatal(err)
		}
		release, err := cfg.Relocate()
		if err != nil {
			t.Fatal(err)
		}
		defer release()
		a, b := cfg.Nodes["mgw-a"].Settings.(*mgw.Config).Circuits[0], cfg.Nodes["mgw-b"].Settings.(*mgw.Config).Circuits[0]
		if a.Local != b.Remote || a.Remote != b.Local || !a.Local.Addr().IsLoopback() {
			t.Errorf("the ends do not meet: %+v, %+v", a, b)
		}
	}
}
