package sdp

import (
	"net/netip"
	"testing"
)

func TestKeeperRaisesTheVersionOnlyOnChange(t *testing.T) {
	var k Keeper
	tone, callee := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
	want := k.Stamp(New(tone)).Origin
	for _, step := range []struct {
		addr    netip.Addr
		version string
	}{{tone, "1"}, {callee, "2"}, {callee, "2"}, {tone, "3"}} {
		want.Version = step.version
		if got := k.Stamp(New(step.addr)); got.Origin != want || k.Last().Connection != At(step.addr) {
			t.Errorf("got\n%swant the origin %v", got, want)
		}
	}
}

func TestShapedLikeKeepsEveryLineOfTheOffer(t *testing.T) {
	offer := &Session{Media: []*Media{NewMedia("video", 1), NewMedia("audio", 2), NewMedia("audio", 3)}}
	got := (&Session{Media: []*Media{NewMedia("audio", 4), NewMedia("text", 5)}}).ShapedLike(offer)
	if want := "v=0\r\nm=video 0 RTP/AVP\r\nm=audio 4 RTP/AVP\r\nm=audio 0 RTP/AVP\r\n"; got.String() != want {
		t.Errorf("got\n%s", got)
	}
}
