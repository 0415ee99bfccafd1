package cscf

import (
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/subscriber"
)

// withServer starts a CSCF at which bob has a tone.
func withServer(t *testing.T, cfg Config) (r *rig, server, caller, callee *party) {
	t.Helper()
	server = newParty(t)
	cfg.Servers = append([]Server{{"as", server.hop()}}, cfg.Servers...)
	r = start(t, cfg)
	r.join(server)
	r.put(subscriber.Subscriber{Number: bob, Tone: "demo-audio"})
	return r, server, r.phone(alice), r.phone(bob)
}

func TestCriteriaApplyInOrderOfPriorityOnBothSides(t *testing.T) {
	second, byURI := newParty(t), newParty(t)
	r, first, caller, callee := withServer(t, Config{Servers: []Server{{"second", second.hop()}}})
	r.join(second, byURI)
	r.put(subscriber.Subscriber{Number: alice, FilterCriteria: []subscriber.Criterion{
		{Priority: 2, Case: subscriber.Originating, Server: "sip:" + byURI.addr.String()},
		{Priority: 1, Case: subscriber.Originating, Server: "second", Service: subscriber.ServiceClip},
		{Priority: 0, Case: subscriber.Originating, Methods: []string{"MESSAGE"}},
		{Priority: 0, Case: subscriber.Terminating},
	}})
	caller.call(bob)
	var legs []message
	servers := []*party{second, byURI, first}
	for i, want := range []struct{ route, served string }{
		{";orig;service=clip;lr>", asserted(alice) + ";sescase=orig;regstate=reg"},
		{";orig;lr>", asserted(alice) + ";sescase=orig;regstate=reg"},
		{";service=tone;lr>", asserted(bob) + ";sescase=term;regstate=reg"},
	} {
		s := servers[i]
		invite := s.expect("INVITE")
		if got := invite.values("Route")[0]; got != "<sip:"+s.addr.String()+want.route {
			t.Errorf("server %d has the Route %s", i, got)
		}
		s.want(invite, "P-Served-User", want.served)
		s.sendBack(invite)
		legs = append(legs, invite)
	}
	invite := callee.expect("INVITE")
	callee.want(invite, "P-Asserted-Identity", asserted(alice))
	callee.want(invite, "P-Served-User", "")
	callee.want(invite, "Route", "")
	callee.answer(invite, 200)
	for i := len(servers) - 1; i >= 0; i-- {
		servers[i].expect("200")
		servers[i].answer(legs[i], 200)
	}
	caller.send(caller.within(caller.expect("200"), "BYE"))
	second.answer(second.expect("BYE"), 200)
	r.idle()
	r.wantMetric("ringback_cscf_calls_total", "answered", 1)
}

func TestAServerMayBeAProxyThatLeavesThePath(t *testing.T) {
	_, server, caller, callee := withServer(t, Config{})
	caller.call(bob)
	invite := server.expect("INVITE")
	server.send(invite.with(append([]string{server.via()}, invite.lines("Via")...)...).with("Route: " + invite.values("Route")[1]))
	delivered := callee.expect("INVITE")
	callee.answer(delivered, 200)
	res := server.expect("200")
	server.send(res.with(res.lines("Via")[1:]...))
	caller.send(caller.within(caller.expect("200"), "ACK"))
	callee.expect("ACK")
	callee.send(callee.within(delivered, "BYE"))
	caller.expect("BYE")
}

func TestAServerMayTryAgainAndElsewhere(t *testing.T) {
	r, server, caller, callee := withServer(t, Config{})
	other := r.phone(carol)
	caller.call(bob)
	invite := server.expect("INVITE")
	server.sendBack(invite)
	callee.answer(callee.expect("INVITE"), 486)
	server.expect("486")

	invite[0] = "INVITE tel:" + carol + " SIP/2.0"
	server.sendBack(invite)
	other.answer(other.expect("INVITE"), 500)
	server.expect("500")
	server.answer(invite, 500) // the callee's failure, which must not ring anybody again
	caller.expect("500")
	server.sendBack(invite)
	server.expect("481")
	r.idle()
}

