package cscf

import (
	"strings"
	"testing"

	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/subscriber"
)

// The CS subscriber's number behind each prefix.
const (
	anchored  = "+990112025550102"
	brokenOut = "+990212025550102"
	mailbox   = "+990312025550102"
)

// withScreening starts a CSCF at which the CS subscriber screens its calls.
func withScreening(t *testing.T) (r *rig, server, gateway, platform *party) {
	t.Helper()
	server, gateway, platform = newParty(t), newParty(t), newParty(t)
	r = start(t, Config{
		Servers:  []Server{{"as", server.hop()}},
		Routes:   []Route{{Prefix: "+", Gateway: gateway.hop()}, {Prefix: "+9903", Gateway: platform.hop()}},
		Prefixes: prefix.Set{Anchor: "+9901", Breakout: "+9902", Voicemail: "+9903"},
	})
	r.join(server, gateway, platform)
	r.book.Store(mobile, &subscriber.Subscriber{Number: mobile, Screening: true})
	return r, server, gateway, platform
}

func (p *party) expectInviteFor(number string) message {
	p.t.Helper()
	invite := p.expect("INVITE")
	if !strings.HasPrefix(invite.word(1), uriOf(number)) {
		p.t.Fatalf("want a call for %s, got %s", number, invite[0])
	}
	return invite
}

func retargeted(invite message, number string) message {
	return append(message{"INVITE " + uriOf(number) + " SIP/2.0"}, invite[1:]...)
}

func TestAnchoredCallVisitsItsServerOnceAndBreaksOut(t *testing.T) {
	_, server, gateway, platform := withScreening(t)
	gateway.send(gateway.request("INVITE", uriOf(anchored)))
	invite := server.expectInviteFor(mobile)
	server.want(invite, "P-Served-User", asserted(mobile)+";sescase=term;regstate=unreg")
	server.sendBack(retargeted(invite, brokenOut))
	gateway.expectInviteFor(brokenOut)
	server.sendBack(retargeted(invite, mailbox))
	platform.expectInviteFor(mailbox)
	server.expectNothing()
}

func TestCallFromIMSIsScreenedWithoutATripThroughCS(t *testing.T) {
	r, server, gateway, _ := withScreening(t)
	caller := r.phone(alice)
	caller.sendAuthorised(caller.request("MESSAGE", uriOf(mobile)))
	gateway.answer(gateway.expect("MESSAGE"), 202)
	caller.expect("202")

	caller.call(mobile)
	server.answer(server.expectInviteFor(mobile), 500)
	gateway.expectInviteFor(brokenOut) // a server that fails costs the service, not the call
}

func TestAnchoredCallBreaksOutIfTheStoreIsDown(t *testing.T) {
	r, _, gateway, _ := withScreening(t)
	r.book.Store(mobile, broken)
	gateway.send(gateway.request("INVITE", uriOf(anchored)))
	gateway.expectInviteFor(brokenOut)
}

func TestOnlyTheNetworkMayWriteAPrefix(t *testing.T) {
	r, _, gateway, _ := withScreening(t)
	caller := r.phone(alice)
	for _, uri := range []string{
		uriOf(anchored), uriOf(brokenOut), uriOf(mailbox), uriOf(brokenOut[1:]), uriOf("00" + brokenOut[1:]),
		uriOf("%2B9902-1202-555-0102"), "tel:" + brokenOut, uriOf(brokenOut + "12"),
	} {
		caller.sendAuthorised(caller.request("INVITE", uri))
		caller.expect("403")
	}
	for _, number := range []string{brokenOut, mailbox, "+9901" + brokenOut[1:]} {
		gateway.send(gateway.request("INVITE", uriOf(number)))
		gateway.expect("403")
	}
	r.idle()
}
