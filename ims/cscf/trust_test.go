package cscf

import (
	"bufio"
	"net"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/sip"
)

func TestOnlyAPeersWordIsTaken(t *testing.T) {
	gateway := newParty(t)
	r := start(t, Config{Routes: []Route{{Prefix: "+", Gateway: gateway.hop()}}})
	r.join(gateway)
	caller, callee := r.phone(alice), r.phone(bob)
	claims := []string{"p-asserted-identity: " + asserted(carol), "P-Served-User: " + asserted(carol), "P-Early-Media: supported, sendrecv"}

	caller.call(mobile, append(claims, "X-Unknown: kept")...)
	invite := gateway.expect("INVITE")
	for name, want := range map[string]string{
		"P-Asserted-Identity": asserted(alice), "P-Served-User": "", "P-Early-Media": "supported", "Proxy-Authorization": "", "X-Unknown": "kept",
	} {
		gateway.want(invite, name, want)
	}
	gateway.answer(invite, 183, "P-Early-Media: sendonly", "P-Charging-Vector: icid-value=1")
	progress := caller.expect("183")
	caller.want(progress, "P-Early-Media", "sendonly")
	caller.want(progress, "P-Charging-Vector", "")
	caller.send(caller.within(progress, "UPDATE", claims...))
	gateway.want(gateway.expect("UPDATE"), "P-Asserted-Identity", "")

	gateway.send(gateway.request("INVITE", uriOf(bob), "P-Asserted-Identity: "+asserted(mobile)))
	invite = callee.expect("INVITE")
	callee.want(invite, "P-Asserted-Identity", asserted(mobile))
	callee.answer(invite, 183, claims[0], "P-Early-Media: sendrecv")
	progress = gateway.expect("183")
	gateway.want(progress, "P-Asserted-Identity", asserted(bob))
	gateway.want(progress, "P-Early-Media", "")
}

func TestAPhoneMayAuthoriseEarlyMediaIfAllowed(t *testing.T) {
	r := start(t, Config{PhoneEarlyMedia: true})
	caller, callee := r.phone(alice), r.phone(bob)
	caller.call(bob)
	callee.answer(callee.expect("INVITE"), 183, "P-Early-Media: sendonly")
	caller.want(caller.expect("183"), "P-Early-Media", "sendonly")
}

func TestAWithheldNumberReachesPeersAndNoPhone(t *testing.T) {
	gateway := newParty(t)
	r := start(t, Config{Routes: []Route{{Prefix: "+", Gateway: gateway.hop()}}})
	caller, callee := r.phone(alice), r.phone(bob)
	withheld := []string{"From: <sip:anonymous@anonymous.invalid>;tag=1", "Privacy: user; ID"}
	caller.call(mobile, withheld...)
	gateway.want(gateway.expect("INVITE"), "P-Asserted-Identity", asserted(alice))
	caller.call(bob, withheld...)
	invite := callee.expect("INVITE")
	if text := strings.Join(invite, "\n"); strings.Contains(text, alice[2:]) {
		t.Errorf("the callee learns the number:\n%s", text)
	}
	callee.answer(invite, 180, "Privacy: id")
	caller.want(caller.expect("180"), "P-Asserted-Identity", "")
}

func TestItIsNoOpenRelay(t *testing.T) {
	gateway, bystander := newParty(t), newParty(t)
	r := start(t, Config{Routes: []Route{{Prefix: "+", Gateway: gateway.hop()}}})
	r.join(gateway, bystander)
	stranger, caller, callee := r.stranger(alice), r.phone(alice), r.phone(bob)
	self, there := "<sip:"+r.Addr().String()+";lr", "sip:"+bystander.addr.String()

	for status, requests := range map[string][]message{
		"407": {
			stranger.request("INVITE", uriOf(mobile)),
			stranger.request("MESSAGE", uriOf(bob)),
			stranger.request("INVITE", uriOf(mobile), "Route: "+self+";orig>, <"+there+";lr>"),
			stranger.request("INVITE", uriOf(mobile), "Via: SIP/2.0/UDP "+gateway.addr.String()+";rport;branch=z9hG4bKa"),
		},
		"481": {
			stranger.request("INVITE", uriOf(mobile), "Route: "+self+";odi=guess>"),
			stranger.request("INVITE", there, "To: <"+there+">;tag=1", "Route: "+self+">"),
			stranger.request("BYE", there, "To: <"+there+">;tag=1", "Route: "+self+";dlg=aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa>"),
		},
	} {
		for _, req := range requests {
			stranger.send(req)
			stranger.expect(status)
		}
	}
	stranger.send(stranger.request("ACK", there, "To: <"+there+">;tag=1", "Route: "+self+">"))

	caller.call(bob, "From: <"+uriOf(carol)+">;tag=1")
	caller.expect("403")
	caller.call(bob, "Route: "+self+">, <"+there+";lr>")
	callee.answer(callee.expect("INVITE"), 200)
	answered := caller.expect("200")

	// A real token leads to the other party alone, and serves no other call.
	caller.send(caller.within(answered.with("Contact: <sip:"+gateway.addr.String()+">"), "INFO"))
	callee.expect("INFO")
	caller.send(caller.within(answered, "INFO", "Call-ID: another"))
	caller.expect("481")

	// Nor does a registered contact lead to a peer.
	caller.register("Contact: <sip:"+mobile+"@"+gateway.addr.String()+">", "Expires: 60")
	caller.expect("200")
	callee.sendAuthorised(callee.request("MESSAGE", uriOf(alice)))
	caller.expect("MESSAGE")
	caller.expect("MESSAGE")

	gateway.expectNothing()
	bystander.expectNothing()
}

