package sip

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

const contact = "Contact: <sip:callee@192.0.2.2:5070>"

func TestAckWaitsForTheOwnerAndIsThenRepeated(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, invite := b.invite(offer())
		b.wantIn(invite, "INVITE sip:+12025550102@192.0.2.2:5060;user=phone SIP/2.0", "Contact: <sip:192.0.2.1:5060>", "Max-Forwards: 70")
		b.respond(invite, 100, "")
		b.respond(invite, 183, "a")
		b.respond(invite, 180, "a")
		b.respond(invite, 200, "a", contact)
		b.respond(invite, 200, "a", contact)
		b.respond(invite, 180, "a")
		events := b.wantEvents(Progress, Progress, Answered)
		b.wantSent()
		b.wantMetric(1, "ringback_in_use", "resource", "sip_calls")

		b.must(events[2].Dialog.Ack(Content{}))
		b.respond(invite, 200, "a", contact)
		acks := b.wantSent("ACK", "ACK")
		b.wantIn(acks[0], "ACK sip:callee@192.0.2.2:5070 SIP/2.0", "CSeq: 1 ACK", ";tag=a")
		if !bytes.Equal(acks[0].data, acks[1].data) || acks[0].has(invite.Via().Value()) || acks[0].to.Port() != 5070 {
			b.Errorf("want the same ACK twice, on a new branch, to the Contact:\n%s\n%s", acks[0].data, acks[1].data)
		}
		if err := events[2].Dialog.Ack(Content{}); !errors.Is(err, ErrState) {
			b.Errorf("a second Ack gives %v", err)
		}

		call.HangUp(NewHeader("Reason", "Q.850;cause=16"))
		call.HangUp()
		b.wantIn(b.wantSent("BYE")[0], "CSeq: 2 BYE", "Reason: Q.850;cause=16")
		b.wantEvents(HungUp)
		b.wantMetric(0, "ringback_in_use", "resource", "sip_calls")
	})
}

func TestSilentPeerMeetsTimersAAndB(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		_, invite := b.invite(offer())
		time.Sleep(32*time.Second - time.Millisecond)
		b.wantEvents()
		time.Sleep(time.Millisecond)
		b.wantEvents(TimedOut)
		b.wantTimes(invite.at, b.wantSent(times(6, "INVITE")...), 0.5, 1.5, 3.5, 7.5, 15.5, 31.5)
		b.wantMetric(1, "ringback_timeouts_total", "timer", "B")
	})
}

func TestOtherRequestsMeetTimersEAndF(t *testing.T) {
	onBench(t, Config{Timers: Timers{T1: 125 * time.Millisecond, T2: time.Second}}, func(b *bench) {
		outcome := make(chan error, 1)
		req := NewRequest(OPTIONS, hostURI(peerAddr), hostURI(ourAddr), Content{})
		b.must(b.e.Send(req, Hop{}, func(_ *Response, err error) { outcome <- err }))
		start := time.Now()
		if err := <-outcome; !errors.Is(err, ErrTimeout) || time.Since(start) != 8*time.Second {
			b.Errorf("got %v after %v", err, time.Since(start))
		}
		b.wantTimes(start, b.wantSent(times(11, "OPTIONS")...), 0, .125, .375, .875, 1.875, 2.875, 3.875, 4.875, 5.875, 6.875, 7.875)
	})
}

func TestFailureIsAcknowledgedEachTimeAndReportedOnce(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		_, invite := b.invite(offer())
		b.respond(invite, 486, "a")
		b.respond(invite, 486, "a")
		b.wantIn(b.wantSent("ACK", "ACK")[1], invite.Via().String(), ";tag=a")
		if status := b.wantEvents(Rejected)[0].Response.StatusCode; status != 486 {
			b.Errorf("status is %d", status)
		}
	})
}

func TestCancelWaitsForAProvisionalResponse(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, invite := b.invite(offer())
		call.HangUp()
		b.wantEvents(HungUp)
		b.wantSent()
		b.respond(invite, 180, "a")
		b.respond(invite, 183, "a")
		cancel := b.wantSent("CANCEL")[0]
		b.wantIn(cancel, invite.Via().String(), "CSeq: 1 CANCEL", invite.To().String()+"\r\n")
		b.respond(cancel, 200, "a")
		b.respond(invite, 487, "a")
		b.wantSent("ACK")
		b.wantEvents()
	})
}

func TestAnswerThatCrossesCancelGetsAckAndBye(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, invite := b.invite(Content{})
		b.respond(invite, 180, "a")
		call.HangUp()
		b.wantSent("CANCEL")
		b.respond(invite, 200, "a", contact, "Content-Type: application/sdp", "\r\nv=0\r\nm=audio 4000 RTP/AVP 8 0\r\n")
		b.wantIn(b.wantSent("ACK", "BYE")[0], "m=audio 0 RTP/AVP 8\r\n")
		b.wantEvents(Progress, HungUp)
	})
}

