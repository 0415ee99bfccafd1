package cscf

import (
	"net/netip"
	"strings"
	"testing"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
)

func TestEveryFormOfANumberFindsTheSubscriber(t *testing.T) {
	r := start(t, Config{})
	caller, callee := r.phone(alice), r.phone(bob)
	for _, uri := range []string{
		"sip:+12025550112@ims.example", "sip:12025550112@127.0.0.1", "sip:2025550112@other.example;user=phone",
		"sip:0012025550112@ims.example", "sip:01112025550112@ims.example", "sip:%2B12025550112@ims.example",
		"sip:+1%20202%20555%200112@ims.example", "sip:(202)555-0112@ims.example", "tel:+1-202-555-0112",
		"tel:555-0112;phone-context=+1-202", "sip:2025550112;phone-context=ims.example@ims.example;user=phone",
	} {
		t.Log(uri)
		caller.sendAuthorised(caller.request("MESSAGE", uri))
		got := callee.expect("MESSAGE")
		callee.want(got, "P-Called-Party-ID", asserted(bob))
		callee.want(got, "Record-Route", "")
		callee.answer(got, 202)
		caller.expect("202")
	}
}

func TestRoutesLeadToOtherCSCFsAndGateways(t *testing.T) {
	gateway, abroad, other := newParty(t), newParty(t), newParty(t)
	r := start(t, Config{Routes: []Route{
		{Prefix: "+", Gateway: gateway.hop()}, {Prefix: "+1202555019", Gateway: abroad.hop()}, {Prefix: carol, CSCF: other.hop()},
	}})
	r.join(gateway, abroad, other)
	caller := r.phone(alice)
	for number, to := range map[string]*party{mobile: gateway, "+12025550150": gateway, "+12025550199": abroad, carol: other} {
		caller.call(number[2:])
		invite := to.expect("INVITE")
		if got := "<" + invite.word(1) + ">"; got != asserted(number) {
			t.Errorf("%s is sent on as %s", number, got)
		}
		to.answer(invite, 486)
		caller.expect("486")
	}

	caller.call(bob) // in IMS and not registered: a gateway would send it back
	caller.expect("480")
	caller.call("nobody")
	caller.expect("404")
	gateway.send(gateway.request("INVITE", uriOf(mobile)))
	gateway.expect("404")

	local := r.phone(carol)
	r.book.Store(carol, broken)
	caller.call(carol)
	local.expect("INVITE")
}

func TestACallCrossesTwoCSCFs(t *testing.T) {
	near := newParty(t) // only holds a port for the first CSCF to be known by
	second := start(t, Config{Peers: sip.Peers{sip.PeerAt(near.addr)}})
	_ = near.socket.Close()
	first := start(t, Config{Listen: near.addr, Routes: []Route{{Prefix: bob, CSCF: sip.Hop{Addr: second.Addr()}}}})
	caller, callee := first.phone(alice), second.phone(bob)

	caller.call(bob)
	invite := callee.expect("INVITE")
	callee.want(invite, "P-Asserted-Identity", asserted(alice))
	callee.want(invite, "Max-Forwards", "68")
	callee.answer(invite, 200)
	answered := caller.expect("200")
	caller.want(answered, "P-Asserted-Identity", asserted(bob))
	caller.send(caller.within(answered, "ACK"))
	callee.expect("ACK")
	callee.send(callee.within(invite, "BYE"))
	caller.answer(caller.expect("BYE"), 200)
	callee.expect("200")
	first.idle()
	second.idle()

	var pdus [][]byte
	for _, text := range append(caller.seen, callee.seen...) {
		pdus = append(pdus, []byte(text))
	}
	t.Run("tshark", func(t *testing.T) {
		var methods string
		for _, row := range testkit.Dissect(t, "sip", pdus, "sip.CSeq.method") {
			methods += row["sip.CSeq.method"] + " "
		}
		for _, method := range []string{"REGISTER", "INVITE", "ACK", "BYE"} {
			if !strings.Contains(methods, method) {
				t.Errorf("tshark sees no %s in %s", method, methods)
			}
		}
	})
}

func TestRequestsThatAProxyMustRefuse(t *testing.T) {
	peer, next := newParty(t), newParty(t)
	r := start(t, Config{Peers: sip.Peers{sip.PeerAt(peer.addr)}, Routes: []Route{{Prefix: "+", Gateway: next.hop()}}})
	r.join(peer, next)
	peer.send(peer.request("INVITE", uriOf(mobile), "Max-Forwards: 0"))
	peer.expect("483")
	peer.send(peer.request("INVITE", uriOf(mobile), "Proxy-Require: sec-agree"))
	peer.want(peer.expect("420"), "Unsupported", "sec-agree")
	peer.send(peer.request("INVITE", "mailto:a@ims.example", "To: <"+uriOf(bob)+">"))
	peer.expect("416")
	peer.send(peer.request("INVITE", "sips:"+mobile+"@ims.example"))
	peer.expect("480")

	sent := peer.send(peer.request("INVITE", uriOf(mobile)+";user=phone"))
	vias := next.expect("INVITE").lines("Via")
	peer.send(sent.with(append([]string{peer.via()}, vias...)...))
	peer.expect("482")
	spiral := peer.request("INVITE", uriOf("+12025550150"))
	peer.send(spiral.with(append([]string{peer.via()}, vias...)...))
	next.expect("INVITE")
}

func TestStartNamesTheKeyThatCannotWork(t *testing.T) {
	self := sip.Hop{Addr: netip.MustParseAddrPort("127.0.0.1:0")}
	peer := sip.Hop{Addr: netip.MustParseAddrPort("127.0.0.1:9")}
	for key, cfg := range map[string]Config{
		"domain":             {Domain: `a"b`},
		"digest[0]":          {Digest: []string{"SHA-1"}},
		"dialog_key":         {DialogKey: "short"},
		"max_contacts":       {MaxContacts: -1},
		"servers[1].name":    {Servers: []Server{{"as", peer}, {"as", peer}}},
		"servers[0].address": {Servers: []Server{{Name: "as"}}},
		"routes[0].prefix":   {Routes: []Route{{Prefix: "1202", Gateway: peer}}},
		"routes[0]":          {Routes: []Route{{Prefix: "+", Gateway: peer, CSCF: peer}}},
		"routes[1]":          {Routes: []Route{{Prefix: "+", Gateway: peer}, {Prefix: "+1", CSCF: self}}},
		"timers.server":      {Timers: Timers{Server: -1}},
		"timers.min_expires": {Timers: Timers{MinExpires: 1}},
		"sip_timers.t1":      {SIPTimers: sip.Timers{T1: -1}},
	} {
		cfg.Listen, cfg.Directory = self.Addr, &book{}
		if _, err := Start(cfg, nil); err == nil || !strings.HasPrefix(err.Error(), key+":") {
			t.Errorf("%s: %v", key, err)
		}
	}
}
