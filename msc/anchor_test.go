package msc_test

import (
	"testing"

	"example.org/ringback/internal/charging"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// longNumber has 16 digits behind a prefix, which is more than any number has.
const longNumber = "+120255501040"

func TestPrefixesAtTheMGCF(t *testing.T) {
	b := newBorder(t, "nodes.mgcf.prefixes={anchor: '+9901', breakout: '+9902', voicemail: '+9903'}")
	b.send(must(isup.NewIAM(1, isup.Setup{Called: isup.Called("9901" + longNumber[1:])})))
	in := await(b.bench, b.invites)
	if got := in.Request().Recipient.User; got != "+9901"+longNumber[1:] {
		t.Errorf("an anchored call goes to %s", got)
	}
	b.release(dtap.CauseNormalClearing)
	b.idle()

	b.callFromIMS("+9903"+near[1:], b.newRTPEnd().describe())
	if got := b.next(sip.Ended).Response.StatusCode; got != sip.StatusNotFound {
		t.Errorf("the voicemail prefix got %d", got)
	}
	b.callFromIMS("+9902"+longNumber[1:], b.newRTPEnd().describe())
	if got := must(b.expect(isup.IAM).Setup()).Called.Digits; got != longNumber[1:] {
		t.Errorf("a call breaks out to %s", got)
	}
}

func TestPhoneMayNotDialAPrefix(t *testing.T) {
	r := newScriptedRNC(t, "nodes.msc-a.prefixes={anchor: '+9901', breakout: '+9902'}",
		"nodes.msc-a.analysis=[{prefix: '+99', to: route}]", "nodes.msc-a.routes=[{prefix: '+', trunk: ai}]")
	r.attach(nearIMSI)
	p := r.open(serviceRequest())
	p.expect(dtap.CMServiceAccept)
	p.say(dtap.Message{Type: dtap.Setup, Bearers: []dtap.BearerCapability{dtap.SpeechBearer()}, Called: dtap.InternationalNumber("9902" + far[1:])})
	p.expectCause(dtap.ReleaseComplete, dtap.CauseUnassignedNumber)
}

func TestMarkOfTheApplicationServerGoesBackInISUP(t *testing.T) {
	const paramRecorded = 0xF1
	b := newBorder(t)
	for _, content := range []sip.Content{{}, charging.Marked(sip.Content{}, "a call")} {
		b.ok(b.callFromCS(nil).RejectWith(sip.StatusBusyHere, content))
		if _, marked := b.expect(isup.REL).Get(paramRecorded); marked != (len(content.Headers) > 0) {
			t.Errorf("after %v, REL is marked: %v", content.Headers, marked)
		}
		b.idle()
	}
}

func TestVideoCallerHearsAnAnnouncementWithNoRinging(t *testing.T) {
	b := newBench(t, nil)
	b.ready(b.lab)
	must(b.lab.Store.UpdateSubscriber(t.Context(), far, func(s *subscriber.Subscriber, _ bool) error {
		s.Screening, s.BarredGet = true, subscriber.TreatAnnounce
		return nil
	}))
	if _, _, err := b.lab.Store.Bar(t.Context(), far, near); err != nil {
		t.Fatal(err)
	}
	call := b.dial(far)
	await(b, call.Done())
	blocked, _ := tones.Message("blocked")
	if heard := recognise.Segments(call.Report().Track(media.AMR), blocked); len(heard) == 0 || heard[0].Clip != blocked.Name {
		t.Errorf("the caller heard %v", heard)
	}
}
