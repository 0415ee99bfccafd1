package sip

import (
	"errors"
	"testing"
	"time"
)

func TestRequestsWithinADialog(t *testing.T) {
	onBench(t, Config{Methods: []Method{INFO}}, func(b *bench) {
		_, tag := b.established()
		b.deliver(request("INFO", 5, "five", tag))
		b.deliver(request("INFO", 5, "five", tag))
		b.deliver(request("INFO", 4, "four", tag))
		b.deliver(request("OPTIONS", 6, "six", tag))
		b.deliver(request("INFO", 7, "seven", tag))
		events := b.wantEvents(Requested, Requested)
		b.must(events[0].Tx.Reply(StatusOK, Content{}))
		b.deliver(request("BYE", 8, "eight", tag))
		b.wantSent("500 INFO", "200 OPTIONS", "200 INFO", "200 BYE", "487 INFO")
		if err := events[1].Tx.Reply(StatusOK, Content{}); !errors.Is(err, ErrState) {
			b.Errorf("a reply after BYE gives %v", err)
		}
	})
}

func TestFailedRequestEndsTheCall(t *testing.T) {
	for status, want := range map[int]struct {
		cause Cause
		sent  []string
	}{481: {Forgotten, nil}, 408: {TimedOut, []string{"BYE"}}} {
		onBench(t, Config{}, func(b *bench) {
			call, _ := b.established()
			b.must(call.Dialog().Send(OPTIONS, Content{}, nil))
			b.respond(b.wantSent("OPTIONS")[0], status, "")
			b.wantEvents(want.cause)
			b.wantSent(want.sent...)
		})
	}
}

func TestPeersReinviteMovesTheTarget(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, tag := b.established()
		b.deliver(replace(request("INVITE", 2, "re", tag), "peer@192.0.2.2", "moved@192.0.2.3"))
		b.deliver(request("INVITE", 3, "overlapping", tag))
		b.wantIn(b.wantSent("500 INVITE")[0], "Retry-After: ")
		b.deliver(request("ACK", 3, "overlapping", tag))
		b.must(b.wantEvents(Requested)[0].Tx.Reply(StatusOK, offer()))
		time.Sleep(time.Second)
		b.deliver(request("ACK", 2, "re-ack", tag))
		b.wantEvents(Acked)
		time.Sleep(time.Minute)
		call.HangUp()
		b.wantIn(b.wantSent("200 INVITE", "200 INVITE", "BYE")[2], "BYE sip:moved@192.0.2.3 ")
	})
}

func TestCancelledReinviteLeavesTheCall(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, tag := b.established()
		b.deliver(request("INVITE", 2, "re", tag))
		b.deliver(request("CANCEL", 2, "re", tag))
		b.deliver(request("INVITE", 3, "again", tag))
		b.wantSent("200 CANCEL", "487 INVITE")
		b.wantEvents(Requested, Requested)
		call.HangUp()
	})
}

func TestARelayedReinviteIsCancelledAndEndsAsTheFarEndSays(t *testing.T) {
	for _, status := range []int{StatusTerminated, StatusOK} {
		onBench(t, Config{}, func(b *bench) {
			call, tag := b.established()
			far, invite := b.invite(offer())
			b.respond(invite, 200, "far", "Contact: <sip:peer@192.0.2.2>", theirSDP)
			d := b.wantEvents(Answered)[0].Dialog
			b.must(d.Ack(Content{}))
			b.deliver(request("INVITE", 2, "re", tag, theirSDP))
			from := b.wantEvents(Requested)[0].Tx
			b.must(d.RelayReinvite(from, offer(), func(res *Response, _ error) { b.must(from.Reply(res.StatusCode, Relayed(res))) }))
			onward := b.wantSent("ACK", "INVITE")[1]
			b.respond(onward, 100, "")
			b.deliver(request("CANCEL", 2, "re", tag, "Reason: Q.850;cause=31"))
			b.wantIn(b.wantSent("200 CANCEL", "CANCEL")[1], "cause=31", onward.Via().String())
			b.respond(onward, status, "")
			if status == StatusOK {
				b.wantSent("200 INVITE")
			} else {
				b.wantSent("ACK", "487 INVITE")
			}
			call.HangUp()
			far.HangUp()
		})
	}
}

func TestCrossedReinvitesGet491AndARetry(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, tag := b.established()
		d, offers, outcome := call.Dialog(), 0, make(chan *Response, 1)
		d.Reinvite(func() Content { offers++; return offer() }, func(res *Response, _ error) { outcome <- res })
		ours := b.wantSent("INVITE")[0]
		b.deliver(request("INVITE", 2, "theirs", tag))
		b.deliver(request("ACK", 2, "theirs", tag))
		b.wantSent("491 INVITE")
		b.respond(ours, 491, "")
		<-b.sent // the ACK
		retry := <-b.sent
		msg, err := Parse(retry.data)
		b.must(err)
		if wait := retry.at.Sub(ours.at); wait > 2*time.Second || offers != 2 || msg.CSeq().Value() != "2 INVITE" {
			b.Fatalf("after %v and %d offers:\n%s", wait, offers, retry.data)
		}
		b.respond(packet{retry, msg}, 200, "", "Contact: <sip:moved@192.0.2.3>")
		if res := <-outcome; res.StatusCode != StatusOK {
			b.Errorf("the outcome is %d", res.StatusCode)
		}
		b.must(d.Ack(Content{}))
		b.respond(packet{retry, msg}, 200, "")
		b.wantIn(b.wantSent("ACK", "ACK")[1], "ACK sip:moved@192.0.2.3 ", "CSeq: 2 ACK")
		time.Sleep(time.Minute)
		b.wantEvents()
		call.HangUp()
	})
}
