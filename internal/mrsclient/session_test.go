package mrsclient

import (
	"math/rand/v2"
	"testing"
	"time"

	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

func TestPlayWaitsForTheAnswer(t *testing.T) {
	onVirtualTime(t, 1, func(r *rig) {
		u, m := r.open(Request{Tone: "film", AudioTone: "song"}), r.mocks[0]
		defer u.Close()
		u.Play()
		if offer := u.want(Ready, "").SDP; offer.Direction(offer.Media[0]) != sdp.SendOnly {
			r.Errorf("the listener may speak: %v", offer)
		}
		time.Sleep(3 * time.Second)
		u.Update(description())
		if len(u.events) > 0 {
			r.Fatal(<-u.events)
		}
		u.Answer(description())
		time.Sleep(time.Second)
		if a, b := (<-u.events).Kind, (<-u.events).Kind; a+b != Playing+Updated && a+b != Updated+Playing {
			r.Errorf("got %s and %s", a, b)
		}
		u.Stop()
		time.Sleep(time.Second)
		m.with(func() {
			if len(m.requests) != 2 || m.requests[0].Play.Prompt.Audio[0].URL != "file:///tones/song" || m.requests[1].Stop == nil {
				r.Errorf("requests: %+v", m.requests)
			}
		})
	})
}

func TestToneResumesAfterAKey(t *testing.T) {
	onVirtualTime(t, 1, func(r *rig) {
		u, m := r.playing(Request{Keys: true}), r.mocks[0]
		offset := mscml.Time(1200 * time.Millisecond)
		for key, response := range map[byte]mscml.Response{
			'5': {Reason: mscml.Match, Digits: "5"}, '*': {Reason: mscml.EscapeKey}, '#': {Reason: mscml.ReturnKey},
		} {
			response.Code, response.PlayOffset = 200, &offset
			m.finish(response)
			if got := u.want(Pressed, "").Key; got != key {
				r.Errorf("%c is read as %c", key, got)
			}
			time.Sleep(time.Second)
		}
		m.with(func() {
			if len(m.requests) != 4 || m.requests[3].PlayCollect.Prompt.Offset != offset {
				r.Errorf("requests: %+v", m.requests)
			}
		})
		m.finish(mscml.Response{Code: 500})
		u.want(Failed, PlayFailed)
	})
}

func TestServerEndsTheTone(t *testing.T) {
	onVirtualTime(t, 1, func(r *rig) {
		u, m := r.playing(Request{}), r.mocks[0]
		m.with(func() { m.latest.HangUp() })
		u.want(Failed, Ended)
		u = r.playing(Request{})
		m.finish(mscml.Response{Code: 404})
		u.want(Failed, NoTone)
	})
}

func TestNothingLeaksOnABadNetwork(t *testing.T) {
	onVirtualTime(t, 2, func(r *rig) {
		r.net.SetFaults(sip.Faults{Loss: 0.1, Repeat: 0.1, Jitter: 200 * time.Millisecond})
		random, played := rand.New(rand.NewPCG(1, 2)), 0
		const sessions = 200
		for range sessions {
			u := r.open(Request{Offer: description()})
			for _, step := range []func(){u.Play, func() { u.Update(description()) }, u.Stop, u.Play, u.Close} {
				step()
				time.Sleep(time.Duration(random.IntN(900)) * time.Millisecond)
			}
			for len(u.events) > 0 {
				if (<-u.events).Kind == Playing {
					played++
					break
				}
			}
		}
		if played < sessions/2 {
			r.Errorf("only %d tones played", played)
		}
	})
}
