package imsphone

import (
	"slices"
	"testing"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
)

func ringsLocally(t *testing.T, c *Call) {
	t.Helper()
	eventually(t, "local ring-back", func() bool { return c.Report().LocalRingback })
}

func TestOnlyAuthorisedForksArePlayed(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	c, far, offer := n.calledBy(HandsetConfig{}, phone.Options{})
	callee, tone, stranger := n.speaker("person-2"), n.speaker("demo-audio"), n.speaker("demo-audio-2")
	n.progress(far.Dialog(), sip.SDP(callee.sdp, sip.EarlyMedia(sdp.Inactive)))
	callee.playTo(offer)
	stranger.playTo(offer)
	ignores(t, c)

	fork, err := far.Fork()
	must(t, err)
	n.progress(fork, sip.SDP(tone.sdp, sip.EarlyMedia(sdp.SendOnly)))
	tone.playTo(offer)
	renders(t, c, audio, "demo-audio")

	// The tone's server is slow to stop, but 199 has ended its dialog.
	fork.End()
	must(t, far.Dialog().Progress(sip.StatusRinging, sip.Content{}))
	ringsLocally(t, c)
	renders(t, c, audio, "demo-audio")

	must(t, far.Dialog().Answer(sip.Content{}))
	renders(t, c, audio, "demo-audio", "person-2")
	wantNoFaults(t, c)
}

func TestRingsWhenEarlyMediaIsSilentOrDies(t *testing.T) {
	t.Parallel()
	for _, dies := range []bool{false, true} {
		n := newNetwork(t)
		c, far, offer := n.calledBy(HandsetConfig{LocalClip: "demo-audio-2"}, phone.Options{})
		tone := n.speaker("demo-audio")
		n.progress(far.Dialog(), sip.SDP(tone.sdp, sip.EarlyMedia(sdp.SendRecv)))
		if dies {
			tone.playTo(offer)
			renders(t, c, audio, "demo-audio")
		}
		if c.Report().LocalRingback {
			t.Error("ring-back before 180")
		}
		must(t, far.Dialog().Progress(sip.StatusRinging, sip.Content{}))
		tone.task.Stop()
		ringsLocally(t, c)
		if clip := c.Report().LocalClip; clip != "demo-audio-2" {
			t.Errorf("the local clip is %q", clip)
		}
	}
}

func TestSpeechThatOvertakesTheAnswerIsKept(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	c, far, offer := n.calledBy(HandsetConfig{Without: plain}, phone.Options{})
	c.handset.locked(func() { c.handset.node.cfg.JitterBuffer = patience })
	callee := n.speaker("person-2")
	callee.playTo(offer)
	eventually(t, "speech", func() bool { return c.Report().Unrendered > 1 })
	must(t, far.Dialog().Answer(sip.SDP(callee.sdp)))
	renders(t, c, audio, "person-2")
	r := c.Report()
	if first := r.Received[0].Frames[0]; !slices.Equal(first.Data, callee.clip.Track(r.Receiving.Audio).Frames[0].Data) || r.Buffered < 2 {
		t.Errorf("the first word was clipped; %d packets were buffered", r.Buffered)
	}
}

