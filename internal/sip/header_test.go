package sip

import (
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/sdp"
)

func TestHeadersAsPeersWriteThem(t *testing.T) {
	const features = `;+sip.instance="<urn:x:1;a=b>";+g.3gpp.icsi-ref="urn%3Aa,urn%3Ab";video`
	msg := mustParse(t, replace(request("INVITE", 1, "x", "", "k: Timer,100REL", "require: precondition",
		`Reason: SIP;cause=200;text="a, b", q.850 ; cause = 17`, "P-Early-Media: SendOnly, inactive, gated"),
		"<sip:peer@192.0.2.2>", "<sip:peer@192.0.2.2>"+features))
	if !Supports(msg, Reliable) || !Supports(msg, Precondition) || Requires(msg, Timer) || Allows(msg, UPDATE) {
		t.Error("wrong option tags")
	}
	if cause, _ := ReasonOf(msg, "Q.850"); cause != 17 {
		t.Errorf("the cause is %d", cause)
	}
	if auth, _ := EarlyMediaOf(msg); auth.Of(0) != sdp.SendOnly || auth.Of(1) != sdp.Inactive || auth.Of(2) != sdp.Inactive {
		t.Errorf("early media is %v", auth)
	}
	if got := ContactParams(msg); got != features {
		t.Errorf("the Contact has %s", got)
	}
}

func TestEditingACopyLeavesTheRequest(t *testing.T) {
	in := mustParse(t, request("INVITE", 1, "x", "", "Privacy: id", "Route: <sip:a;lr>, <sip:b;lr>", "PRIVACY: header", "Route: <sip:c;lr>")).(*Request)
	before := in.String()
	out, _ := ProxyCopy(in)
	SetValues(out, "Privacy")
	SetValues(out, "Route", Values(out, "Route")[1:]...)
	PushValue(out, "Route", "<sip:z;lr>")
	if got := Values(out, "Route"); !slices.Equal(got, []string{"<sip:z;lr>", "<sip:b;lr>", "<sip:c;lr>"}) ||
		Value(out, "Privacy") != "" || Value(out, "Max-Forwards") != "70" || in.String() != before {
		t.Errorf("from\n%s\ncame\n%s", in, out)
	}
}

func TestAddressesAreWrittenAsTheyCame(t *testing.T) {
	for _, line := range []string{
		`Contact: <sip:a@192.0.2.2;alias=one;alias=two;ob>;expires=5`,
		`Contact: "Doe, \"J\"" <sip:a@[2001:db8::1]:5062;transport=tcp>`,
		`Contact: <tel:+1-202-555-0101;phone-context=lab>`,
		`Via: SIP/2.0/TLS [2001:db8::1]:5061;branch=z9hG4bKx;received=2001:db8::2`,
	} {
		if got := string(marshal(mustParse(t, request("INVITE", 1, "x", "", line)))); !strings.Contains(got, line+"\r\n") {
			t.Errorf("no %s in\n%s", line, got)
		}
	}
	const target = "@192.0.2.1;alias=one;alias=two SIP"
	out, _ := ProxyCopy(mustParse(t, replace(request("BYE", 1, "x", "a"), "@192.0.2.1 SIP", target)).(*Request))
	if !strings.Contains(out.StartLine(), target) {
		t.Errorf("got %s", out.StartLine())
	}
}

func TestPrivacyIsReadInEverySpelling(t *testing.T) {
	for _, c := range []struct {
		values       []string
		id, withheld bool
	}{
		{nil, false, false},
		{[]string{"none"}, false, false},
		{[]string{"session;hidden"}, false, false},
		{[]string{"User"}, false, true},
		{[]string{"critical ;\theader"}, false, true},
		{[]string{"session, ID"}, true, true},
		{[]string{"session", "critical; id"}, true, true},
	} {
		req := NewRequest(INVITE, AnonymousURI(), AnonymousURI(), Content{})
		SetValues(req, "privacy", c.values...)
		if id, withheld := AsksPrivacy(req, "id"), Withheld(req); id != c.id || withheld != c.withheld {
			t.Errorf("%q: id %v and withheld %v, want %v and %v", c.values, id, withheld, c.id, c.withheld)
		}
	}
}
