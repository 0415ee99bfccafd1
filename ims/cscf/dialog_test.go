package cscf

import (
	"strings"
	"testing"
)

func TestASubscriptionStaysOnThePathOfItsNotify(t *testing.T) {
	r := start(t, Config{})
	watcher, watched := r.phone(alice), r.phone(bob)
	watcher.sendAuthorised(watcher.request("SUBSCRIBE", uriOf(bob), "Event: presence"))
	subscribe := watched.expect("SUBSCRIBE")
	watched.send(watched.within(subscribe, "NOTIFY", "Event: presence"))
	notify := watcher.expect("NOTIFY")
	watcher.send(watcher.within(notify, "SUBSCRIBE", "From: "+notify.value("To"), "Expires: 0"))
	watched.want(watched.expect("SUBSCRIBE"), "Expires", "0")
}

func TestAReinviteIsCancelledLikeAnyOther(t *testing.T) {
	r := start(t, Config{})
	caller, callee := r.phone(alice), r.phone(bob)
	caller.call(bob)
	callee.answer(callee.expect("INVITE"), 200)
	sent := caller.send(caller.within(caller.expect("200"), "INVITE"))
	again := callee.expect("INVITE")
	callee.want(again, "Record-Route", "")
	callee.answer(again, 180)
	caller.expect("180")
	caller.cancel(sent)
	callee.cancelled(again)
	caller.expect("487")
	r.idle()
	r.wantMetric("ringback_cscf_calls_total", "cancelled", 0)
}

func TestAPeerMayChooseTheWay(t *testing.T) {
	peer, next := newParty(t), newParty(t)
	r := start(t, Config{Routes: []Route{{Prefix: "+", Gateway: peer.hop()}}})
	r.join(peer, next)
	route := "<sip:" + next.addr.String() + ";lr>"
	for _, to := range []string{"<" + uriOf(bob) + ">", "<" + uriOf(bob) + ">;tag=1"} {
		peer.send(peer.request("MESSAGE", uriOf(bob), "To: "+to, "Route: <sip:ims.example;lr>, "+route, "Privacy: id",
			"P-Asserted-Identity: "+asserted(mobile)))
		got := next.expect("MESSAGE")
		next.want(got, "Route", route)
		if text := strings.Join(got, "\n"); strings.Contains(text, mobile) {
			t.Errorf("a withheld number leaves the trust domain:\n%s", text)
		}
	}
}
