package as

import (
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// In the forking and gateway models the tone answers the caller's own offers.

// present puts the tone's SDP in a response.
func (t *tone) present(p *progress, media *sdp.Session) {
	p.setSession(media)
	t.authorise(p.message)
	t.inviteKeys(p)
	if media.HasPreconditions() {
		p.addToken("Require", sip.Precondition)
	}
}

// awaitPrack takes the PRACK of the tone's answer as its acceptance, and answers an offer in it.
func (t *tone) awaitPrack(p *progress, origin *sdp.Keeper) {
	var answer *sdp.Session
	p.onPrack(func(prack *message) {
		if offer := prack.session(); offer != nil {
			prack.setSession(nil)
			if answer = t.answerTo(offer); answer == nil { // a PRACK cannot be refused
				answer = declining(t.media, offer)
				t.fail("no_codec", nil)
			}
			answer = origin.Stamp(answer)
		}
		t.accept()
	})
	p.onPrackReply(func(reply *message) {
		if answer != nil {
			reply.setSession(answer)
		}
	})
}

func (t *tone) answerUpdate(r *request, origin *sdp.Keeper) {
	offer := r.session()
	if offer == nil {
		return
	}
	answer := t.answerTo(offer)
	if answer == nil {
		r.reply(sip.StatusNotAcceptableHere, nil)
		return
	}
	r.reply(sip.StatusOK, &message{Content: sip.SDP(origin.Stamp(answer))})
}
