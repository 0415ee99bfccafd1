package msc_test

import (
	"strings"
	"testing"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/isup"
)

func TestCallingNumberAndPrivacyReachIMS(t *testing.T) {
	b := newBorder(t, "nodes.mgcf.sip.domain=ims.example")
	national := &isup.CallingNumber{Digits: near[2:], Nature: isup.NatureNational, Plan: isup.PlanE164}
	restricted := isup.Calling(near[1:])
	restricted.Presentation = isup.PresentationRestricted
	const asserted = "<sip:" + near + "@ims.example;user=phone>"
	for _, c := range []struct {
		calling                 *isup.CallingNumber
		from, identity, privacy string
	}{
		{national, near, asserted, ""},
		{restricted, "anonymous", asserted, "id"},
		{&isup.CallingNumber{Presentation: isup.PresentationUnavailable}, "unavailable", "", ""},
		{nil, "unavailable", "", ""},
	} {
		invite := b.callFromCS(c.calling).Request()
		if invite.From().Address.User != c.from || sip.Value(invite, "P-Asserted-Identity") != c.identity ||
			sip.Value(invite, "Privacy") != c.privacy || invite.Recipient.String() != "sip:"+inIMS+"@ims.example;user=phone" {
			t.Errorf("%+v became %v", c.calling, invite)
		}
		b.release(31)
		if ended := b.next(sip.Ended); ended.Cause != sip.Cancelled || sip.Value(ended.Request, "Reason") != "Q.850;cause=31" {
			t.Errorf("REL became %+v", ended)
		}
		b.idle()
	}
}

func TestSIPFailuresBecomeCauses(t *testing.T) {
	b := newBorder(t)
	for _, c := range []struct {
		status int
		reason string
		cause  uint8
	}{
		{404, "", 1}, {480, "", 20}, {486, "", 17}, {603, "", 21}, {302, "", 127}, {499, "", 127},
		{480, `SIP;cause=480, Q.850 ; cause=19;text="no answer"`, 19}, {486, "Q.850;cause=300", 17},
	} {
		var headers []sip.Header
		if c.reason != "" {
			headers = append(headers, sip.NewHeader("Reason", c.reason))
		}
		b.ok(b.callFromCS(nil).Reject(c.status, headers...))
		if got := must(b.expect(isup.REL).Cause()); got.Value != c.cause || (got.Location == isup.LocationUser) != (c.status == 603) {
			t.Errorf("%d %s became %+v, want cause %d", c.status, c.reason, got, c.cause)
		}
		b.idle()
	}
}

func TestCSCallerFollowsForkedEarlyMedia(t *testing.T) {
	b := newBorder(t, "nodes.mgcf.timers.tone_silence=1m")
	call, tone, callee := b.callFromCS(nil), b.newRTPEnd(), b.newRTPEnd()
	tone.aim(call.Request())
	callee.aim(call.Request())

	ringing := call.Dialog()
	b.ok(ringing.ProgressReliably(sip.StatusRinging, callee.describe().Plus(sip.EarlyMedia(sdp.Inactive))))
	if acm := b.expect(isup.ACM); !acm.Alerting() || !acm.InBand() || !must(acm.Backward()).Interworking {
		t.Fatalf("180 became %v", acm)
	}
	b.circuit.hearsRingback()

	playing := must(call.Fork())
	b.ok(playing.ProgressReliably(sip.StatusSessionProgress, tone.describe().Plus(sip.EarlyMedia(sdp.SendOnly))))
	b.circuit.hearsFrom(tone, 1)
	playing.End()
	b.circuit.hearsRingback()

	b.ok(ringing.Answer(sip.Content{}))
	b.expect(isup.ANM)
	b.circuit.hearsFrom(callee, 2)
	callee.hearsFrom(b.circuit, 3)
	call.HangUp()
	if cause := must(b.expect(isup.REL).Cause()); cause.Value != 16 {
		t.Errorf("BYE became %+v", cause)
	}
	b.idle()
}

func TestSilentEarlyMediaBecomesRingbackAndUpdateMovesIt(t *testing.T) {
	b := newBorder(t, "nodes.mgcf.sip.ti_w2=10ms", "nodes.mgcf.sip.preconditions=true", "nodes.mgcf.timers.tone_silence=1s")
	call, silent, tone := b.callFromCS(nil), b.newRTPEnd(), b.newRTPEnd()
	if offer := tone.aim(call.Request()); !offer.HasPreconditions() {
		t.Errorf("no preconditions in %v", offer)
	}
	if acm := b.expect(isup.ACM); acm.Alerting() || acm.InBand() {
		t.Fatalf("Ti/w2 sent %v", acm)
	}
	d := call.Dialog()
	b.ok(d.ProgressReliably(sip.StatusRinging, silent.describe()))
	if cpg := b.expect(isup.CPG); !cpg.Alerting() || !cpg.InBand() {
		t.Fatalf("180 became %v", cpg)
	}
	b.circuit.hearsRingback()
	silent.aim(call.Request())
	b.circuit.hearsFrom(silent, 2)
	b.circuit.hearsRingback()
	b.circuit.hearsFrom(silent, 3)

	b.next(sip.Pracked)
	d.Update(func() sip.Content { return tone.describe("a=sendonly").Plus(sip.EarlyMedia(sdp.SendOnly)) }, nil)
	b.circuit.hearsFrom(tone, 1)
	b.release(16)
	b.idle()
}

func TestAnswerWithNoCommonCodecClearsBothSides(t *testing.T) {
	b := newBorder(t)
	call, answer := b.callFromCS(nil), b.newRTPEnd().describe()
	answer.Body = []byte(strings.Replace(string(answer.Body), "AVP 8", "AVP 18", 1))
	b.ok(call.Dialog().Answer(answer))
	b.expect(isup.REL)
	if ended := b.next(sip.Ended); ended.Cause != sip.PeerHungUp {
		t.Errorf("got %+v", ended)
	}
	b.idle()
}
