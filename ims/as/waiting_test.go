package as

import (
	"context"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/cw"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
)

const (
	tASCW   = 30 * time.Second
	spoken  = 2600 * time.Millisecond // the message of key 3
	oneRing = 5 * time.Second
)

// onWaitingRig runs a test in which both callees have waiting messages.
func onWaitingRig(t *testing.T, change func(*Config), test func(*testing.T, *rig)) {
	onRig(t, func(c *Config) {
		if c.Board, c.MRS.HealthInterval = board.New(board.Config{}), rareChecks; change != nil {
			change(c)
		}
	}, func(t *testing.T, r *rig) {
		defer r.node.cfg.Board.Close()
		r.directory.of[calleeNumber].Waiting, r.directory.of[plainNumber].Waiting = subscriber.WaitingBusy, subscriber.WaitingBusy
		test(t, r)
	})
}

func (r *records) Clip(_ context.Context, name string) (*media.Clip, error) {
	return &media.Clip{Name: name, Duration: 10 * time.Second}, nil
}

// ringBusy calls a subscriber who is on another call.
func (r *rig) ringBusy(to string, headers ...sip.Header) (out, in *sip.Call) {
	r.t.Helper()
	r.node.cfg.Board.Engage(to)
	return r.ringScreened(to, headers...)
}

func (r *rig) inform(in *sip.Call, c sip.Content, status int) {
	r.t.Helper()
	got := newReply()
	must(r.t, in.Dialog().Send(sip.INFO, c, got.done))
	got.want(r.t, status, 0)
	r.comply()
}

func (r *rig) calleePresses(in *sip.Call, keys string) {
	r.t.Helper()
	for _, key := range keys {
		r.inform(in, sip.Content{Type: "application/dtmf-relay", Body: []byte("Signal=" + string(key))}, sip.StatusOK)
	}
}

// timesOut requires the end of T-AS-CW, so long after a moment.
func (r *rig) timesOut(since time.Time, after time.Duration) {
	r.t.Helper()
	time.Sleep(time.Until(since.Add(after - time.Second)))
	r.comply()
	refusal := r.caller.await(sip.Ended).Response
	if took := time.Since(since); (took - after).Abs() > 200*time.Millisecond {
		r.t.Errorf("it waited for %v, want %v", took, after)
	}
	if cause, _ := sip.ReasonOf(refusal, "Q.850"); refusal.StatusCode != sip.StatusUnavailable || cause != causeNoAnswer {
		r.t.Errorf("the caller got\n%v", refusal)
	}
	cancel := r.callee.await(sip.Ended).Request
	if cause, _ := sip.ReasonOf(cancel, "SIP"); cancel.Method != sip.CANCEL || cause != sip.StatusRequestTimeout {
		r.t.Errorf("the callee got\n%v", cancel)
	}
}

func TestCallsInBothDirectionsMakeASubscriberBusy(t *testing.T) {
	for name, parties := range map[string][2]string{"made": {plainNumber, callerNumber}, "taken": {callerNumber, plainNumber}} {
		t.Run(name, func(t *testing.T) {
			onWaitingRig(t, nil, func(t *testing.T, r *rig) {
				waits := func() bool {
					out, in := r.ringScreened(plainNumber, plainPhone()...)
					r.hangUp(out)
					return cw.Indicated(sip.Relayed(in.Request()))
				}
				first := r.invite(sip.NewRequest(sip.INVITE, sip.PhoneURI(parties[1], r.node.Addr()), sip.PhoneURI(parties[0], r.caller.Addr()), sip.SDP(r.offer)))
				in := r.callee.incoming()
				if cw.Indicated(sip.Relayed(in.Request())) {
					t.Error("the first call waits")
				}
				must(t, in.Dialog().Answer(sip.SDP(r.answer)))
				r.confirm(calleePort)
				for range 2 { // the end of a waiting call leaves the first one counted
					if !waits() {
						t.Error("a second call does not wait")
					}
				}
				if r.hangUp(first); waits() {
					t.Error("the subscriber is still busy")
				}
			})
		})
	}
}

