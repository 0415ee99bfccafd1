package msc_test

import (
	"fmt"
	"strings"
	"testing"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/isup"
)

var unmetQoS = []string{"a=curr:qos local none", "a=curr:qos remote none", "a=des:qos mandatory local sendrecv", "a=des:qos optional remote sendrecv"}

func (b *border) refusedWith(status int) *sip.Response {
	b.Helper()
	res := b.next(sip.Ended).Response
	if res == nil || res.StatusCode != status {
		b.Fatalf("got %v, want %d", res, status)
	}
	return res
}

func TestCausesBecomeSIPFailures(t *testing.T) {
	b := newBorder(t)
	// 6, 49 and 100 are in no table, and go by their class.
	for cause, status := range map[uint8]int{1: 404, 3: 604, 17: 486, 19: 480, 21: 403, 28: 484, 34: 503, 6: 480, 49: 501, 100: 400} {
		b.callFromIMS(near, b.newRTPEnd().describe())
		b.expect(isup.IAM)
		b.release(cause)
		if reason := sip.Value(b.refusedWith(status), "Reason"); reason != fmt.Sprintf("Q.850;cause=%d", cause) {
			t.Errorf("cause %d became Reason %q", cause, reason)
		}
		b.idle()
	}
}

func TestIdentityAndPrivacyReachTheIAM(t *testing.T) {
	b := newBorder(t)
	asserted := sip.NewHeader("P-Asserted-Identity", `"A, B" <sip:alice@ims.example>, <tel:+1-202-555-0112>`)
	for _, c := range []struct {
		to      string
		headers []sip.Header
		want    string
	}{
		{near, []sip.Header{asserted}, "12025550112 0"},
		{near[2:], []sip.Header{asserted, sip.NewHeader("Privacy", "critical; ID")}, "12025550112 1"},
		{near, []sip.Header{asserted, sip.NewHeader("Privacy", "none")}, "12025550112 0"},
		{near, nil, ""}, // From is not believed
	} {
		call := b.callFromIMS(c.to, b.newRTPEnd().describe().Plus(c.headers...))
		setup, got := must(b.expect(isup.IAM).Setup()), ""
		if setup.Calling != nil {
			got = fmt.Sprint(setup.Calling.Digits, " ", setup.Calling.Presentation)
		}
		if got != c.want || setup.Called.Digits != near[1:] || setup.Medium != isup.Medium3k1Audio {
			t.Errorf("%v became %+v from %q", c.headers, setup, got)
		}
		call.HangUp(sip.NewHeader("Reason", "Q.850;cause=31"))
		if cause := must(b.expect(isup.REL).Cause()); cause.Value != 31 {
			t.Errorf("CANCEL became %+v", cause)
		}
		b.idle()
	}
}

func TestBadInvitesDisturbNobody(t *testing.T) {
	b := newBorder(t, "nodes.mgcf.sip.qos_wait=50ms")
	offer := b.newRTPEnd().describe()
	edited := func(old, with string) sip.Content {
		c := offer
		c.Body = []byte(strings.ReplaceAll(string(c.Body), old, with))
		return c
	}
	for _, c := range []struct {
		to      string
		content sip.Content
		status  int
	}{
		{"alice", offer, 404},
		{near, edited("AVP 8", "AVP 18"), 488},
		{near, edited("RTP/AVP", "RTP/SAVP"), 488},
		{near, edited("IP4 127.0.0.1", "IP6 ::1"), 488},
		{near, b.newRTPEnd().describe(unmetQoS...).Plus(sip.NewHeader("Require", "precondition")), 580},
	} {
		b.callFromIMS(c.to, c.content)
		b.refusedWith(c.status)
		b.idle()
	}
	if len(b.isup) > 0 {
		t.Errorf("the trunk got %v", <-b.isup)
	}
}

func TestOnlyPeersMayCall(t *testing.T) {
	b := newBorder(t, "nodes.mgcf.sip.peers=[127.0.0.2]")
	b.callFromIMS(near, b.newRTPEnd().describe())
	if b.refusedWith(403); b.dropped("not_a_peer") != 1 {
		t.Error("the refusal was not counted")
	}
}

