package msc

import (
	"errors"
	"fmt"
	"net/netip"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

// callBearer is the RAB of a phone's only call: its stream identifier.
const callBearer = 1

// iuLink is a radioLink through an RNC.
type iuLink struct {
	peerLink
	rnc *rnc
}

func (r *rnc) accept(conn *sccp.Conn, first []byte) {
	l := &iuLink{peerLink: peerLink{peer: &r.radioPeer, conn: conn}, rnc: r}
	l.open(first, l.receive)
}

func (l *iuLink) receive(pdu []byte) {
	l.peer.countReceived()
	m, err := ranap.Parse(pdu)
	switch {
	case err != nil:
		l.complain(m, err)
	case l.isReleasing():
		if m.Type == ranap.IuReleaseComplete {
			l.drop()
		}
	case l.user == nil && m.Type == ranap.InitialUEMessage:
		l.begin(l, origin{area: l.rnc, lai: m.LAI}, m.NAS)
	case l.user == nil:
		l.complain(m, nil)
	case m.Type == ranap.DirectTransfer:
		l.hear(m.NAS)
	case m.Type == ranap.RABAssignmentResponse:
		l.user.assigned(assignedBearer(m))
	case m.Type == ranap.IuReleaseRequest:
		l.lose(fmt.Errorf("the RNC asked for release with RANAP cause %d", m.Cause))
	default:
		l.complain(m, nil)
	}
}

func assignedBearer(m ranap.Message) (netip.AddrPort, error) {
	for _, rab := range m.RABs {
		if rab.ID == callBearer && rab.Transport.IsValid() {
			return rab.Transport, nil
		}
	}
	if len(m.Failed) > 0 {
		return netip.AddrPort{}, fmt.Errorf("RANAP cause %d", m.Failed[0].Cause)
	}
	return netip.AddrPort{}, errors.New("the RNC gave no IP address")
}

func (l *iuLink) complain(m ranap.Message, parseErr error) {
	if answer, owed := l.rnc.complaint(m, parseErr); owed {
		l.write(answer)
	}
}

func (l *iuLink) send(m dtap.Message) {
	sapi := ranap.SAPI0
	if m.Type.Protocol() == dtap.SMS {
		sapi = ranap.SAPI3
	}
	l.transfer(m, func(nas []byte) radioPDU {
		return ranap.Message{Type: ranap.DirectTransfer, NAS: nas, SAPI: sapi}
	})
}

func (l *iuLink) identify(imsi string) {
	l.write(ranap.Message{Type: ranap.CommonID, IMSI: imsi})
	l.belongsTo(imsi, l)
}

func (l *iuLink) assignBearer(kind bearerKind, gateway netip.AddrPort) {
	rab := ranap.VideoRAB(callBearer, gateway)
	if kind == speechBearer {
		rab = ranap.SpeechRAB(callBearer, gateway)
	}
	l.write(ranap.Message{Type: ranap.RABAssignmentRequest, RABs: []ranap.RAB{rab}})
}

func (l *iuLink) release() {
	l.releaseWith(ranap.Message{Type: ranap.IuReleaseCommand, Cause: ranap.CauseNormalRelease})
}