func TestUnansweredWaitingCallTimesOutFromIts180(t *testing.T) {
	for _, hide := range []bool{false, true} {
		onWaitingRig(t, func(c *Config) { c.Waiting.HideFromCaller = hide }, func(t *testing.T, r *rig) {
			// Only the phone knows of its other call.
			_, in := r.dial(plainNumber, sip.SDP(r.offer, plainPhone()...))
			time.Sleep(5 * time.Second)
			rang := time.Now()
			for range 2 {
				must(t, in.Dialog().Progress(sip.StatusRinging, sip.With(sip.NewHeader(alertInfoHeader, cw.Alert))))
				if told := sip.Value(r.caller.progress(sip.StatusRinging, 0).Response, alertInfoHeader) == cw.Alert; told == hide {
					t.Errorf("hidden: %v, told: %v", hide, told)
				}
				time.Sleep(5 * time.Second)
			}
			if c := r.shown(plainNumber); !c.Busy || !c.Waiting {
				t.Errorf("shown: %+v", c)
			}
			r.timesOut(rang, tASCW)
			r.remembered(subscriber.Missed)
		})
	}
}

func TestTimerGrowsToCoverTheChoice(t *testing.T) {
	for keys, want := range map[string]time.Duration{
		"3": spoken + tASCW, "5": spoken + 10*oneRing + tASCW, "6": spoken + 20*oneRing + tASCW,
		"2": 150 * time.Second, "23": spoken + tASCW, "9": tASCW - 20*time.Second,
	} {
		t.Run(keys, func(t *testing.T) {
			onWaitingRig(t, nil, func(_ *testing.T, r *rig) {
				_, in := r.ringBusy(plainNumber, supporting("100rel")...)
				time.Sleep(20 * time.Second)
				pressed := time.Now()
				r.calleePresses(in, keys)
				r.timesOut(pressed, want)
			})
		})
	}
}

// answerWaiting has the callee answer, and requires that the caller is led to its media.
func (r *rig) answerWaiting(in *sip.Call) {
	r.t.Helper()
	must(r.t, in.Dialog().Answer(sip.SDP(r.answer)))
	ev := r.caller.await(sip.Requested, sip.Answered)
	var switched sip.Message = ev.Response
	if ev.Kind == sip.Requested {
		switched = ev.Request
		must(r.t, ev.Tx.Reply(sip.StatusOK, sip.SDP(r.offer)))
		r.caller.await(sip.Answered)
	}
	if portOf(switched) != calleePort {
		r.t.Errorf("the caller is not led to the callee by\n%v", switched)
	}
	must(r.t, ev.Dialog.Ack(sip.Content{}))
}

func (r *rig) keyReachesCaller(in *sip.Call) {
	r.t.Helper()
	must(r.t, in.Dialog().Send(sip.INFO, sip.Content{Type: "application/dtmf", Body: []byte("1")}, newReply().done))
	r.caller.serve(sip.INFO, 0, sip.Content{})
}

func TestWaitingMessageThenAnswer(t *testing.T) {
	for phone, headers := range map[string][]sip.Header{"plain": plainPhone(), "100rel": supporting("100rel"), "volte": supporting(everything)} {
		for _, to := range []string{plainNumber, calleeNumber} {
			t.Run(phone+to+" during the message", func(t *testing.T) {
				onWaitingRig(t, nil, func(t *testing.T, r *rig) {
					out, in := r.ringBusy(to, headers...)
					r.calleePresses(in, "1")
					if r.hears("say~meeting"); r.shown(to).Playing != "meeting" {
						t.Errorf("shown: %+v", r.shown(to))
					}
					r.answerWaiting(in)
					r.remembered(subscriber.AskedToWait, subscriber.Answered)
					time.Sleep(5 * time.Minute)
					r.comply() // no timer has ended the call
					r.keyReachesCaller(in)
					out.HangUp()
				})
			})
			t.Run(phone+to+" after two", func(t *testing.T) {
				onWaitingRig(t, nil, func(t *testing.T, r *rig) {
					out, in := r.ringBusy(to, headers...)
					for key, message := range map[string]string{"1": "say~meeting", "4": "say~call-back"} {
						r.calleePresses(in, key)
						r.hears(message)
						r.finishPlaying()
						r.comply()
					}
					if playing := r.shown(to).Playing; playing != "" {
						t.Errorf("%q is shown as playing", playing)
					}
					if to == calleeNumber {
						r.hears("waves")
					}
					r.answerWaiting(in)
					r.remembered(subscriber.AskedToWait, subscriber.Answered)
					out.HangUp()
				})
			})
		}
	}
}

