package sip

import (
	"slices"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"

	"example.org/ringback/internal/sdp"
)

// endedCall stands in for a call of ours that ends within timer M. A 2xx may
// still come: a repeat needs its ACK again, and another fork's needs ACK and BYE.
type endedCall struct {
	e *Endpoint
	// Of the INVITE, it has what a response does not repeat.
	hop         Hop
	offered     bool
	credentials []Header

	forks []endedFork
}

// endedFork is what its ACK and BYE need of a dialog.
type endedFork struct {
	tag   string
	seq   uint32
	phase phase
	ack   *sent // nil until its 2xx has come
}

func (d *Dialog) asEnded() endedFork {
	f := endedFork{tag: strings.Clone(d.id.remoteTag), seq: d.localSeq, phase: d.offers.phase}
	if d.firstAck != nil {
		f.ack = d.firstAck.sent
	}
	return f
}

// retire takes a call of ours out of its INVITE's remains, once no dialog is left.
func (c *Call) retire() {
	if c.client == nil || c.hasOtherDialog(nil) {
		return
	}
	tx := c.client.latest()
	if tx.left == nil || tx.left.state != accepted {
		return
	}
	ended := &endedCall{e: c.e, hop: tx.hop, offered: hasSession(tx.req), credentials: credentialsOf(tx.req), forks: make([]endedFork, len(c.dialogs))}
	for i, d := range c.dialogs {
		ended.forks[i] = d.asEnded()
	}
	tx.left.onAnswer, tx.left.onEnd = ended.receiveAnswer, nil
}

func (ec *endedCall) receiveAnswer(res *Response) {
	tag := Tag(res.To().Params)
	i := slices.IndexFunc(ec.forks, func(f endedFork) bool { return f.tag == tag })
	switch {
	case i >= 0 && ec.forks[i].ack != nil:
		ec.forks[i].ack.repeat(ec.e)
		return
	case i < 0 && len(ec.forks) >= maxDialogs:
		ec.e.probe.Dropped(protocol, "too_many_forks", nil)
		return
	}
	invite := ec.inviteOf(res)
	c := &Call{e: ec.e, invite: invite, client: &clientTx{req: invite, hop: ec.hop}, ended: true}
	d := c.newCallerDialog(res)
	if i >= 0 {
		d.localSeq, d.offers.phase = ec.forks[i].seq, ec.forks[i].phase
		ec.forks = slices.Delete(ec.forks, i, i+1)
	}
	c.receiveAnswer(res)
	ec.forks = append(ec.forks, d.asEnded())
}

// inviteOf makes up as much of the INVITE as a dialog's ACK and BYE ask for.
func (ec *endedCall) inviteOf(res *Response) *Request {
	invite, c := sipgo.NewRequest(INVITE, res.To().Address), With(ec.credentials...)
	addCore(invite, res.From(), res.To(), res.CallID(), res.CSeq().SeqNo)
	if ec.offered {
		c = SDP(&sdp.Session{}, ec.credentials...)
	}
	c.addTo(invite)
	return invite
}
