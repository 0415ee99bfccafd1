package as

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
)

// onScreeningRig runs a test in which both callees screen their calls.
func onScreeningRig(t *testing.T, model Model, test func(*testing.T, *rig)) {
	onRig(t, func(c *Config) {
		c.Model, c.Board, c.MRS.HealthInterval = model, board.New(board.Config{}), rareChecks
		c.Prefixes = prefix.Set{Anchor: "+9901", Breakout: "+9902", Voicemail: "+9903"}
	}, func(t *testing.T, r *rig) {
		defer r.node.cfg.Board.Close()
		r.directory.of[calleeNumber].Screening, r.directory.of[plainNumber].Screening = true, true
		test(t, r)
	})
}

func (r *rig) ringScreened(to string, headers ...sip.Header) (out, in *sip.Call) {
	r.t.Helper()
	out, in = r.dial(to, sip.SDP(r.offer, headers...))
	must(r.t, in.Dialog().Progress(sip.StatusRinging, sip.Content{}))
	r.comply()
	return out, in
}

func (r *rig) try(callee string, d board.Decision) error {
	_, err := r.node.cfg.Board.Decide(r.t.Context(), callee, board.Ref{From: callerNumber}, d)
	return err
}

func (r *rig) decide(callee string, d board.Decision) {
	r.t.Helper()
	must(r.t, r.try(callee, d))
}

func (r *rig) requireLate(callee string, winner board.Outcome) {
	r.t.Helper()
	err := r.try(callee, board.Decision{Action: board.Blacklist})
	if late, ok := errors.AsType[*board.LateError](err); !ok || late.Call.Outcome != winner {
		r.t.Errorf("got %v, want that %s has won", err, winner)
	}
}

// await passes over other events.
func (p *party) await(kinds ...sip.Kind) sip.Event {
	p.t.Helper()
	for limit := time.After(10 * time.Second); ; {
		select {
		case ev := <-p.events:
			if slices.Contains(kinds, ev.Kind) {
				return ev
			}
		case <-limit:
			p.t.Fatalf("no %s", kinds)
		}
	}
}

func (r *rig) refused(status int) {
	r.t.Helper()
	if ev := r.caller.await(sip.Ended); ev.Response == nil || ev.Response.StatusCode != status {
		r.t.Fatalf("want %d, got %v", status, ev.Response)
	}
}

func TestDecisionsCombineAndActOnce(t *testing.T) {
	onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
		r.ringScreened(calleeNumber, plainPhone()...)
		for range 2 {
			r.decide(calleeNumber, board.Decision{Action: board.Announce, Announcement: keptAnnouncement, Bar: true, Text: keptText})
		}
		r.callee.next(sip.Ended)
		text := r.callee.serve(sip.MESSAGE, 0, sip.Content{}).Request // the callee stands for the next hop
		if string(text.Body()) != keptWords || text.Recipient.User != callerNumber || sip.Identities(text)[0].User != calleeNumber {
			t.Errorf("the text is\n%v", text)
		}
		r.callee.quiet()
		r.hears("own~a1")
		r.finishPlaying()
		r.refused(sip.StatusBusyHere)
		past := r.remembered(subscriber.Announced, subscriber.Blacklisted, subscriber.Texted)
		if past.Text != keptWords || past.Announcement != keptAnnouncement || !slices.Equal(r.directory.kept.barred, []string{callerNumber}) {
			t.Errorf("remembered %+v, barred %v", past, r.directory.kept.barred)
		}
	})
}

func TestHistoryDropsWhatHasFailed(t *testing.T) {
	onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
		r.directory.kept.full = true
		r.ringScreened(plainNumber, plainPhone()...)
		r.decide(plainNumber, board.Decision{Action: board.Text, Text: keptText, Bar: true})
		r.refused(sip.StatusBusyHere)
		must(t, r.callee.await(sip.Requested).Tx.Reply(sip.StatusNotFound, sip.Content{}))
		if past := r.remembered(subscriber.Rejected); past.Text != "" {
			t.Errorf("remembered %+v", past)
		}
	})
}

func TestImpossibleDecisionLeavesTheCallRinging(t *testing.T) {
	onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
		out, _ := r.ringScreened(plainNumber, plainPhone()...)
		for want, d := range map[string]board.Decision{
			"no such announcement": {Action: board.Announce, Announcement: "other", Bar: true},
			"no such text":         {Action: board.Block, Text: "other"},
			"no prefix":            {Action: board.Dictate},
		} {
			if err := r.try(plainNumber, d); !errors.Is(err, board.ErrInvalid) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %s", err, want)
			}
		}
		r.callee.quiet()
		r.caller.quiet()
		out.HangUp()
		r.remembered(subscriber.Missed)
	})
}

func TestVoicemailGetsANewLegWithTheCallsHistory(t *testing.T) {
	for _, model := range []Model{EarlySession, Gateway, Forking} {
		onScreeningRig(t, model, func(t *testing.T, r *rig) {
			r.directory.of[calleeNumber].Domain = ""
			out, in := r.ringScreened("+9901"+calleeNumber[1:], supporting(everything)...)
			if to := in.Request().Recipient.User; to != "+990212025550112" {
				t.Errorf("the CS subscriber is called as %s", to)
			}
			r.decide(calleeNumber, board.Decision{Action: board.Voicemail})
			r.callee.next(sip.Ended)
			box := r.callee.incoming()
			history := sip.Values(box.Request(), historyInfo)
			if box.Request().Recipient.User != "+990312025550112" || len(history) != 2 ||
				!strings.HasPrefix(history[0], "<sip:"+calleeNumber) || !strings.HasSuffix(history[1], "cause=487>;index=1.1;mp=1") {
				t.Errorf("the new leg is\n%v", box.Request())
			}
			must(t, box.Dialog().Answer(sip.SDP(audioAt(4000))))
			answer := r.caller.await(sip.Answered)
			if portOf(answer.Response) != 4000 {
				t.Errorf("%s: the answer is\n%v", model, answer.Response)
			}
			must(t, answer.Dialog.Ack(sip.Content{}))
			out.HangUp()
			r.remembered(subscriber.ToVoicemail)
		})
	}
}

