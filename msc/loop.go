package msc

import (
	"net/netip"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/isup"
)

// loop is one end of the carrier of a call whose callee is on this exchange too.
// The two halves stay what they are over a trunk, but their ISUP never leaves
// the process, and their media runs between two RTP terminations.
type loop struct {
	at     *gateway
	leg    *trunkLeg
	other  *loop
	speech bool
	// msrn is the callee's roaming number, until the IAM has taken it along.
	msrn string
	// bearer is set before this end sends the message after which the other reads it.
	bearer netip.AddrPort
}

func newLoop(at *gateway, leg *trunkLeg, msrn string) *loop {
	near := &loop{at: at, leg: leg, speech: leg.speech, msrn: msrn}
	near.other = &loop{at: at, other: near, speech: leg.speech}
	return near
}

func (l *loop) send(m *isup.Message) {
	switch far := l.other.leg; {
	case far != nil:
		far.task.post(func() { far.receive(m) })
	case m.Type == isup.IAM:
		l.msrn = ""
		if l.other.leg = terminate(l.leg.task.node, l.other, m); l.other.leg == nil {
			l.other.send(l.leg.task.node.refuseIAM(m))
		}
	case m.Type == isup.REL:
		l.other.send(isup.NewRLC(0))
	}
}

func (l *loop) gateway() *gateway { return l.at }

// kind keeps speech in AMR, so that a call between two phones needs no converter.
func (l *loop) kind() mgprofile.Bearer {
	if l.speech {
		return mgprofile.ASpeech
	}
	return mgprofile.DataBearer
}

func (l *loop) add() h248.Command { return l.kind().Add(h248.Inactive) }

func (l *loop) added(reply h248.Command) (err error) {
	l.bearer, err = mgprofile.LocalAddr(reply)
	return err
}

func (l *loop) connect(termination string, mode h248.Mode) h248.Command {
	return l.kind().Connect(termination, l.other.bearer, mode)
}

func (l *loop) wins() bool { return true }

// free gives back the roaming number of a call that failed before its IAM. Only
// another exchange's has to wait for its timer.
func (l *loop) free([]*isup.Message) {
	if l.msrn != "" {
		l.leg.task.node.vlr.roaming.claim(l.msrn)
	}
}
