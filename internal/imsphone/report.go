package imsphone

import (
	"slices"
	"time"

	"example.org/ringback/internal/phone"
)

// Report is what a phone has seen of a call so far.
//
// Received holds what the phone rendered: the frames of the streams that
// signalling told it to play, and those of a downloaded clip.
// LocalRingback says that at some time it made the ringing sound itself.
type Report struct {
	phone.Report
	// Status is the final response to the INVITE, sent or received; 0 if none.
	Status int
	// LocalClip names the clip that it played in place of ordinary ring-back.
	LocalClip string
	// Downloaded says that it fetched and showed the clip that Alert-Info named.
	Downloaded bool
	// Unrendered counts the RTP packets that it got and did not play.
	Unrendered int
	// Buffered counts the latest sender's packets of sound that came ahead of the
	// signalling that let them play. Without a jitter buffer they would be lost.
	Buffered int
	// FirstEarlyPacket is when a caller first rendered early sound.
	FirstEarlyPacket time.Time
	// Keys are those that the other end pressed.
	Keys string
	// Held says that the other end has the call on hold.
	Held bool
	// Waiting says that the callee had another call, as its phone or the network told.
	Waiting bool
	// Faults are the other end's breaches of offer/answer and RTP.
	Faults []string
}

// Report returns a snapshot, at any time during or after the call.
func (c *Call) Report() Report {
	c.handset.mu.Lock()
	defer c.handset.mu.Unlock()
	r := c.report
	r.Report, r.Faults = r.Snapshot(), slices.Clone(r.Faults)
	return r
}