func TestServiceStaysOutOfACallThatDoesNotWait(t *testing.T) {
	onWaitingRig(t, nil, func(t *testing.T, r *rig) {
		out, in := r.ringScreened(plainNumber, supporting("100rel")...)
		r.keyReachesCaller(in)
		if err := r.try(plainNumber, board.Decision{Action: board.Wait, Key: "1"}); err == nil {
			t.Error("a message was accepted")
		}
		time.Sleep(2 * tASCW)
		r.asked()
		r.caller.quiet()
		r.hangUp(out)
	})
}

func TestOnAnyCallOnlyAChoiceStartsTheTimer(t *testing.T) {
	onWaitingRig(t, nil, func(t *testing.T, r *rig) {
		r.directory.of[plainNumber].Waiting = subscriber.WaitingAny
		_, in := r.ringScreened(plainNumber, plainPhone()...)
		if cw.Indicated(sip.Relayed(in.Request())) {
			t.Error("an idle phone is told of a waiting call")
		}
		time.Sleep(2 * tASCW)
		pressed := time.Now()
		r.calleePresses(in, "3")
		r.timesOut(pressed, spoken+tASCW)
	})
}

func TestPhoneThatRefusesTheIndicationIsBusy(t *testing.T) {
	onWaitingRig(t, nil, func(t *testing.T, r *rig) {
		for _, want := range []int{sip.StatusUnsupportedMedia, sip.StatusBusyHere} {
			_, in := r.dial(plainNumber, sip.SDP(r.offer))
			must(t, in.Reject(sip.StatusUnsupportedMedia))
			if got := r.caller.next(sip.Ended).Response.StatusCode; got != want {
				t.Errorf("got %d, want %d", got, want)
			}
			r.node.cfg.Board.Engage(plainNumber)
		}
	})
}

func TestSequencesOfKeys(t *testing.T) {
	onWaitingRig(t, nil, func(t *testing.T, r *rig) {
		r.directory.of[plainNumber].WaitingKeys = []subscriber.WaitingKey{
			{Key: "7", Message: "meeting", Then: subscriber.AfterCount}, {Key: "*1", Message: "call-back"}, {Key: "1", Message: "two-minutes"},
		}
		out, in := r.ringBusy(plainNumber, plainPhone()...)
		r.calleePresses(in, "7")
		r.asked()
		r.calleePresses(in, "4")
		r.hears("say~meeting")
		r.finishPlaying()
		if r.hears("say~ringback"); *r.latestPlay().Prompt.Repeat != 4 {
			t.Errorf("%d rings", *r.latestPlay().Prompt.Repeat)
		}
		r.calleePresses(in, "*1")
		r.hears("say~call-back")

		r.calleePresses(in, "*")
		time.Sleep(3 * time.Second)
		r.calleePresses(in, "1")
		r.hears("say~two-minutes")
		r.calleePresses(in, "7")
		time.Sleep(3 * time.Second)
		r.hears("say~meeting")
		out.HangUp()
	})
}