func TestFullMGCFAsksForPatience(t *testing.T) {
	b := newBorder(t, "nodes.mgcf.max_calls=1")
	b.callFromIMS(near, b.newRTPEnd().describe())
	b.expect(isup.IAM)
	b.callFromIMS(near, b.newRTPEnd().describe())
	if sip.Value(b.refusedWith(503), "Retry-After") == "" {
		t.Error("no Retry-After")
	}
}

func TestIAMWaitsForPreconditionsAndInBandIsEarlyMedia(t *testing.T) {
	b := newBorder(t)
	caller := b.newRTPEnd()
	b.callFromIMS(near, caller.describe(unmetQoS...))
	progress := b.next(sip.Progress)
	if answer := caller.aim(progress.Response); !progress.Reliable || answer.PreconditionsMet() {
		t.Fatalf("got %v", progress.Response)
	}
	acknowledged := make(chan bool)
	b.ok(progress.Dialog.Prack(progress.Response, sip.Content{}, func(*sip.Response, error) { close(acknowledged) }))
	if await(b.bench, acknowledged); len(b.isup) > 0 {
		t.Fatal("the IAM went before the caller was ready")
	}
	progress.Dialog.Update(func() sip.Content {
		return caller.describe("a=curr:qos local sendrecv", "a=curr:qos remote sendrecv", unmetQoS[2], unmetQoS[3])
	}, nil)
	b.expect(isup.IAM)

	b.send(isup.NewACM(1, isup.BackwardCall{}, true))
	announcement := b.next(sip.Progress).Response
	if announcement.StatusCode != 183 || sip.Value(announcement, "P-Early-Media") != "sendonly" {
		t.Fatalf("ACM became %v", announcement)
	}
	caller.hearsFrom(b.circuit, 1)
	b.release(17)
	b.refusedWith(486)
	b.idle()
}

func TestInviteWithoutAnOfferAndHoldBothWays(t *testing.T) {
	b := newBorder(t)
	caller := b.newRTPEnd()
	b.callFromIMS(near, sip.Content{})
	b.expect(isup.IAM)
	b.send(isup.NewCON(1, isup.BackwardCall{}))
	answered := b.next(sip.Answered)
	d := answered.Dialog
	caller.aim(answered.Response)
	b.ok(d.Ack(caller.describe()))
	caller.hearsFrom(b.circuit, 1)

	reinvite := func(offer sip.Content) *sip.Response {
		responses := make(chan *sip.Response, 1)
		d.Reinvite(func() sip.Content { return offer }, func(res *sip.Response, _ error) { _ = d.Ack(sip.Content{}); responses <- res })
		return await(b.bench, responses)
	}
	for _, c := range []struct{ offered, answered sdp.Direction }{{sdp.SendOnly, sdp.RecvOnly}, {sdp.SendRecv, sdp.SendRecv}} {
		answer := caller.aim(reinvite(caller.describe("a=" + string(c.offered))))
		held, ok := b.expect(isup.CPG).Hold()
		if !ok || held != (c.offered == sdp.SendOnly) || answer.Direction(answer.Media[0]) != c.answered {
			t.Errorf("%s: held %v, answer %v", c.offered, held, answer)
		}
	}
	for _, c := range []struct{ offered, answered sdp.Direction }{{sdp.SendOnly, sdp.RecvOnly}, {sdp.SendRecv, sdp.SendRecv}} {
		b.send(isup.NewHold(1, c.offered == sdp.SendOnly))
		if c.offered == sdp.SendOnly {
			b.ok(b.next(sip.Requested).Tx.Reply(sip.StatusRequestPending, sip.Content{}))
		}
		request := b.next(sip.Requested)
		if offer := caller.aim(request.Request); offer.Direction(offer.Media[0]) != c.offered {
			t.Errorf("want %s in %v", c.offered, offer)
		}
		b.ok(request.Tx.Reply(sip.StatusOK, caller.describe("a="+string(c.answered))))
		b.next(sip.Acked)
	}

	unknown := caller.describe()
	unknown.Body = []byte(strings.Replace(string(unknown.Body), "AVP 8", "AVP 18", 1))
	if res := reinvite(unknown); res.StatusCode != 488 {
		t.Errorf("got %v", res)
	}
	b.circuit.hearsFrom(caller, 2)
	b.release(16)
	if ended := b.next(sip.Ended); sip.Value(ended.Request, "Reason") != "Q.850;cause=16" {
		t.Errorf("REL became %+v", ended)
	}
	b.idle()
}
