package msc

import (
	"strings"

	"example.org/ringback/h248"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// sipCaller is what a leg knows of a caller in IMS.
type sipCaller struct {
	incoming  bool
	reliable  bool // it takes 100rel
	described bool // our SDP has gone in a reliable response
}

func newSIPCaller(t *task, call *sip.Call) *sipLeg {
	return &sipLeg{
		task: t, call: call, mode: h248.Inactive, current: &sipDialog{Dialog: call.Dialog()},
		sipCaller: sipCaller{incoming: true, reliable: sip.Supports(call.Request(), sip.Reliable)},
	}
}

// calledAddress reads the number in a Request-URI. Bare digits stay as they
// are, for the rules of number analysis.
func calledAddress(uri sip.URI, region string) (address, error) {
	if uri.User != "" && strings.Trim(uri.User, "0123456789") == "" && len(uri.User) <= maxDigits {
		return address{digits: uri.User, nature: isup.NatureUnknown, from: fromSIP}, nil
	}
	called, err := number.Parse(uri.String(), region)
	if err != nil {
		return address{}, failure(dtap.CauseUnassignedNumber, "Request-URI: %v", err)
	}
	return address{digits: number.Digits(called), nature: isup.NatureInternational, from: fromSIP}, nil
}

// callingParty returns the number that the network asserts, and whether the callee
// must not see it. From is the caller's own word, and is not passed on.
func callingParty(invite *sip.Request, region string) (from string, withheld bool) {
	identities := sip.Identities(invite)
	for _, uri := range identities[:len(identities)-1] {
		if from, _ = number.Parse(uri.String(), region); from != "" {
			break
		}
	}
	return from, sip.Withheld(invite)
}

// answerInvite settles on media with a caller that has made an offer, and waits
// until it has the resources that it asked for (RFC 3312).
func (l *sipLeg) answerInvite(offer *sdp.Session) error {
	if offer == nil {
		return nil
	}
	answer, agreed, err := l.respond(offer)
	if err != nil {
		return refusal(sip.StatusNotAcceptableHere, "the caller's offer: %v", err)
	}
	d := l.current
	d.agreed = agreed
	if _, err := l.media.do(l.open(h248.Inactive)); err != nil {
		return err
	}
	negotiates := l.reliable && sip.Supports(l.call.Request(), sip.Precondition)
	if !negotiates {
		answer.RemovePreconditions()
	}
	if d.sent.Stamp(answer); !negotiates || answer.PreconditionsMet() {
		return nil
	}
	_ = d.ProgressReliably(sip.StatusSessionProgress, l.describe().Plus(sip.EarlyMedia(sdp.Inactive), sip.NewHeader("Require", sip.Precondition)))
	met := func() bool { return d.sent.Last().PreconditionsMet() }
	if err := l.task.await(l.task.orAfter(l.task.node.cfg.SIP.QoSWait, met)); err != nil || met() {
		return err
	}
	l.task.node.probe.TimedOut("sip", "qos_wait")
	return refusal(sip.StatusPreconditionFailure, "the caller has not met its preconditions")
}

// describe returns our SDP for a response to the INVITE: the answer, or an offer
// if the INVITE had none. It goes once if reliably, and else in every response.
func (l *sipLeg) describe() sip.Content {
	if l.described {
		return sip.Content{}
	}
	if l.described = l.reliable; l.current.connected() {
		return sip.SDP(l.current.sent.Last())
	}
	return l.nextOffer(l.current)
}

// progress maps ACM and CPG. With nothing in band the caller makes its own ring-back.
func (l *sipLeg) progress(ringing, inBand bool) {
	status, early, d := sip.StatusSessionProgress, sdp.Inactive, l.current
	if ringing {
		status = sip.StatusRinging
	}
	if inBand {
		early = sdp.SendOnly
	}
	// An offer may go only in a reliable response, and must in the first (RFC 3261 13.2.1).
	content := sip.Content{}
	if inBand && (l.reliable || d.connected()) || !d.connected() && sip.Requires(l.call.Request(), sip.Reliable) {
		content = l.describe()
	}
	send := d.Progress
	if inBand {
		send = d.ProgressReliably
	}
	_ = send(status, content.Plus(sip.EarlyMedia(early))) // fails only if Ended is on its way
}

// answer maps ANM and CON.
func (l *sipLeg) answer() {
	l.answered = l.current.Answer(l.describe()) == nil
}
