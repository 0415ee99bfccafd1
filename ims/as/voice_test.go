package as

import (
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// playRequest is what a player was asked to play, and where.
type playRequest struct {
	*mscml.Play
	dialog *sip.Dialog
}

func (p *player) notePlay(ev sip.Event) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if document, err := mscml.Parse(ev.Request.Body()); err == nil {
		p.latest = playRequest{document.Request.Play, ev.Dialog}
		if document.Request.PlayCollect != nil {
			p.latest.Play = document.Request.PlayCollect
		}
	}
}

func (r *rig) latestPlay() playRequest {
	r.t.Helper()
	settle()
	r.player.mu.Lock()
	defer r.player.mu.Unlock()
	if r.player.latest.Play == nil {
		r.t.Fatalf("nothing has played; the media server was asked %q", r.player.asked)
	}
	return r.player.latest
}

// hears requires the recordings of the latest request to play.
func (r *rig) hears(want ...string) {
	r.t.Helper()
	var names []string
	for _, audio := range r.latestPlay().Prompt.Audio {
		names = append(names, audio.URL)
	}
	if !slices.Equal(names, want) {
		r.t.Fatalf("%q plays, want %q", names, want)
	}
}

// finishPlaying reports the end of the latest request to play.
func (r *rig) finishPlaying() {
	r.t.Helper()
	play := r.latestPlay()
	body := mscml.Document{Response: &mscml.Response{Request: "play", ID: play.ID, Code: sip.StatusOK, Text: "OK", Reason: "EOF"}}.Marshal()
	must(r.t, play.dialog.Send(sip.INFO, sip.Content{Type: mscml.ContentType, Body: body}, func(*sip.Response, error) {}))
}

// comply plays a caller that accepts all that it is sent, until nothing more
// comes. It returns the last message that had SDP, if any did.
func (r *rig) comply() (last sip.Message) {
	r.t.Helper()
	for settle(); len(r.caller.events) > 0; settle() {
		var msg sip.Message
		var content sip.Content
		switch ev := <-r.caller.events; ev.Kind {
		case sip.Progress:
			if msg = ev.Response; ev.Role == sip.Offer {
				content = sip.SDP(r.offer)
			}
			if earlyPorts(msg) != nil {
				content, last = content.WithParts(sip.EarlySessionPart(audioAt(callerPort+100))), msg
			}
			if ev.Reliable {
				must(r.t, ev.Dialog.Prack(ev.Response, content, func(*sip.Response, error) {}))
			}
		case sip.Requested:
			msg = ev.Request
			must(r.t, ev.Tx.Reply(sip.StatusOK, sip.SDP(r.offer)))
		case sip.DialogEnded:
			continue
		default:
			r.t.Fatalf("unexpected %s: %v", ev.Kind, ev.Response)
		}
		if portOf(msg) != 0 {
			last = msg
		}
	}
	return last
}

func TestAnnouncementReachesEveryKindOfCaller(t *testing.T) {
	phones := map[string][]sip.Header{"plain": plainPhone(), "100rel": supporting("100rel"), "volte": supporting(everything)}
	for _, model := range []Model{Auto, Gateway, Forking} {
		for phone, headers := range phones {
			if model == Gateway && phone == "plain" { // it gets no tone
				continue
			}
			for _, after := range []string{"no response", "no tone", "tone", "dead tone"} {
				t.Run(string(model)+"/"+phone+"/"+after, func(t *testing.T) {
					onScreeningRig(t, model, func(_ *testing.T, r *rig) { r.announceAfter(after, headers) })
				})
			}
		}
	}
}

func (r *rig) announceAfter(before string, phone []sip.Header) {
	callee := plainNumber
	if before == "tone" || before == "dead tone" {
		callee = calleeNumber
	}
	_, in := r.dial(callee, sip.SDP(r.offer, phone...))
	if before != "no response" {
		must(r.t, in.Dialog().Progress(sip.StatusRinging, sip.Content{}))
	}
	if r.comply(); before == "dead tone" {
		r.player.mu.Lock()
		r.player.calls[0].HangUp()
		r.player.mu.Unlock()
		r.comply()
	}
	r.decide(callee, board.Decision{Action: board.Announce, Announcement: keptAnnouncement})
	r.callee.next(sip.Ended)
	if told := r.comply(); before != "tone" && (told == nil || portOf(told) != tonePort) {
		r.t.Fatalf("the caller was told %v", told)
	}
	r.hears("own~a1")
	r.finishPlaying()
	r.refused(sip.StatusBusyHere)
	if record := <-r.written; (record.Tone == "waves") != (callee == calleeNumber) || !record.Answer.IsZero() {
		r.t.Errorf("record: %+v", record)
	}
}

func TestAnnouncementIsTheOfferForACallerThatMadeNone(t *testing.T) {
	onScreeningRig(t, Auto, func(_ *testing.T, r *rig) {
		r.dial(plainNumber, sip.With(supporting("100rel")...))
		r.decide(plainNumber, board.Decision{Action: board.Block})
		r.comply()
		r.asked("INVITE", "answer", "play")
		r.finishPlaying()
		r.refused(sip.StatusDecline)
	})
}

func TestCallEndsThoughItsAnnouncementFails(t *testing.T) {
	for name, status := range map[string]int{"refused": sip.StatusNotFound, "endless": 0} {
		t.Run(name, func(t *testing.T) {
			onScreeningRig(t, Auto, func(_ *testing.T, r *rig) {
				r.player.status = status
				r.ringScreened(plainNumber, plainPhone()...)
				r.decide(plainNumber, board.Decision{Action: board.Block})
				if status == 0 {
					time.Sleep(r.node.cfg.Timers.Announcement)
				}
				r.refused(sip.StatusDecline)
			})
		})
	}
}

func TestAnnouncementOutlivesTheToneThatItWaitedFor(t *testing.T) {
	onScreeningRig(t, Auto, func(_ *testing.T, r *rig) {
		r.player.delay, r.player.status = 300*time.Millisecond, sip.StatusNotFound
		r.ringScreened(calleeNumber, supporting(everything)...)
		r.decide(calleeNumber, board.Decision{Action: board.Block})
		r.player.mu.Lock()
		r.player.delay, r.player.status = 0, 0
		r.player.mu.Unlock()
		time.Sleep(time.Second)
		r.comply()
		r.hears(blockingAnnouncement)
		r.finishPlaying()
		r.refused(sip.StatusDecline)
	})
}

func TestCallersOwnToneGivesWayToAnAnnouncement(t *testing.T) {
	onRig(t, withModel(Forking), func(t *testing.T, r *rig) {
		r.rule(subscriber.ChooseCaller, "own")
		out, in := r.dial(plainNumber, sip.SDP(r.offer, supporting(everything)...))
		must(t, in.Dialog().Progress(sip.StatusRinging, sip.Content{}))
		r.comply()
		r.hears("own")
		announces := []sip.Header{sip.NewHeader(earlyMediaHeader, "sendonly"), sip.NewHeader(announcementHeader, "yes")}
		must(t, in.Dialog().Progress(sip.StatusSessionProgress, sip.SDP(r.answer, announces...)))
		if told := r.comply(); portOf(told) != calleePort || sip.Value(told, earlyMediaHeader) != "sendonly" {
			t.Errorf("the caller was told %v", told)
		}
		r.asked("INVITE", "play", "end")
		out.HangUp()
	})
}
