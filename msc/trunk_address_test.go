package msc_test

import (
	"testing"

	"example.org/ringback/internal/phone"
	"example.org/ringback/sigtran/isup"
)

func openIAM(cic isup.CIC, digits string) *isup.Message {
	setup := must(videoIAM(cic, digits).Setup())
	setup.Called.Complete = false
	return must(isup.NewIAM(cic, setup))
}

func TestOverlapReceiving(t *testing.T) {
	f := newFarExchange(t)
	f.lab.Handset(near).Expect(t.Context(), phone.Behaviour{Never: true})
	msrn := must(f.route())
	f.send(openIAM(2, msrn[:4]))
	f.send(must(isup.NewSAM(2, msrn[4:9], false)))
	f.send(must(isup.NewSAM(2, msrn[9:], false)))
	f.expect(isup.ACM) // by its length, with no ST
	f.send(must(isup.NewSAM(2, "", true)))
	f.busy(2)

	f.send(openIAM(4, "44")) // no more digits could help
	f.send(isup.NewRLC(f.expectRelease(1)))
	f.idle()
}

func TestTooFewDigitsMeetT35(t *testing.T) {
	f := newFarExchange(t, "nodes.msc-a.timers.t35=50ms")
	f.send(openIAM(2, "1999555"))
	f.send(isup.NewRLC(f.expectRelease(28)))
	f.idle()
	if n := f.metric("timeouts_total", "timer", "T35"); n != 1 {
		t.Errorf("T35 ran out %v times", n)
	}
}

func TestDialledNumberGoesOverATrunkInOverlap(t *testing.T) {
	f := newFarExchange(t,
		"nodes.msc-a.analysis=[{prefix: '+120255509', digits: 11, to: route}, {prefix: '+1202555099', to: refuse, cause: 21}]",
		"nodes.msc-a.routes=[{prefix: '+1202', trunk: ab, strip: 1, national: true, overlap: 8}]")
	call := f.dial("+12025550912")
	iam := f.expect(isup.IAM)
	if called := must(iam.Setup()).Called; called.Digits != "20255509" || called.Complete || called.Nature != isup.NatureNational {
		t.Fatalf("IAM is for %+v", called)
	}
	for _, want := range []string{"1", "2"} {
		if digits, last, _ := f.expect(isup.SAM).Subsequent(); digits != want || last != (want == "2") {
			t.Fatalf("SAM has %q, %v", digits, last)
		}
	}
	f.busy(iam.CIC)
	f.endsWith(call, 17)
	f.idle()
	f.endsWith(f.dial("+12025550991"), 21)
}