func TestAPhoneBehindNATIsReachedWhereItWasHeard(t *testing.T) {
	r := start(t, Config{})
	const private = "Contact: <sip:ua@127.0.0.2:9>"
	caller, callee := r.phone(alice), r.stranger(bob)
	callee.register(private)
	callee.expect("200")
	caller.call(bob, private)
	invite := callee.expect("INVITE")
	callee.answer(invite, 200, private)
	caller.send(caller.within(caller.expect("200"), "ACK"))
	callee.expect("ACK")
	callee.send(callee.within(invite, "BYE"))
	caller.expect("BYE")
}

func TestACallOutlivesARestartWithADialogKey(t *testing.T) {
	cfg := Config{DialogKey: "a key of some length"}
	r := start(t, cfg)
	caller, callee := r.phone(alice), r.phone(bob)
	caller.call(bob)
	callee.answer(callee.expect("INVITE"), 200)
	answered := caller.expect("200")
	cfg.Listen = r.Addr()
	_ = r.Close()
	start(t, cfg)
	caller.send(caller.within(answered, "BYE"))
	callee.expect("BYE")
}

func TestAConnectionPassesOnlyForAPeerThatUsesOne(t *testing.T) {
	gateway := newParty(t)
	overUDP, overTCP := []Route{{Prefix: "+", Gateway: gateway.hop()}}, []Route{{Prefix: "+", Gateway: sip.Hop{Transport: sip.TCP, Addr: gateway.addr}}}
	for _, c := range []struct {
		cfg  Config
		want string // a peer learns that bob has no phone
	}{
		{Config{Routes: overUDP}, "407"},
		{Config{Routes: overTCP}, "480"},
		{Config{Routes: overUDP, Peers: sip.Peers{sip.PeerAt(gateway.addr)}}, "480"},
	} {
		conn, err := net.Dial("tcp", start(t, c.cfg).Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		_ = conn.SetDeadline(time.Now().Add(patience))
		_, _ = conn.Write(gateway.request("MESSAGE", uriOf(bob), strings.Replace(gateway.via(), "UDP", "TCP", 1)).wire())
		if line, err := bufio.NewReader(conn).ReadString('\n'); !strings.HasPrefix(line, "SIP/2.0 "+c.want) {
			t.Errorf("routes %v, peers %v: got %q, %v, want %s", c.cfg.Routes, c.cfg.Peers, line, err, c.want)
		}
		_ = conn.Close()
	}
}

func TestALargeRequestStaysOnUDPWithinTheHost(t *testing.T) {
	gateway := newParty(t)
	r := start(t, Config{Routes: []Route{{Prefix: "+", Gateway: gateway.hop()}}})
	if tcp, err := net.Listen("tcp", gateway.addr.String()); err == nil { // it would take the request, and never answer
		t.Cleanup(func() { _ = tcp.Close() })
	}
	r.phone(alice).call(mobile, "Subject: "+strings.Repeat("x", 2000))
	gateway.expect("INVITE")
}

func TestAnotherCSCFIsNoWayOutForItsPhones(t *testing.T) {
	other, bystander := newParty(t), newParty(t)
	r := start(t, Config{Routes: []Route{{Prefix: "+", CSCF: other.hop()}}})
	r.join(other, bystander)
	there := "sip:" + bystander.addr.String()
	other.send(other.request("INFO", there, "To: <"+there+">;tag=1"))
	other.expect("481")
	bystander.expectNothing()
}
