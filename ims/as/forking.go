package as

import (
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// forking plays the tone on an early dialog of its own, as if the call had
// forked to the media server. It asks nothing of the caller beyond RFC 3261.
//
//	caller                  AS                   callee        MRS
//	  |--INVITE, offer----->|--INVITE, offer------>|            |
//	  |                     |--INVITE, offer------------------->|
//	  |                     |<-200, tone answer-----------------|
//	  |<-183 tag T, answer--|<-180-----------------|            |
//	  |<-180 tag B----------|                      |            |
//	  |--PRACK tag T------->|--INFO play----------------------->|
//	  |<-200 tag B, answer--|<-200, answer---------|            |
//	  |                     |--BYE----------------------------->|
type forking struct {
	*tone
	dialog *sip.Dialog
	origin sdp.Keeper
}

func (f *forking) progress(p *progress) {
	switch {
	case !f.live():
	case f.alerting == nil:
		// A caller that has yet to reserve or to answer gets a head start.
		if f.hasTheFloor() && (!f.reserved || f.theirs == nil) {
			p.onSent(f.open)
		}
	case f.call.phone.earlyMedia:
		f.open()
	case f.dialog == nil:
		p.onSent(f.open)
	case !f.call.phone.reliable:
		p.onSent(f.repeat)
	}
}

func (f *forking) offerLate() {
	if f.alerting != nil {
		f.open()
	}
}

func (f *forking) open() {
	if f.dialog != nil || !f.live() {
		return
	}
	media, late := f.media, f.theirs == nil
	if !late {
		media = f.answerTo(f.theirs)
	}
	if media == nil {
		f.fail("bad_answer", nil)
		return
	}
	if f.dialog = f.call.openDialog(); f.dialog == nil {
		f.fail("too_many_forks", nil)
		return
	}
	p := sessionProgress()
	f.present(p, f.origin.Stamp(media))
	switch {
	case late:
		p.onPrack(func(prack *message) {
			wasLive := f.live()
			if f.takeAnswer(prack.session()); wasLive && !f.live() {
				f.withdraw()
			}
		})
	case f.call.phone.reliable:
		f.awaitPrack(p, &f.origin)
	default:
		p.onSent(f.accept)
	}
	f.call.tell(f.dialog, p)
}

// repeat has the last word for a plain phone, which follows the latest response
// whatever its dialog, and would leave the tone for a 180.
func (f *forking) repeat() {
	p := sessionProgress()
	f.present(p, f.origin.Last())
	f.call.tell(f.dialog, p)
}

func (f *forking) request(r *request) {
	if r.dialog == f.dialog && r.method == sip.UPDATE {
		f.answerUpdate(r, &f.origin)
	}
}

// answer has nothing to do: a 200 on another dialog ends this one.
func (f *forking) answer(*progress) {}

func (f *forking) carrier() *sip.Dialog { return f.dialog }

func (f *forking) withdraw() {
	if f.dialog == nil {
		return
	}
	if !f.call.phone.dialogEnd && f.call.phone.earlyMedia {
		p := &progress{message: &message{}, status: sip.StatusSessionProgress}
		p.set(earlyMediaHeader, string(sdp.Inactive))
		f.call.tell(f.dialog, p)
	}
	if f.call.phone.dialogEnd {
		f.dialog.End(sip.Reason("SIP", sip.StatusUnavailable, "Tone ended"))
	}
	f.ringAgain()
}
