package as

import (
	"slices"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/toneind"
)

// toneFilter keeps the called side's tone from the caller, or only its pictures.
// Early media that come before alerting and are not marked as a tone pass: they
// may be an announcement.
//
//	caller               AS                      called side
//	  |<-183, answer-----|<-183, answer+offer--------|
//	  |--PRACK---------->|--PRACK, offer declined--->|
//
// A tone in the call's own session cannot be declined by a third party, so the
// caller is told that it is inactive.
type toneFilter struct {
	passive
	call      *call
	videoOnly bool
}

func (f *toneFilter) progress(p *progress) {
	if f.videoOnly {
		withoutPictures(p.message)
	} else {
		f.removeTone(p)
	}
	f.mute(p.message)
	p.onPrackReply(f.mute)
}

func (f *toneFilter) removeTone(p *progress) {
	declineEarlySessions(f.call, p)
	p.remove(toneind.HeaderName)
	if p.status == sip.StatusRinging && f.call.phone.earlyMedia {
		p.set(earlyMediaHeader, string(sdp.Inactive))
	}
	if !p.reliable && toneind.IsTone(p.session()) { // a preview, which binds nobody
		p.setSession(nil)
		if p.status == sip.StatusSessionProgress {
			p.drop()
		}
	}
}

func (f *toneFilter) request(r *request) {
	switch {
	case r.method != sip.UPDATE || f.call.answering:
	case r.fromCaller:
		r.onReply(func(_ int, m *message) { f.mute(m) })
	default:
		f.mute(r.message)
	}
}

// mute makes the filtered streams inactive, if the session in a message is a tone.
func (f *toneFilter) mute(m *message) {
	s := m.session()
	if !toneind.IsTone(s) {
		return
	}
	for _, stream := range s.Media {
		if stream.Port != 0 && (!f.videoOnly || stream.Type == "video") {
			stream.SetDirection(sdp.Inactive)
		}
	}
	if m.setSession(s); !f.videoOnly {
		m.set(earlyMediaHeader, string(sdp.Inactive))
	}
}

// withoutPictures disables the video of early-session offers, which the caller's
// answer must then decline (RFC 3264 6).
func withoutPictures(m *message) {
	offers := m.earlySessions()
	for _, offer := range offers {
		for i, stream := range offer.Media {
			if stream.Type == "video" {
				offer.Media[i] = stream.Declined()
			}
		}
	}
	if offers != nil {
		m.setEarlySessions(offers)
	}
}

// declineEarlySessions takes the offers out of a response, and refuses them in its PRACK.
func declineEarlySessions(c *call, p *progress) {
	offers := p.earlySessions()
	if p.removeToken("Require", sip.EarlySession); offers == nil {
		return
	}
	p.setEarlySessions(nil)
	p.onPrack(func(prack *message) {
		var answers []*sdp.Session
		for _, offer := range offers {
			answers = append(answers, declining(sdp.New(c.node.Addr().Addr()), offer))
		}
		clips := slices.DeleteFunc(prack.earlySessions(), func(s *sdp.Session) bool { return !toneind.IsClip(s) })
		prack.setEarlySessions(append(answers, clips...))
	})
}
