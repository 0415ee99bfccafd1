package msc_test

import (
	"bytes"
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/phone"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/isup"
)

// scriptedGateway stands in for mgw-a, and says that it has context 7 until
// that is emptied.
type scriptedGateway struct {
	*h248.Endpoint
	controller          h248.Peer
	emptied, toldToBoot atomic.Bool
}

func (b *bench) scriptGateway() *scriptedGateway {
	cfg := b.cfg.Nodes["msc-a"].Settings.(*msc.Config).H248
	g := &scriptedGateway{controller: h248.Peer{Addr: cfg.Listen}}
	g.Endpoint = must(h248.Listen(h248.Config{Listen: cfg.Gateways[0].Address}, func(r *h248.Request) {
		action := r.Actions[0]
		command := h248.Command{Verb: action.Commands[0].Verb, Termination: action.Commands[0].Termination}
		switch {
		case command.Verb == h248.ServiceChange:
			g.toldToBoot.Store(true)
		case command.Verb == h248.Subtract && (action.Context == 7 || action.Context == h248.AllContexts):
			g.emptied.Store(true)
		case action.Context == h248.AllContexts && !g.emptied.Load():
			action.Context = 7
		}
		r.Reply(mgprofile.In(action.Context, command))
	}, nil))
	b.Cleanup(func() { _ = g.Close() })
	return g
}

func TestRestartedMSCClearsWhatItsGatewayKept(t *testing.T) {
	b := newBench(t, []string{"msc-a"})
	g := b.scriptGateway()
	b.eventually("cleared and recalled", func() bool { return g.emptied.Load() && g.toldToBoot.Load() })
}

func TestRegistrationIsFollowedByAnAudit(t *testing.T) {
	b := newBench(t, []string{"msc-a"})
	g := b.scriptGateway()
	must(g.Do(t.Context(), g.controller, mgprofile.ServiceChange(h248.Restart, mgprofile.ReasonColdBoot)))
	b.eventually("the stray context is emptied", g.emptied.Load)
}

func TestSilentGatewayIsFoundBlockedAndPassedOver(t *testing.T) {
	b := newBench(t, []string{"stp"}, "nodes.msc-a.h248.inactivity=1s", "nodes.msc-a.h248.timers.t_max=2s",
		"nodes.msc-a.h248.gateways=[{name: mgw-a, address: '127.0.0.1:2946'}, {name: mgw-c, address: '127.0.0.1:2948'}]",
		"nodes.msc-a.trunks=[{name: ab, point_code: 30, first_cic: 1, count: 2}, {name: cb, point_code: 30, first_cic: 3, count: 2, gateway: mgw-c}]",
		"nodes.msc-a.routes=[{prefix: '+19995553', trunk: ab, alternates: [cb]}]",
		"nodes.mgw-c={kind: mgw, listen: '127.0.0.1:2948', controller: '127.0.0.1:2944',"+
			" circuits: [{group: cb, first_cic: 3, count: 2, local: '127.0.0.1:18200', remote: '127.0.0.1:18300'}]}",
		"nodes.mgw-b.circuits=[{group: ab, first_cic: 1, count: 2, local: '127.0.0.1:18100', remote: '127.0.0.1:18000'},"+
			" {group: ab, first_cic: 3, count: 2, local: '127.0.0.1:18300', remote: '127.0.0.1:18200'}]",
		"nodes.msc-b.trunks.ab.count=4")
	w := b.tap("msc-a", "mgw-a")
	var watched atomic.Bool
	w.lose(func(d []byte) bool {
		if bytes.Contains(d, []byte(mgprofile.EventInactivity)) {
			watched.Store(true)
		}
		return false
	})
	b.lab = b.start("hlr", "mrs", "msc-a", "msc-b", "mgw-a", "mgw-b", "mgw-c", "phones")
	b.ready(b.lab)
	b.eventually("the inactivity timer is set", watched.Load)

	blockedAtB := func(cic int) bool { return b.lab.MSC("msc-b").Status().Trunks[0].Circuits[cic-1].Blocked != nil }
	w.lose(func([]byte) bool { return true })
	b.eventually("the heartbeat fails", func() bool { return !b.linkUp("msc-a", "h248/mgw-a") })
	b.callWorks(dialer.Plan{AnswerAfter: time.Millisecond})
	b.eventually("the far exchange is told", func() bool { return blockedAtB(1) && blockedAtB(2) && !blockedAtB(3) })
	w.lose(nil)
	b.eventually("and told again", func() bool { return !blockedAtB(1) && b.circuit(1) == "idle" })
}

func TestCallIsShownWhileItLasts(t *testing.T) {
	f := newFarExchange(t)
	f.lab.Handset(near).Expect(t.Context(), phone.Behaviour{AnswerAfter: time.Millisecond})
	f.send(videoIAM(2, must(f.route())))
	f.expect(isup.ACM)
	f.expect(isup.ANM)
	node := f.lab.MSC("msc-a")
	f.eventually("the answer shows", func() bool { calls := node.Status().Calls; return len(calls) == 1 && !calls[0].Answered.IsZero() })
	s := node.Status()
	if call := s.Calls[0]; call.From != far || call.To != near || s.Trunks[0].Circuits[1].Call != call.ID || s.Gateways[0].Contexts != 1 {
		t.Errorf("got %+v", s)
	}
	f.busy(2)
	f.idle()
	if calls := node.Status().Calls; len(calls) > 0 {
		t.Errorf("%+v is left", calls)
	}
}
