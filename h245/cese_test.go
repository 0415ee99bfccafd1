package h245

import (
	"testing"
	"time"
)

func TestRejectedSecondOfferLeavesTheChannelsOpen(t *testing.T) {
	p := &pair{a: newEnd(Config{TerminalType: 240}), b: newEnd(Config{NegotiateOnce: true})}
	p.a.record(p.a.Offer(epoch, AMR, H263))
	p.b.record(p.b.Offer(epoch, allCodecs...))
	p.run(t)
	p.a.record(p.a.Offer(epoch, AMR, MPEG4))
	p.run(t)

	first := Settled{Audio: AMR, Video: H263, Master: true}
	equal(t, only[Settled](p.a.log), []Settled{first, first})
	equal(t, len(only[PeerCapabilities](p.b.log)), 1)
	for _, e := range []*end{p.a, p.b} {
		equal(t, len(only[Failed](e.log))+len(only[ChannelClosed](e.log)), 0)
		equal(t, e.open(Incoming), [mediaCount]Codec{AMR, H263})
	}
}

func TestIgnoredSecondOfferLeavesTheChannelsOpen(t *testing.T) {
	s := sending(t)
	s.expect(s.Offer(epoch, AMR, MPEG4), "terminalCapabilitySet amr mpeg4")
	s.wait(10*time.Second, "terminalCapabilitySetRelease", "Settled {amr h263 false}")
}