func TestAFailingServerDoesNotStopTheCall(t *testing.T) {
	r, server, caller, callee := withServer(t, Config{})
	for _, status := range []int{503, 500, 408} {
		caller.call(bob)
		server.answer(server.expect("INVITE"), status)
		invite := callee.expect("INVITE")
		callee.want(invite, "Route", "")
		callee.answer(invite, 200)
		caller.expect("200")
	}
	caller.call(bob)
	server.answer(server.expect("INVITE"), 403) // a decision, not a failure
	caller.expect("403")
	r.wantMetric("ringback_cscf_criteria_total", "continued", 3)

	for _, name := range []string{"as", "misspelt"} {
		r.put(subscriber.Subscriber{Number: bob, FilterCriteria: []subscriber.Criterion{
			{Case: subscriber.Terminating, Server: name, DefaultHandling: subscriber.Terminate},
		}})
		if caller.call(bob); name == "as" {
			server.answer(server.expect("INVITE"), 503)
		}
		caller.expect("504")
	}
	callee.expectNothing()
	r.idle()
}

func TestASilentServerIsPassedByUntilItIsBack(t *testing.T) {
	r, server, caller, callee := withServer(t, Config{Timers: Timers{Server: 50 * time.Millisecond}})
	caller.call(bob)
	missed := server.expect("INVITE")
	for range 2 {
		callee.answer(callee.expect("INVITE"), 486)
		caller.expect("486")
		caller.call(bob)
	}
	callee.expect("INVITE")
	r.wantMetric("ringback_cscf_criteria_total", "sent", 1)

	server.answer(server.expect("OPTIONS"), 200)
	server.ignore = "OPTIONS"
	r.until("the server is up", func() bool { return len(r.down) == 0 })
	server.sendBack(missed) // too late: the callee must not ring twice
	server.expect("481")
	caller.call(bob)
	server.expect("INVITE")
}

func TestAServerThatOnlySaysTryingIsCancelled(t *testing.T) {
	r, server, caller, callee := withServer(t, Config{Timers: Timers{ServerTrying: 20 * time.Millisecond}})
	caller.call(bob)
	held := server.expect("INVITE")
	server.answer(held, 100)
	server.cancelled(held)
	callee.answer(callee.expect("INVITE"), 200)
	caller.expect("200")
	r.idle()
}

func TestCancelWhileAServerIsSilentRingsNobody(t *testing.T) {
	r, server, caller, callee := withServer(t, Config{})
	sent := caller.call(bob)
	held := server.expect("INVITE")
	caller.cancel(sent)
	caller.expect("487")
	server.sendBack(held)
	server.expect("481")
	callee.expectNothing()
	r.idle()
}

func TestAPeerGetsOriginatingServicesByAskingForThem(t *testing.T) {
	r, server, _, _ := withServer(t, Config{})
	r.put(subscriber.Subscriber{Number: alice, Clip: "demo-video"})
	for route, sescase := range map[string]string{";lr;orig": "orig", ";lr": "term"} {
		server.send(server.request("INVITE", uriOf(bob), "P-Asserted-Identity: <tel:"+alice+">", "Route: <sip:ims.example"+route+">"))
		if got := server.expect("INVITE").value("P-Served-User"); !strings.Contains(got, "sescase="+sescase) {
			t.Errorf("with %s the served user is %s", route, got)
		}
	}
}

func TestTheToneIndicatorSkipsAServerOnlyIfSetTo(t *testing.T) {
	for _, reads := range []bool{true, false} {
		_, server, caller, callee := withServer(t, Config{ToneIndicator: reads})
		for mark, needless := range map[string]bool{
			"Tone-Indicator: caller": true, "Tone-Indicator: filter": true, "Tone-Indicator: callee": false,
			"Contact: " + caller.contact() + ";tone=caller": true, "Subject: none": false,
		} {
			caller.call(bob, mark)
			next := server
			if reads && needless {
				next = callee
			}
			next.answer(next.expect("INVITE"), 486)
			caller.expect("486")
		}
	}
}
