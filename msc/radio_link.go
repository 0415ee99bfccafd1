package msc

import (
	"errors"
	"sync"
	"time"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/sccp"
)

// peerLink is the SCCP connection under a radioLink.
type peerLink struct {
	peer *radioPeer
	conn *sccp.Conn
	user *connection // nil before the first message; only SCCP's handlers touch it
	// callID names the link's bearer on the A interface.
	callID uint32

	mu        sync.Mutex
	guard     *time.Timer // until the first message, and until the release is complete
	releasing bool
	disown    func()      // takes the link out of the VLR
	borrower  *connection // a short message's
	putOff    radioPDU    // the release that waits for the borrower
}

// open accepts the connection, and gives receive each of its messages.
func (l *peerLink) open(first []byte, receive func([]byte)) {
	if l.conn.Accept(sccp.ConnHandler{Data: receive, Closed: l.closed}) != nil {
		return
	}
	p := l.peer
	p.mu.Lock()
	if p.links == nil {
		p.links = map[*peerLink]struct{}{}
	}
	p.links[l] = struct{}{}
	p.mu.Unlock()
	l.setGuard(true)
	if len(first) > 0 {
		receive(first)
	}
}

// begin takes the phone's first message. link is the radioLink that l is part of.
func (l *peerLink) begin(link radioLink, from origin, nas []byte) {
	l.setGuard(false)
	first, err := dtap.Parse(nas)
	if err != nil {
		l.peer.node.probe.Dropped("dtap", "malformed", err)
		refuse(link, first.Type, dtap.RejectInvalidMandatory)
		link.release()
		return
	}
	l.user = l.peer.node.connect(link, from, first)
}

func (l *peerLink) access() access { return l.peer.kind }

func (l *peerLink) setGuard(on bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.guard != nil {
		l.guard.Stop()
	}
	if on {
		l.guard = time.AfterFunc(l.peer.node.cfg.Timers.Radio, func() {
			l.peer.node.probe.TimedOut(l.peer.kind.protocol(), "radio")
			l.drop()
		})
	}
}

func (l *peerLink) drop() {
	l.setGuard(false)
	l.conn.Release()
	l.mu.Lock()
	if l.releasing = true; l.disown != nil {
		l.disown()
	}
	l.mu.Unlock()
	l.peer.mu.Lock()
	defer l.peer.mu.Unlock()
	delete(l.peer.links, l)
}

func (l *peerLink) closed(why error) {
	if errors.Is(why, sccp.ReleaseMTPFailure) {
		l.peer.reset.Store(false)
		nudge(l.peer.lostLinks)
	}
	l.drop()
	l.lose(why)
}

// releaseWith sends the command that ends the link, unless its end has begun.
func (l *peerLink) releaseWith(command radioPDU) {
	if l.beginRelease(command) {
		l.setGuard(true)
		l.write(command)
	}
}

// beginRelease reports whether the link was still in use, and is not lent.
func (l *peerLink) beginRelease(command radioPDU) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.borrower != nil {
		l.putOff = command
		return false
	}
	inUse := !l.releasing
	l.releasing = true
	return inUse
}

func (l *peerLink) isReleasing() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.releasing
}

// transfer sends a message to the phone, inside the PDU that wrap makes.
func (l *peerLink) transfer(m dtap.Message, wrap func(nas []byte) radioPDU) {
	if nas, err := m.Marshal(); err != nil {
		l.peer.node.probe.Dropped("dtap", "not_sent", err)
	} else {
		l.write(wrap(nas))
	}
}

func (l *peerLink) write(m radioPDU) {
	pdu, err := m.Marshal()
	if err == nil {
		err = l.conn.Send(pdu)
	}
	l.peer.countSent(err)
}
