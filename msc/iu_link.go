package msc

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

// callBearer is the RAB of a phone's only call: its stream identifier.
const callBearer = 1

// iuLink is a radioLink on one SCCP connection.
type iuLink struct {
	rnc  *rnc
	conn *sccp.Conn
	user *connection // nil before the first message; only SCCP's handlers touch it

	mu        sync.Mutex
	guard     *time.Timer // until the first message, and until Iu-ReleaseComplete
	releasing bool
}

// iuLinks is the open links of an RNC. SCCP bounds their number.
type iuLinks struct {
	mu   sync.Mutex
	open map[*iuLink]struct{}
}

func (s *iuLinks) add(l *iuLink) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open == nil {
		s.open = map[*iuLink]struct{}{}
	}
	s.open[l] = struct{}{}
}

func (s *iuLinks) remove(l *iuLink) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.open, l)
}

func (s *iuLinks) dropAll() {
	s.mu.Lock()
	links := slices.Collect(maps.Keys(s.open))
	s.mu.Unlock()
	for _, l := range links {
		l.closed(errors.New("the RNC was reset"))
	}
}

func acceptIuLink(r *rnc, conn *sccp.Conn, first []byte) {
	l := &iuLink{rnc: r, conn: conn}
	if conn.Accept(sccp.ConnHandler{Data: l.receive, Closed: l.closed}) != nil {
		return
	}
	r.links.add(l)
	l.setGuard(true)
	if len(first) > 0 {
		l.receive(first)
	}
}

func (l *iuLink) setGuard(on bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.guard != nil {
		l.guard.Stop()
	}
	if on {
		l.guard = time.AfterFunc(l.rnc.node.cfg.Timers.Radio, func() {
			l.rnc.node.probe.TimedOut("ranap", "radio")
			l.drop()
		})
	}
}

func (l *iuLink) drop() {
	l.setGuard(false)
	l.conn.Release()
	l.rnc.links.remove(l)
}

func (l *iuLink) closed(why error) {
	l.beginRelease()
	l.drop()
	if l.user != nil {
		l.user.lost(why)
	}
}

// beginRelease reports whether the link was still in use.
func (l *iuLink) beginRelease() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	inUse := !l.releasing
	l.releasing = true
	return inUse
}

func (l *iuLink) isReleasing() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.releasing
}

func (l *iuLink) receive(pdu []byte) {
	m, err := ranap.Parse(pdu)
	switch {
	case err != nil:
		l.complain(m, err)
	case l.isReleasing():
		if m.Type == ranap.IuReleaseComplete {
			l.drop()
		}
	case l.user == nil && m.Type == ranap.InitialUEMessage:
		l.begin(m)
	case l.user == nil:
		l.complain(m, nil)
	case m.Type == ranap.DirectTransfer:
		l.user.heard(dtap.Parse(m.NAS))
	case m.Type == ranap.RABAssignmentResponse:
		l.user.assigned(assignedBearer(m))
	case m.Type == ranap.IuReleaseRequest:
		l.user.lost(fmt.Errorf("the RNC asked for release with RANAP cause %d", m.Cause))
	default:
		l.complain(m, nil)
	}
}

func (l *iuLink) begin(m ranap.Message) {
	l.setGuard(false)
	first, err := dtap.Parse(m.NAS)
	if err != nil {
		l.rnc.node.probe.Dropped("dtap", "malformed", err)
		refuse(l, first.Type, dtap.RejectInvalidMandatory)
		l.release()
		return
	}
	l.user = l.rnc.node.connect(l, origin{area: l.rnc, lai: m.LAI}, first)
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
	nas, err := m.Marshal()
	if err != nil {
		l.rnc.node.probe.Dropped("dtap", "not_sent", err)
		return
	}
	l.write(ranap.Message{Type: ranap.DirectTransfer, NAS: nas, SAPI: ranap.SAPI0})
}

func (l *iuLink) identify(imsi string) {
	l.write(ranap.Message{Type: ranap.CommonID, IMSI: imsi})
}

func (l *iuLink) access() access { return accessIu }

func (l *iuLink) assignBearer(kind bearerKind, gateway netip.AddrPort) {
	rab := ranap.VideoRAB(callBearer, gateway)
	if kind == speechBearer {
		rab = ranap.SpeechRAB(callBearer, gateway)
	}
	l.write(ranap.Message{Type: ranap.RABAssignmentRequest, RABs: []ranap.RAB{rab}})
}

func (l *iuLink) release() {
	if l.beginRelease() {
		l.setGuard(true)
		l.write(ranap.Message{Type: ranap.IuReleaseCommand, Cause: ranap.CauseNormalRelease})
	}
}

func (l *iuLink) write(m ranap.Message) {
	pdu, err := m.Marshal()
	if err == nil {
		err = l.conn.Send(pdu)
	}
	if err != nil {
		l.rnc.node.probe.Dropped("ranap", "not_sent", err)
	}
}