func TestRingingForEverMeetsTimerC(t *testing.T) {
	onBench(t, Config{Timers: Timers{C: time.Minute}}, func(b *bench) {
		_, invite := b.invite(offer())
		b.respond(invite, 180, "a")
		time.Sleep(time.Minute)
		b.respond(b.wantSent("CANCEL")[0], 200, "a")
		time.Sleep(32 * time.Second)
		b.wantEvents(Progress, TimedOut)
	})
}

func TestOwnerThatNeverAcks(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		_, invite := b.invite(offer())
		b.respond(invite, 200, "a", contact)
		time.Sleep(32 * time.Second)
		b.wantSent("ACK", "BYE")
		b.wantEvents(Answered, NoAck)
	})
}

func TestEachForkHasItsOwnState(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, invite := b.invite(offer())
		b.respond(invite, 183, "a", "Contact: <sip:a@192.0.2.10>")
		b.respond(invite, 183, "b", "Contact: <sip:b@192.0.2.11>")
		events := b.wantEvents(Progress, Progress)
		forkA, forkB := events[0].Dialog, events[1].Dialog
		for _, d := range []*Dialog{forkA, forkA, forkB} {
			b.must(d.Send(INFO, Content{}, nil))
		}
		infos := b.wantSent("INFO", "INFO", "INFO")
		b.wantIn(infos[1], "INFO sip:a@192.0.2.10", "CSeq: 3 INFO", "tag=a")
		b.wantIn(infos[2], "INFO sip:b@192.0.2.11", "CSeq: 2 INFO", "tag=b")

		b.respond(invite, 200, "b", "Contact: <sip:b@192.0.2.11>")
		if b.wantEvents(Answered)[0].Dialog != forkB || call.Dialog().RemoteTag() != "b" {
			b.Error("the answer is not on its early dialog")
		}
		if err := forkA.Send(INFO, Content{}, nil); !errors.Is(err, ErrState) {
			b.Errorf("the losing fork gives %v", err)
		}
		b.respond(invite, 200, "a", "Contact: <sip:a@192.0.2.10>")
		b.wantIn(b.wantSent("ACK", "BYE")[1], "CSeq: 4 BYE", "tag=a")
		b.wantEvents()
		call.HangUp()
		b.wantIn(b.wantSent("ACK", "BYE")[1], "CSeq: 3 BYE", "tag=b")
	})
}

func TestForksAreBoundedButStillAnswer(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, invite := b.invite(offer())
		for i := range maxEarly + 5 {
			b.respond(invite, 180, fmt.Sprint(i))
		}
		if n := len(drain(b.events)); n != maxEarly {
			b.Errorf("%d early dialogs", n)
		}
		b.respond(invite, 200, "last", contact)
		b.wantEvents(Answered)
		call.HangUp()
	})
}

func TestRouteSets(t *testing.T) {
	for _, c := range []struct{ name, recorded, want, hop string }{
		{
			"loose", "<sip:192.0.2.20;lr>;x=1, \"P, one\" <sip:192.0.2.21:5062;LR>",
			"sip:callee@192.0.2.2:5070 SIP/2.0|Route: \"P, one\" <sip:192.0.2.21:5062;LR>\r\nRoute: <sip:192.0.2.20;lr>;x=1\r\n", "192.0.2.21:5062",
		},
		{"strict", "<sip:192.0.2.21>", "sip:192.0.2.21 SIP/2.0|Route: <sip:callee@192.0.2.2:5070>\r\n", "192.0.2.21:5060"},
		{"by name", "<sip:proxy.example;lr>", "Route: <sip:proxy.example;lr>", peerAddr.String()},
	} {
		t.Run(c.name, func(t *testing.T) {
			onBench(t, Config{}, func(b *bench) {
				call, invite := b.invite(offer())
				b.respond(invite, 180, "a", "Record-Route: <sip:192.0.2.99;lr>")
				b.respond(invite, 200, "a", contact, "record-route: "+c.recorded)
				call.HangUp()
				for _, p := range b.wantSent("ACK", "BYE") {
					b.wantIn(p, strings.Split(c.want, "|")...)
					if p.to.String() != c.hop {
						b.Errorf("sent to %v", p.to)
					}
				}
			})
		})
	}
}

func TestLargeRequestFallsBackToUDP(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		_, invite := b.invite(With(NewHeader("Subject", strings.Repeat("x", 2000))))
		b.wantIn(invite, "SIP/2.0/UDP")
		b.wantMetric(1, "ringback_dropped_total", "reason", "unsent")
	})
}

func TestUnreachableHops(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		req := NewRequest(INVITE, hostURI(peerAddr), hostURI(ourAddr), Content{})
		_, err := b.e.Invite(req, Hop{Transport: TCP, Addr: peerAddr}, b.handle)
		b.must(err)
		time.Sleep(time.Millisecond)
		b.wantEvents(Unreachable)

		req = NewRequest(INVITE, AnonymousURI(), hostURI(ourAddr), Content{})
		if _, err := b.e.Invite(req, Hop{}, b.handle); !errors.Is(err, ErrTransport) {
			b.Errorf("a host name gives %v", err)
		}
	})
}
