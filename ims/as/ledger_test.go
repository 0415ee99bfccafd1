package as

import (
	"testing"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

func TestACallThatPassesTwiceHasOneRecord(t *testing.T) {
	onRig(t, func(c *Config) { c.WhoseTone.Mark = new(false) }, func(t *testing.T, r *rig) {
		r.rule(subscriber.ChooseCaller, "own")
		self := "<sip:" + r.node.Addr().String() + ";lr"
		_, in := r.dial(calleeNumber, sip.SDP(r.offer, append(plainPhone(), sip.Routes(self+";orig>", self+">")...)...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		settle()
		must(t, in.Reject(sip.StatusNotAcceptableHere))
		settle()
		if len(r.written) != 1 {
			t.Fatalf("%d records", len(r.written))
		}
		if got := <-r.written; got.Tone != "own" || got.Status != 488 || got.Cause != 50 {
			t.Errorf("record %+v", got)
		}
	})
}
