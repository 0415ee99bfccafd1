package msc

import (
	"errors"
	"fmt"
	"net/netip"

	"example.org/ringback/internal/sms"
	"example.org/ringback/sigtran/bssap"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/sccp"
)

// aLink is a radioLink through a BSC.
type aLink struct {
	peerLink
	bsc *bsc
}

func (b *bsc) accept(conn *sccp.Conn, first []byte) {
	b.lastCallID++
	l := &aLink{peerLink: peerLink{peer: &b.radioPeer, conn: conn, callID: b.lastCallID}, bsc: b}
	l.open(first, l.receive)
}

func (l *aLink) receive(pdu []byte) {
	l.peer.countReceived()
	m, err := bssap.Parse(pdu)
	switch {
	case err != nil:
		l.complain(pdu, m, err)
	case l.isReleasing():
		if m.Type == bssap.ClearComplete {
			l.drop()
		}
	case l.user == nil && m.Type == bssap.CompleteLayer3:
		l.completeLayer3(m)
	case l.user == nil:
		l.complain(pdu, m, nil)
	case m.Type == bssap.DTAP:
		l.hear(m.NAS)
	case m.Type == bssap.AssignmentComplete, m.Type == bssap.AssignmentFailure:
		l.user.assigned(assignedChannel(m))
	case m.Type == bssap.ClearRequest:
		l.lose(fmt.Errorf("the BSC asked for release: %v", m.Cause))
	default:
		l.complain(pdu, m, nil)
	}
}

func (l *aLink) completeLayer3(m bssap.Message) {
	lai, err := l.bsc.areaOf(*m.Cell)
	if err != nil {
		l.bsc.node.probe.Dropped("bssmap", "unknown_cell", err)
		l.releaseWith(bssap.Message{Type: bssap.ClearCommand, Cause: bssap.CauseInvalidCell})
		return
	}
	l.begin(l, origin{area: l.bsc, lai: lai}, m.NAS)
}

// aCodec is the one codec offered. The gateway sends it at 12.2 kbit/s, and
// takes it at any rate.
var aCodec = bssap.Codec{Type: bssap.FullRateAMR, FullIP: true, Configurations: bssap.AMRFourRates | bssap.AMR122Only}

func assignedChannel(m bssap.Message) (netip.AddrPort, error) {
	switch {
	case m.Type == bssap.AssignmentFailure:
		return netip.AddrPort{}, fmt.Errorf("the BSC refused: %v", m.Cause)
	case !m.Transport.IsValid():
		return netip.AddrPort{}, errors.New("the BSC gave no IP address")
	case m.Chosen != nil && m.Chosen.Type != aCodec.Type:
		return netip.AddrPort{}, fmt.Errorf("the BSC chose %v, which was not offered", m.Chosen.Type)
	}
	return m.Transport, nil
}

func (l *aLink) complain(pdu []byte, m bssap.Message, parseErr error) {
	if answer, owed := l.bsc.complaint(pdu, m, parseErr); owed {
		l.write(answer)
	}
}

func (l *aLink) send(m dtap.Message) {
	var dlci uint8
	if m.Type.Protocol() == dtap.SMS {
		dlci = sms.SAPI
	}
	l.transfer(m, func(nas []byte) radioPDU { return bssap.Message{Type: bssap.DTAP, DLCI: dlci, NAS: nas} })
}

func (l *aLink) identify(imsi string) {
	l.write(bssap.Message{Type: bssap.CommonID, IMSI: imsi})
	l.belongsTo(imsi, l)
}

// assignBearer asks for speech, as the interface carries nothing else.
func (l *aLink) assignBearer(_ bearerKind, gateway netip.AddrPort) {
	l.write(bssap.Message{
		Type: bssap.AssignmentRequest, Channel: bssap.AMRChannel(),
		Transport: gateway, Codecs: []bssap.Codec{aCodec}, CallID: &l.callID,
	})
}

func (l *aLink) release() {
	l.releaseWith(bssap.Message{Type: bssap.ClearCommand, Cause: bssap.CauseCallControl})
}
