package sipp_test

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"example.org/ringback/ims/as"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/msc"
)

// SIPp calls a CS phone through the MGCF, hangs up, and sends it a text.
func TestSIPpCallsAndTextsThroughTheMGCF(t *testing.T) {
	t.Parallel()
	testkit.Peer(t, "sipp", "sip-tester")
	const caller, callee = "+12025550111", "+12025550104"
	file, err := lab.Open("")
	must(t, err)
	must(t, file.Assign("nodes.mgcf.sip.peers=[127.0.0.1]"))
	cfg, err := file.Config()
	must(t, err)
	release, err := cfg.Relocate()
	must(t, err)
	t.Cleanup(release)
	nodes := []string{"stp", "hlr", "msc-a", "mgw-a", "msc-b", "mgw-b", "mgcf", "mgw-i", "mrs", "phones"}
	in, err := lab.New(cfg, nodes, slog.New(slog.NewTextHandler(t.Output(), nil)))
	must(t, err)
	must(t, in.Start(t.Context()))
	t.Cleanup(func() { must(t, in.Close()) })
	must(t, in.WaitReady(t.Context(), patience))

	handset, ear := in.Handset(callee), newEar(t)
	calls := handset.Expect(t.Context(), phone.Behaviour{AnswerAfter: 500 * time.Millisecond})
	spare, mgcf := cfg.Nodes["as"].Settings.(*as.Config).Listen, cfg.Nodes["mgcf"].Settings.(*msc.Config).SIP.Listen
	startSIPp(t, "to-cs", spare, "-key", "caller_port", ear.port, "-s", callee, mgcf.String())()
	must(t, in.WaitIdle(t.Context(), patience))

	if r := (<-calls).Report(); r.Peer != caller || r.Connected.IsZero() || r.Cause != 16 {
		t.Errorf("the phone had a call from %q, connected at %v, with cause %d", r.Peer, r.Connected, r.Cause)
	}
	if got := len(ear.track().Frames); got < 10 {
		t.Errorf("SIPp got %d packets of sound", got)
	}
	if got := handset.Texts(); len(got) != 1 || got[0].From != caller || strings.TrimSpace(got[0].Body) != "Talk later" {
		t.Errorf("the phone shows %+v", got)
	}
}
