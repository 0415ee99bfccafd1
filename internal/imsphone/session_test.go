package imsphone

import (
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/pion/rtp"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
)

func notes(t *testing.T, c *Call, fault string) {
	t.Helper()
	eventually(t, "the fault: "+fault, func() bool {
		return slices.ContainsFunc(c.Report().Faults, func(f string) bool { return strings.Contains(f, fault) })
	})
}

func TestBadAnswersAreNoted(t *testing.T) {
	t.Parallel()
	for fault, spoil := range map[string]func(*sdp.Session) *sdp.Session{
		"m-lines are not those": func(s *sdp.Session) *sdp.Session {
			s.Media = append(s.Media, s.Media[0])
			return s
		},
		"none of the offered codecs": func(s *sdp.Session) *sdp.Session {
			s.Media[0].Formats = []string{"18"}
			return s
		},
		"offer left open": func(*sdp.Session) *sdp.Session { return nil },
	} {
		n := newNetwork(t)
		c, far, _ := n.calledBy(HandsetConfig{}, phone.Options{})
		must(t, far.Dialog().Answer(sip.Content{}.WithSession(spoil(n.speaker("person-2").sdp))))
		notes(t, c, fault)
	}
}

func TestBadOffersAreNoted(t *testing.T) {
	t.Parallel()
	for fault, spoil := range map[string]func(*sdp.Session){
		"without a higher version": func(s *sdp.Session) { s.Media[0].SetDirection(sdp.SendOnly) },
		"o= line changed":          func(s *sdp.Session) { s.Origin.ID += "1" },
		"m-line was dropped": func(s *sdp.Session) {
			s.Origin.NextVersion()
			s.Media = s.Media[:1]
		},
	} {
		n := newNetwork(t)
		c, far, offer := n.calledBy(HandsetConfig{}, phone.Options{Video: true})
		answer := n.speaker("person-2").sdp.ShapedLike(offer)
		n.progress(far.Dialog(), sip.SDP(answer))
		wantNoFaults(t, c)
		spoil(answer)
		must(t, far.Dialog().Send(sip.UPDATE, sip.SDP(answer), func(*sip.Response, error) {}))
		notes(t, c, fault)
	}
}

func TestRTPThatStepsBackIsNoted(t *testing.T) {
	t.Parallel()
	for fault, second := range map[string]rtp.Header{
		"sequence number": {SequenceNumber: 99, Timestamp: 1160},
		"timestamp":       {SequenceNumber: 101, Timestamp: 0},
	} {
		c, _, offer := newNetwork(t).calledBy(HandsetConfig{}, phone.Options{})
		to, _ := offer.RTPAddr(offer.Media[0])
		conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to))
		must(t, err)
		for _, header := range []rtp.Header{{SequenceNumber: 100, Timestamp: 1000}, second} {
			header.Version = 2
			packet, err := header.Marshal()
			must(t, err)
			_, err = conn.Write(append(packet, 0))
			must(t, err)
		}
		must(t, conn.Close())
		notes(t, c, fault)
	}
}

// The answers are only made: nothing is sent to the corpus's addresses.
func TestAnswersRealOffers(t *testing.T) {
	t.Parallel()
	samples := testkit.Corpus(t, "sip")
	h := startPhone(t, bob, newNetwork(t).sip.Addr(), HandsetConfig{}, nil)
	h.mu.Lock()
	defer h.mu.Unlock()
	accepted := 0
	for _, sample := range samples {
		msg, err := sip.Parse(sample.Data)
		if err != nil {
			continue
		}
		offer, _ := sip.SessionOf(msg)
		if offer == nil {
			continue
		}
		c := newCall(h, phone.Report{Video: true})
		c.usesPreconditions = true
		if answer, err := c.first.answer(offer); err == nil {
			accepted++
			(&session{call: c, local: offer}).checkAnswer(answer)
		}
		if len(c.report.Faults) > 0 {
			t.Errorf("%q in answer to\n%s", c.report.Faults, offer.Marshal())
		}
		c.finish(phone.ByPhone, causeNormal, nil)
	}
	if accepted == 0 {
		t.Error("no offer was accepted")
	}
	t.Logf("%d offers accepted", accepted)
}

func TestKeyFrameComesOnRequest(t *testing.T) {
	t.Parallel()
	a, b := pair(t, HandsetConfig{}, HandsetConfig{}, nil)
	out, in := talk(t, a, b, phone.Options{Video: true})
	renders(t, out, video, "person-2")
	eventually(t, "PLI from a player that joins between key frames", func() bool {
		a.locked(func() {
			st := out.first.ports[video]
			st.playing = newPlayer(out, st.playing.flow)
		})
		return in.Report().FastUpdates > 0
	})

	track := b.clip.Track(out.Report().Receiving.Video)
	r := newReel(b.clip, track, out.Report().Started)
	r.advance()
	r.skipToKey(out.Report().Started)
	if frame, _, ok := r.take(out.Report().Started); !ok || !frame.Key {
		t.Errorf("due: %v, a key frame: %v", ok, frame.Key)
	}
}
