package cscf

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/sip"
)

func TestTheFirstAnswerWinsAndALateOneStillArrives(t *testing.T) {
	r := start(t, Config{})
	caller, desk, pocket, late := r.phone(alice), r.phone(bob), r.phone(bob), r.phone(bob)
	caller.call(bob)
	invites := map[*party]message{}
	for _, p := range []*party{desk, pocket, late} {
		invites[p] = p.expect("INVITE")
		p.answer(invites[p], 180)
		caller.expect("180")
	}
	desk.answer(invites[desk], 200)
	caller.expect("200")
	if reason := pocket.cancelled(invites[pocket]).value("Reason"); !strings.Contains(reason, "cause=200") {
		t.Errorf("the CANCEL's Reason is %q", reason)
	}
	late.expect("CANCEL")
	late.answer(invites[late], 200)
	caller.send(caller.within(caller.expect("200"), "ACK"))
	late.expect("ACK")
	r.idle()
	r.wantMetric("ringback_cscf_calls_total", "answered", 1)
}

func TestTheCallerGetsTheBestFailure(t *testing.T) {
	r := start(t, Config{})
	caller, one, two := r.phone(alice), r.phone(bob), r.phone(bob)
	for _, c := range [][3]int{
		{486, 500, 486}, {500, 302, 302}, {408, 486, 486}, {486, 415, 415}, {503, 503, 500}, {486, 603, 603}, {401, 407, 401},
	} {
		caller.call(bob)
		first, second := one.expect("INVITE"), two.expect("INVITE")
		one.answer(first, c[0], `WWW-Authenticate: Digest realm="one"`)
		two.answer(second, c[1], `Proxy-Authenticate: Digest realm="two"`)
		if res := caller.expect(strconv.Itoa(c[2])); c[2] == 401 {
			caller.want(res, "WWW-Authenticate", `Digest realm="one"`)
			caller.want(res, "Proxy-Authenticate", `Digest realm="two"`)
		}
	}
	r.idle()
}

func TestADeclineStopsEveryPhone(t *testing.T) {
	r := start(t, Config{})
	caller, one, two, spare := r.phone(alice), r.phone(bob), r.phone(bob), r.phone(bob, ";q=0.1")
	caller.call(bob)
	ringing := two.expect("INVITE")
	two.answer(ringing, 100)
	one.answer(one.expect("INVITE"), 603)
	two.cancelled(ringing)
	caller.expect("603")
	spare.expectNothing()
}

func TestALowerQRingsAfterTheHigherHasFailed(t *testing.T) {
	r := start(t, Config{})
	caller, spare, first := r.phone(alice), r.phone(bob, ";q=0.5"), r.phone(bob)
	caller.call(bob)
	invite := first.expect("INVITE")
	spare.expectNothing()
	first.answer(invite, 486)
	spare.answer(spare.expect("INVITE"), 200)
	caller.expect("200")
}

func TestAHeldBackFailureEndsItsEarlyDialogWith199(t *testing.T) {
	r := start(t, Config{})
	caller, one, two := r.phone(alice), r.phone(bob), r.phone(bob)
	for _, supported := range []string{"199", "timer"} {
		caller.call(bob, "Supported: "+supported)
		first, second := one.expect("INVITE"), two.expect("INVITE")
		one.answer(first, 183)
		early := caller.expect("183")
		one.answer(first, 486)
		if supported == "199" {
			ended := caller.expect("199")
			caller.want(ended, "To", early.value("To"))
			if !strings.Contains(ended.value("Reason"), "cause=486") {
				t.Errorf("Reason is %q", ended.value("Reason"))
			}
		}
		two.answer(second, 200)
		caller.expect("200")
	}
}

func TestCancelReachesTheCalleeAndWaitsForNoDeadContact(t *testing.T) {
	r := start(t, Config{})
	caller, callee, dead := r.phone(alice), r.phone(bob), r.phone(bob)
	sent := caller.call(bob)
	invite, unanswered := callee.expect("INVITE"), dead.expect("INVITE")
	callee.answer(invite, 180)
	caller.expect("180")
	caller.cancel(sent, "Reason: Q.850;cause=16")
	callee.want(callee.cancelled(invite), "Reason", "Q.850;cause=16")
	caller.expect("487")
	r.idle()

	dead.answer(unanswered, 180)
	dead.expect("CANCEL")
	r.wantMetric("ringback_cscf_calls_total", "cancelled", 1)
}

func TestTimerCEndsACallThatRingsForEver(t *testing.T) {
	r := start(t, Config{SIPTimers: sip.Timers{C: 500 * time.Millisecond}})
	caller, callee := r.phone(alice), r.phone(bob)
	caller.call(bob)
	invite := callee.expect("INVITE")
	callee.answer(invite, 180)
	callee.cancelled(invite)
	r.idle()
}

func TestOverloadGets503ButACallCanStillEnd(t *testing.T) {
	r := start(t, Config{MaxRequests: 1})
	caller, callee := r.phone(alice), r.phone(bob)
	caller.call(bob)
	callee.answer(callee.expect("INVITE"), 200)
	answered := caller.expect("200")
	caller.call(bob)
	callee.expect("INVITE")

	caller.send(caller.request("INVITE", uriOf(bob)))
	caller.want(caller.expect("503"), "Retry-After", "1")
	caller.send(caller.within(answered, "BYE"))
	callee.expect("BYE")
}
