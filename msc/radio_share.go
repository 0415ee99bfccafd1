package msc

import "example.org/ringback/sigtran/dtap"

// This file is how a short message shares a phone's connection with a call.

// lend gives the link's short message traffic to c, and puts off its release
// until giveBack. It reports false if the link is taken, or on its way out.
func (l *peerLink) lend(c *connection) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.releasing || l.borrower != nil {
		return false
	}
	l.borrower = c
	return true
}

func (l *peerLink) giveBack() {
	l.mu.Lock()
	command := l.putOff
	l.borrower, l.putOff = nil, nil
	l.mu.Unlock()
	if command != nil {
		l.releaseWith(command)
	}
}

func (l *peerLink) lentTo() *connection {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.borrower
}

// belongsTo lets the VLR find the link by its phone. link is the radioLink that l is part of.
func (l *peerLink) belongsTo(imsi string, link radioLink) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.releasing {
		l.disown = l.peer.node.vlr.noteLink(imsi, link)
	}
}

// hear hands on a message from the phone.
func (l *peerLink) hear(nas []byte) {
	m, err := dtap.Parse(nas)
	if borrower := l.lentTo(); borrower != nil && m.Type.Protocol() == dtap.SMS {
		borrower.heard(m, err)
	} else {
		l.user.heard(m, err)
	}
}

// lose tells all who use the link that the phone has gone.
func (l *peerLink) lose(why error) {
	for _, c := range []*connection{l.lentTo(), l.user} {
		if c != nil {
			c.lost(why)
		}
	}
}

// noteLink records a phone's connection until the returned function is called,
// and offers it to a delivery that waits.
func (v *vlr) noteLink(imsi string, link radioLink) (forget func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.links[imsi] = link
	if d := v.deliveries[imsi]; d != nil {
		d.post(d.borrow)
	}
	return func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		if v.links[imsi] == link {
			delete(v.links, imsi)
		}
	}
}

func (v *vlr) linkOf(imsi string) radioLink {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.links[imsi]
}

// beginDelivery reports false if the phone is getting another message.
func (v *vlr) beginDelivery(d *delivery) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.deliveries[d.to.imsi] != nil {
		return false
	}
	v.deliveries[d.to.imsi] = d
	return true
}

// endDelivery reports whether a call is paging the phone.
func (v *vlr) endDelivery(d *delivery) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	delete(v.deliveries, d.to.imsi)
	return v.paged[d.to.imsi] != nil
}
