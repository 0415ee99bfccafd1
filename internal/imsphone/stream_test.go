package imsphone

import (
	"testing"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sip"
)

func TestStrangersCannotCrowdOutTheCallee(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	c, far, offer := n.calledBy(HandsetConfig{Without: plain}, phone.Options{})
	for range maxSources + 1 {
		n.speaker("demo-audio-2").playTo(offer)
	}
	eventually(t, "a full table of senders", func() (full bool) {
		c.handset.locked(func() { full = len(c.streams[0].sources) == maxSources })
		return full
	})
	callee := n.speaker("person-2")
	must(t, far.Dialog().Answer(sip.SDP(callee.sdp)))
	callee.playTo(offer)
	renders(t, c, audio, "person-2")
}