func TestRefusalOfVoicemailReachesTheCallerAndIsCounted(t *testing.T) {
	onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
		r.ringScreened(plainNumber, plainPhone()...)
		r.decide(plainNumber, board.Decision{Action: board.Voicemail})
		must(t, r.callee.incoming().Reject(sip.StatusNotFound))
		r.refused(sip.StatusNotFound)
		if n := testkit.Metric(t, r.registry, "ringback_screening_failures_total", "action", "voicemail"); n != 1 {
			t.Errorf("%v failures", n)
		}
	})
}

func TestDecisionEndsTheWaitingService(t *testing.T) {
	onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
		r.directory.of[plainNumber].Waiting = "any"
		out, _ := r.ringScreened(plainNumber, supporting("100rel")...)
		r.decide(plainNumber, board.Decision{Action: board.Wait, Key: "2"})
		r.comply()
		r.hears("say~hold-music")
		r.decide(plainNumber, board.Decision{Action: board.Voicemail})
		box := r.callee.incoming()
		must(t, box.Dialog().Progress(sip.StatusRinging, sip.Content{}))
		time.Sleep(175 * time.Second) // beyond any timer of a waiting call
		must(t, box.Dialog().Answer(sip.SDP(r.answer)))
		must(t, r.caller.await(sip.Answered).Dialog.Ack(sip.Content{}))
		if n := r.node.cfg.Board.Busy(t.Context(), plainNumber); n != 0 {
			t.Errorf("the subscriber has %d calls", n)
		}
		out.HangUp()
		r.remembered(subscriber.AskedToWait, subscriber.ToVoicemail)
	})
}

func TestBarredCallerNeverRingsThePhone(t *testing.T) {
	for _, treatment := range []subscriber.Treatment{"", subscriber.TreatAnnounce} {
		for _, phone := range [][]sip.Header{plainPhone(), supporting(everything)} {
			onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
				r.directory.kept.barred, r.directory.of[plainNumber].BarredGet = []string{callerNumber}, treatment
				r.postNotice(time.Minute)
				asserted := sip.AssertedIdentity(sip.PhoneURI(callerNumber, r.caller.Addr()))
				req := r.request(sip.INVITE, plainNumber, sip.SDP(r.offer, phone...).Plus(asserted))
				req.From().Address.User = "+12025550199"
				r.invite(req)
				if treatment != "" {
					r.comply()
					r.hears(blockingAnnouncement)
					r.finishPlaying()
				}
				r.refused(sip.StatusUnavailable)
				if past := r.remembered(subscriber.WasBarred); past.Notice != "Dinner" || len(r.callee.calls) > 0 {
					t.Errorf("remembered %+v, and the phone had %d calls", past, len(r.callee.calls))
				}
			})
		}
	}
}

// The answer, the hang-up and a decision start within a few delays of the
// network. What the client is told must be what the caller and the history saw.
func TestExactlyOneOfAnswerHangUpAndDecisionWins(t *testing.T) {
	t.Parallel()
	onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
		r.net.SetFaults(sip.Faults{Delay: time.Millisecond, Jitter: time.Millisecond})
		r.directory.delay = time.Millisecond
		dice, wins := rand.New(rand.NewPCG(1, 1)), map[board.Outcome]int{}
		soon := func() time.Duration { return time.Duration(dice.IntN(4)) * time.Millisecond }
		for range crowdSize(2000, 200) {
			out, in := r.ringScreened(plainNumber, plainPhone()...)
			time.AfterFunc(soon(), func() { _ = in.Dialog().Answer(sip.SDP(r.answer)) }) // it may be cancelled by then
			time.AfterFunc(soon(), func() { out.HangUp() })
			time.Sleep(soon())
			winner := board.Decided
			err := r.try(plainNumber, board.Decision{Action: board.Text, Text: keptText, Bar: true})
			if late, ok := errors.AsType[*board.LateError](err); ok {
				winner, err = late.Call.Outcome, nil
			}
			must(t, err)
			wins[winner]++
			r.requireOnly(winner)
		}
		if len(wins) != 3 {
			t.Errorf("the winners were %v", wins)
		}
	})
}

// requireOnly checks that nothing but the winner has acted, and clears up.
func (r *rig) requireOnly(winner board.Outcome) {
	r.t.Helper()
	texts, answered := 0, false
	for settle(); len(r.caller.events)+len(r.callee.events) > 0; {
		select {
		case ev := <-r.caller.events:
			answered = answered || ev.Kind == sip.Answered
		case ev := <-r.callee.events:
			if ev.Kind == sip.Requested {
				texts++
				must(r.t, ev.Tx.Reply(sip.StatusOK, sip.Content{}))
			}
		}
	}
	r.remembered(map[board.Outcome][]subscriber.Action{
		board.Answered: {subscriber.Answered}, board.CallerGone: {subscriber.Missed},
		board.Decided: {subscriber.Rejected, subscriber.Blacklisted, subscriber.Texted},
	}[winner]...)
	kept := &r.directory.kept
	kept.Lock()
	defer kept.Unlock()
	if (texts == 1) != (winner == board.Decided) || len(kept.barred) != texts || answered && winner != board.Answered {
		r.t.Fatalf("%s won, with %d texts, barred %v, answered %v", winner, texts, kept.barred, answered)
	}
	kept.history, kept.barred = nil, nil
}