func TestChoiceByNameAndOnTheBoard(t *testing.T) {
	onWaitingRig(t, nil, func(t *testing.T, r *rig) {
		r.directory.of[plainNumber].WaitingKeys = []subscriber.WaitingKey{{Key: "8", Name: "later", Message: "call-back"}}
		out, in := r.ringBusy(plainNumber, supporting("100rel")...)
		for _, bad := range []string{"", "blocked", "demo-audio", "../meeting", strings.Repeat("x", 500)} {
			r.inform(in, cw.Choice(bad), sip.StatusNotAcceptableHere)
		}
		for _, bad := range []board.Decision{{Key: "1"}, {Key: "88"}, {Message: "voicemail"}} {
			if bad.Action = board.Wait; r.try(plainNumber, bad) == nil {
				t.Errorf("%+v was accepted", bad)
			}
		}
		r.asked()
		r.inform(in, cw.Choice("later"), sip.StatusOK)
		r.hears("say~call-back")
		for range 2 {
			r.decide(plainNumber, board.Decision{Action: board.Wait, Message: "meeting"})
		}
		r.hears("say~meeting")
		r.asked("INVITE", "play", "play")
		out.HangUp()
		if past := r.remembered(subscriber.AskedToWait, subscriber.Missed); past.Waiting != "meeting" {
			t.Errorf("remembered: %+v", past)
		}
	})
}

func TestLaterChoiceOvertakesASlowRecording(t *testing.T) {
	onWaitingRig(t, nil, func(_ *testing.T, r *rig) {
		own := subscriber.NewID()
		_, in := r.ringBusy(plainNumber, plainPhone()...)
		r.directory.delay = 500 * time.Millisecond
		r.inform(in, cw.Choice(own), sip.StatusOK)
		r.calleePresses(in, "1")
		time.Sleep(time.Second)
		r.hears("say~meeting")
		r.decide(plainNumber, board.Decision{Action: board.Wait, Message: own})
		chosen := time.Now()
		r.hears("own~" + own)
		r.timesOut(chosen, 10*time.Second+tASCW)
	})
}

func TestCallWaitsOnWhenTheMediaServerFails(t *testing.T) {
	onWaitingRig(t, nil, func(t *testing.T, r *rig) {
		r.player.status = sip.StatusNotAcceptableHere
		_, in := r.ringBusy(plainNumber, supporting("100rel")...)
		pressed := time.Now()
		r.calleePresses(in, "2")
		if c := r.shown(plainNumber); c.Playing != "" || testkit.Metric(t, r.registry, "ringback_waiting_events_total", "event", "failed") != 1 {
			t.Errorf("shown: %+v", c)
		}
		r.timesOut(pressed, tASCW)
		r.remembered(subscriber.Missed)
	})
}

func TestScreeningDecisionEndsTheWait(t *testing.T) {
	onWaitingRig(t, func(c *Config) { c.Prefixes.Voicemail = "+9903" }, func(t *testing.T, r *rig) {
		r.directory.of[plainNumber].Screening = true
		out, in := r.ringBusy(plainNumber, plainPhone()...)
		r.calleePresses(in, "3")
		r.decide(plainNumber, board.Decision{Action: board.Voicemail})
		box := r.callee.incoming()
		if cw.Indicated(sip.Relayed(box.Request())) || r.node.cfg.Board.Busy(t.Context(), plainNumber) != 1 {
			t.Errorf("the call still waits:\n%v", box.Request())
		}
		must(t, box.Dialog().Progress(sip.StatusRinging, sip.Content{}))
		time.Sleep(2 * tASCW)
		r.comply()
		r.remembered(subscriber.AskedToWait, subscriber.Action(board.Voicemail))
		out.HangUp()
	})
}

func TestWaitingSettingsAreChecked(t *testing.T) {
	for key, w := range map[string]Waiting{"t_as_cw": {TASCW: -1}, "limit": {Limit: time.Second}, "key_gap": {KeyGap: -1}} {
		if err := w.withDefaults().check(); err == nil || !strings.HasPrefix(err.Error(), key+":") {
			t.Errorf("%s: %v", key, err)
		}
	}
}
