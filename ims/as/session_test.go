package as

import (
	"net/netip"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/sdp"
	_ "example.org/ringback/internal/testkit/seeded"
)

func drawSession(t *rapid.T) *sdp.Session {
	s := sdp.New(netip.MustParseAddr("127.0.0.1"))
	for range rapid.IntRange(0, 3).Draw(t, "streams") {
		m := sdp.NewMedia(rapid.SampledFrom([]string{"audio", "video"}).Draw(t, "type"), rapid.SampledFrom([]int{0, 1000}).Draw(t, "port"))
		for _, n := range rapid.SliceOfNDistinct(rapid.IntRange(0, 2), 1, 3, rapid.ID).Draw(t, "formats") {
			m.AddFormat(sdp.Format{PayloadType: uint8(96 + n), Name: []string{"AMR", "AMR-WB", "telephone-event"}[n], ClockRate: 8000})
		}
		m.SetDirection(sdp.DirectionOf(rapid.Bool().Draw(t, "sends"), rapid.Bool().Draw(t, "receives")))
		s.Media = append(s.Media, m)
	}
	return s
}

func TestANarrowedDescriptionIsAValidAnswer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		own, offer := drawSession(t), drawSession(t)
		answer := narrow(own, offer)
		if len(answer.Media) != len(offer.Media) {
			t.Fatalf("%v\nanswers\n%v", answer, offer)
		}
		for i, m := range answer.Media {
			theirs := offer.Media[i]
			ours, asked := answer.Direction(m), offer.Direction(theirs)
			invalid := theirs.Port == 0 || !carriesMedia(m) || len(m.Attributes.All("rtpmap")) != len(m.Formats) ||
				slices.ContainsFunc(m.Formats, func(f string) bool { return !slices.Contains(theirs.Formats, f) }) ||
				ours.Sends() && !asked.Receives() || ours.Receives() && !asked.Sends()
			if m.Type != theirs.Type || m.Port != 0 && invalid {
				t.Fatalf("stream %d of\n%v\nanswers\n%v", i, answer, offer)
			}
		}
	})
}