func TestRulesChooseAmongEarlySessions(t *testing.T) {
	t.Parallel()
	rule := func(choice subscriber.Choice) []subscriber.Rule {
		return []subscriber.Rule{{Party: "+12025550199", Choice: subscriber.Filter}, {Party: bob, Choice: choice}}
	}
	for name, c := range map[string]struct {
		phone HandsetConfig
		mark  toneind.Indicator
		open  []string // in the answers to the callee's tone and the caller's
		hears string
	}{
		"no rule":       {HandsetConfig{}, "", []string{"audio video", ""}, "demo-audio"},
		"caller":        {HandsetConfig{Rules: rule(subscriber.ChooseCaller)}, toneind.Caller, []string{"", "audio video"}, "demo-audio-2"},
		"callee":        {HandsetConfig{Rules: rule(subscriber.ChooseCallee), Mark: ByContact}, toneind.Callee, []string{"audio video", ""}, "demo-audio"},
		"decline":       {HandsetConfig{Rules: rule(subscriber.Filter)}, toneind.Filter, []string{"", ""}, ""},
		"decline video": {HandsetConfig{Rules: rule(subscriber.Filter), Mark: Unmarked, Filter: DeclineVideo}, "", []string{"audio", ""}, "demo-audio"},
		"mute":          {HandsetConfig{Rules: rule(subscriber.Filter), Mark: Unmarked, Filter: Mute}, "", []string{"audio video", ""}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := newNetwork(t)
			call, far, offer := n.calledBy(c.phone, phone.Options{Video: true})
			inHeader := sip.Value(far.Request(), toneind.HeaderName) != ""
			if mark := toneind.Of(far.Request()); mark != c.mark || mark != "" && inHeader == (c.phone.Mark == ByContact) {
				t.Errorf("marked %q; in the header: %v", mark, inHeader)
			}
			callee, speakers := n.speaker("person-2"), []*speaker{n.speaker("demo-audio"), n.speaker("demo-audio-2")}
			parts := []sip.Part{sip.SessionPart(callee.sdp.ShapedLike(offer))}
			for i, owner := range []toneind.Indicator{toneind.Callee, toneind.Caller} {
				s := speakers[i].sdp
				s.Media = append(s.Media, sdp.NewMedia(video, n.speaker("demo-video").sdp.Media[0].Port, sdp.Format{PayloadType: 96, Name: "H263-1998", ClockRate: 90000}))
				toneind.MarkTone(s, owner)
				parts = append(parts, sip.EarlySessionPart(s))
			}
			answers, err := sip.EarlySessionsOf(n.progress(far.Dialog(), sip.Content{}.WithParts(parts...)))
			must(t, err)
			var open []string
			for i, answer := range answers {
				open = append(open, "")
				if answer.First(audio) != nil {
					open[i] = audio
					speakers[i].playTo(answer)
				}
				if answer.First(video) != nil {
					open[i] += " " + video
				}
			}
			if !slices.Equal(open, c.open) {
				t.Fatalf("accepted %q, want %q", open, c.open)
			}
			must(t, far.Dialog().Progress(sip.StatusRinging, sip.Content{}))
			want := []string{"person-2"}
			if c.hears == "" {
				ringsLocally(t, call)
			} else {
				renders(t, call, audio, c.hears)
				want = []string{c.hears, "person-2"}
			}
			must(t, far.Dialog().Answer(sip.Content{}))
			callee.playTo(offer)
			renders(t, call, audio, want...)
			wantNoFaults(t, call)
		})
	}
}

func TestKeyGoesToTheDialogThatIsPlayed(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	c, far, offer := n.calledBy(HandsetConfig{}, phone.Options{})
	tone := n.speaker("demo-audio")
	fork, err := far.Fork()
	must(t, err)
	n.progress(fork, sip.SDP(tone.sdp, sip.EarlyMedia(sdp.SendOnly)))
	n.progress(far.Dialog(), sip.SDP(n.speaker("person-2").sdp))
	tone.playTo(offer)
	renders(t, c, audio, "demo-audio")
	must(t, c.Press("2")) // no telephone-event was agreed
	if ev := n.next(sip.Requested); ev.Dialog != fork || string(ev.Request.Body()) != "Signal=2\r\nDuration=100\r\n" {
		t.Errorf("got %s", ev.Request)
	}
}

func TestCalleeShowsAnEarlySessionWhileItRings(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	caller, clip := n.speaker("person-1"), n.speaker("demo-audio")
	invite := sip.SDP(caller.sdp, sip.NewHeader("Require", sip.EarlySession))

	n.call(startPhone(t, bob, n.sip.Addr(), HandsetConfig{Without: []Extension{EarlySession}}, nil), invite)
	if res := n.next(sip.Ended).Response; res.StatusCode != sip.StatusBadExtension || sip.Value(res, "Unsupported") != sip.EarlySession {
		t.Fatalf("a phone without early sessions says %s", res)
	}

	h := startPhone(t, bob, n.sip.Addr(), HandsetConfig{}, nil)
	incoming := h.Expect(t.Context(), phone.Behaviour{Never: true})
	n.call(h, invite)
	ev, replies := n.next(sip.Progress), make(chan *sip.Response, 1)
	must(t, ev.Dialog.Prack(ev.Response, sip.Content{}.WithParts(sip.EarlySessionPart(clip.sdp)), func(res *sip.Response, _ error) { replies <- res }))
	answers, err := sip.EarlySessionsOf(receive(t, "200 to PRACK", replies))
	if err != nil || len(answers) != 1 {
		t.Fatalf("%d answers: %v", len(answers), err)
	}
	clip.playTo(answers[0])
	c := receive(t, "the call", incoming)
	renders(t, c, audio, "demo-audio")

	c.Answer()
	must(t, n.next(sip.Answered).Dialog.Ack(sip.Content{}))
	answer, err := sip.SessionOf(ev.Response)
	must(t, err)
	caller.playTo(answer)
	renders(t, c, audio, "demo-audio", "person-1")
	wantNoFaults(t, c)
}
