package rtpio

import "sync"

// splice is a short cut from what one session receives to what another sends.
// With many calls, relaying costs mostly the memory that a packet touches.
type splice struct {
	mu      sync.Mutex // is held while a packet passes, and taken before a session's
	to      *Session
	in, out uint8 // payload types
}

// Splice has packets of payload type in go to another session's Forward, with
// type out, and no longer to OnPacket.
func (s *Session) Splice(in uint8, to *Session, out uint8) {
	s.splice.mu.Lock()
	defer s.splice.mu.Unlock()
	s.splice.in, s.splice.to, s.splice.out = in, to, out
}

// Unsplice gives OnPacket every packet again. None passes once it has returned.
func (s *Session) Unsplice() { s.Splice(0, nil, 0) }

// pass reports whether it took the packet.
func (c *splice) pass(p Packet) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.to == nil || p.PayloadType != c.in {
		return false
	}
	p.PayloadType = c.out
	_ = c.to.Forward(p) // the session counts its failures
	return true
}
