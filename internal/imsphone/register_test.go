package imsphone

import (
	"errors"
	"net/netip"
	"regexp"
	"slices"
	"testing"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sip"
)

func TestRegistersRetriesAndRefreshes(t *testing.T) {
	t.Parallel()
	n, digest := newNetwork(t), sip.NewDigest("ims.example", 0)
	h := startNode(t, Config{Proxy: sip.Hop{Addr: n.sip.Addr()}, Password: "secret", Handsets: []HandsetConfig{{Number: alice}}}, nil)
	var sequence uint32
	next := func() *sip.ServerTx {
		tx := receive(t, "REGISTER", n.others)
		if seq := tx.Request.CSeq().SeqNo; seq <= sequence {
			t.Errorf("CSeq %d after %d", seq, sequence)
		}
		sequence = tx.Request.CSeq().SeqNo
		return tx
	}
	must(t, next().Reply(sip.StatusOverloaded, sip.Content{}))
	must(t, next().Reply(sip.StatusIntervalTooBrief, sip.With(sip.NewHeader("Min-Expires", "7200"))))
	tx := next()
	if _, err := h.Dial(bob, phone.Options{}); !errors.Is(err, phone.ErrNotAttached) {
		t.Errorf("dialling before registration: %v", err)
	}
	must(t, tx.Reply(digest.Challenge(tx.Request, false)))
	tx = next()
	credentials, _ := digest.Credentials(tx.Request)
	must(t, digest.Verify(tx.Request, credentials, "secret"))
	if expires := sip.Value(tx.Request, "Expires"); expires != "7200" {
		t.Errorf("asks for %s s", expires)
	}
	route := "<sip:orig@" + n.sip.Addr().String() + ";lr>"
	must(t, tx.Reply(sip.StatusOK, sip.With(sip.NewHeader("Contact", sip.Value(tx.Request, "Contact")+";expires=1"), sip.NewHeader("Service-Route", route))))
	must(t, h.WaitAttached(t.Context()))

	_, err := h.Dial(bob, phone.Options{})
	must(t, err)
	if got := sip.Value(receive(t, "INVITE", n.calls).Request(), "Route"); got != route {
		t.Errorf("Route is %q", got)
	}
	must(t, next().Reply(sip.StatusForbidden, sip.Content{})) // the refresh
	eventually(t, "the loss of the registration", func() bool { return !h.Attached() })
}

func TestUnregistersItsInstanceWhenItStops(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	h := startNode(t, Config{Name: "office", Proxy: sip.Hop{Addr: n.sip.Addr()}, Handsets: []HandsetConfig{{Number: alice}}}, nil)
	tx := receive(t, "REGISTER", n.others)
	contact := sip.Value(tx.Request, "Contact")
	if !regexp.MustCompile(`;\+sip\.instance="<urn:uuid:[0-9a-f-]{36}>"$`).MatchString(contact) {
		t.Errorf("Contact is %s", contact)
	}
	must(t, tx.Reply(sip.StatusOK, sip.Content{}))
	must(t, h.WaitAttached(t.Context()))
	must(t, h.node.Close()) // though the registrar says nothing
	if last := receive(t, "the last REGISTER", n.others).Request; sip.Value(last, "Expires") != "0" || sip.Value(last, "Contact") != contact {
		t.Errorf("got %v", last)
	}
}

func TestACrowdRegistersAFewAtATime(t *testing.T) {
	t.Parallel()
	const atOnce, crowd = 32, 40
	n := newNetwork(t)
	h := startNode(t, Config{Proxy: sip.Hop{Addr: n.sip.Addr()}, Handsets: slices.Repeat([]HandsetConfig{{Number: alice}}, crowd)}, nil)
	sent := 0
	for _, each := range h.node.handsets {
		each.locked(func() { sent += int(each.sequence) })
	}
	if sent != atOnce {
		t.Errorf("%d phones ask at once", sent)
	}
	for range crowd {
		must(t, receive(t, "REGISTER", n.others).Reply(sip.StatusOK, sip.Content{}))
	}
	must(t, h.node.handsets[crowd-1].WaitAttached(t.Context()))
}

func TestOnlyTheProxysHostIsServed(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	h := startPhone(t, bob, netip.AddrPortFrom(netip.IPv6Loopback(), n.sip.Addr().Port()), HandsetConfig{}, nil)
	n.call(h, sip.SDP(n.speaker("person-1").sdp))
	if status := n.next(sip.Ended).Response.StatusCode; status != sip.StatusForbidden {
		t.Errorf("a stranger's INVITE gets %d", status)
	}
}

func TestKeepsMessages(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	h := startPhone(t, bob, n.sip.Addr(), HandsetConfig{}, nil)
	text := sip.NewRequest(sip.MESSAGE, sip.PhoneURI(bob, h.Addr()), sip.PhoneURI(alice, n.sip.Addr()), sip.Content{Type: "text/plain", Body: []byte("In a meeting")})
	replies := make(chan *sip.Response, 1)
	must(t, n.sip.Send(text, sip.Hop{Addr: h.Addr()}, func(res *sip.Response, _ error) { replies <- res }))
	res := receive(t, "200", replies)
	if got := h.Messages(); !res.IsSuccess() || len(got) != 1 || got[0] != (Message{alice, "text/plain", "In a meeting"}) {
		t.Errorf("%d: %v", res.StatusCode, got)
	}
}
