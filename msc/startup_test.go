package msc_test

import (
	"bytes"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/phone"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
)

func TestCallOutlastsALostReplyToTheRegistration(t *testing.T) {
	b := newBench(t, []string{"stp"}, "nodes.mgw-a.timers={resend: 100ms, max_resend: 100ms}")
	w := b.tap("msc-a", "mgw-a")
	refused := false
	w.lose(func(d []byte) bool {
		refused = refused || bytes.Contains(d, []byte("has not registered yet")) && bytes.Contains(d, []byte("Context = $"))
		return !refused && bytes.Contains(d, []byte("Reply")) && bytes.Contains(d, []byte("ServiceChange"))
	})
	b.lab = b.start("hlr", "mrs", "msc-a", "mgw-a", "msc-b", "mgw-b", "phones")
	b.eventually("the MSC takes it for registered", func() bool { return b.linkUp("msc-a", "h248/mgw-a") })
	b.callWorks(dialer.Plan{AnswerAfter: time.Millisecond})
	if !b.linkUp("mgw-a", "controller") {
		t.Error("the call was never refused")
	}
}

func TestCallWaitsForAGatewayThatHasYetToRegister(t *testing.T) {
	b := newBench(t, []string{"stp", "hlr", "mrs", "msc-a", "msc-b", "mgw-b", "phones"})
	b.eventually("the callee has attached", b.lab.Handset(withTone).Attached)
	b.lab.Handset(withTone).Expect(t.Context(), phone.Behaviour{Never: true})
	call := b.dial(withTone)
	b.eventually("the MSC has the call", func() bool { return len(b.lab.MSC("msc-a").Status().Calls) > 0 })
	b.start("mgw-a")
	await(b, call.Alerted())
}

func TestTrunkIsNotReadyWhileAReachableExchangeOwesItsReset(t *testing.T) {
	b := newBench(t, []string{"stp", "msc-a"}, "nodes.msc-a.timers.t22=1h", "nodes.msc-a.timers.t23=2h")
	ready := func() bool { return b.linkUp("msc-a", "m3ua") && b.linkUp("msc-a", "reset/ab") }
	b.eventually("ready with no far exchange", ready)

	far := b.stack(b.cfg.Nodes["msc-b"].Settings.(*msc.Config).SS7)
	resets := make(chan *isup.Message, 64)
	far.Handle(m3ua.ISUP, func(d m3ua.ProtocolData) {
		if m := must(isup.Parse(d.Data)); m.Type == isup.GRS {
			resets <- m
		}
	})
	far.Start()
	reset := await(b, resets)
	b.eventually("not ready", func() bool { return !ready() })
	b.eventually("the far link is up", far.Up)
	if err := far.Send(m3ua.ISUP, 20, 0, must(isup.NewGRA(reset.CIC, must(reset.Group())).Append(nil))); err != nil {
		t.Fatal(err)
	}
	b.eventually("ready again", ready)
}
