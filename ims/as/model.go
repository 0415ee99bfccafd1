package as

import (
	"cmp"

	"example.org/ringback/internal/sip"
)

// model is how the caller learns of a tone's media. Its hooks go on being
// called when the tone is over, as it may have left marks on the call.
type model interface {
	// progress may put the tone in the callee's response, or in one of its own beside it.
	progress(p *progress)
	request(r *request)
	answer(a *progress)
	// carrier returns the caller's dialog that the tone is on, or nil.
	carrier() *sip.Dialog
	// offerLate tells the caller of a tone that was not ready for the last response.
	offerLate()
	// withdraw tells the caller that the tone has ended before the call was answered.
	withdraw()
}

// chooseModel returns the model for a caller, or none if the one that is set needs more of it.
func chooseModel(set Model, phone capabilities, offered bool) Model {
	can := map[Model]bool{
		EarlySession: phone.reliable && phone.earlySession,
		Gateway:      phone.reliable && phone.update && offered,
		Forking:      phone.reliable || offered,
	}
	switch {
	case set != Auto && can[set]:
		return set
	case set != Auto || !can[Forking]:
		return ""
	case can[EarlySession] && offered:
		return EarlySession
	case can[Gateway] && !phone.dialogEnd: // a phone that takes 199 is made for several dialogs
		return Gateway
	}
	return Forking
}

// chooseModel keeps speech in the call's own session, which no phone takes for a tone and declines.
func (t *tone) chooseModel() Model {
	set, phone, offered := t.call.node.cfg.Model, t.call.phone, t.theirs != nil
	switch {
	case t.order.isTone():
		return chooseModel(set, phone, offered)
	case set == Forking:
		return chooseModel(Forking, phone, offered)
	}
	return cmp.Or(chooseModel(Gateway, phone, offered), chooseModel(Forking, phone, offered))
}
