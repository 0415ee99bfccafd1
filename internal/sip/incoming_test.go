package sip

import (
	"bytes"
	"errors"
	"testing"
	"time"
)

func TestRepeatedInviteGetsTheSameResponse(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call := b.incoming("Record-Route: <sip:192.0.2.20;lr>", "Timestamp: 54")
		time.Sleep(tryingDelay)
		trying := b.wantSent("100 INVITE")[0]
		if b.wantIn(trying, "Timestamp: 54"); Tag(trying.To().Params) != "" {
			b.Error("a 100 has a tag")
		}
		b.must(call.Dialog().Progress(StatusSessionProgress, offer()))
		b.deliver(request("INVITE", 1, "invite", ""))
		both := b.wantSent("183 INVITE", "183 INVITE")
		b.wantIn(both[0], "Record-Route: <sip:192.0.2.20;lr>", "Contact: <sip:192.0.2.1:5060>")
		if !bytes.Equal(both[0].data, both[1].data) || len(b.calls) > 0 {
			b.Error("the repeat was not absorbed")
		}
		b.deliver(request("INVITE", 1, "another-path", ""))
		b.wantSent("482 INVITE")
	})
}

func TestAnswerIsRepeatedUntilTimerL(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		start := time.Now()
		b.must(b.incoming().Dialog().Answer(offer()))
		time.Sleep(32 * time.Second)
		sent := b.wantSent(append(times(11, "200 INVITE"), "BYE")...)
		b.wantTimes(start, sent, 0, 0.5, 1.5, 3.5, 7.5, 11.5, 15.5, 19.5, 23.5, 27.5, 31.5, 32)
		b.wantEvents(NoAck)
	})
}

func TestAckStopsTheRepeatsAndByeEndsTheCall(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		_, tag := b.established()
		b.deliver(request("ACK", 1, "ack", tag))
		b.deliver(request("INVITE", 1, "invite", ""))
		time.Sleep(time.Hour)
		b.wantSent()
		b.deliver(request("BYE", 2, "bye", tag))
		b.deliver(request("BYE", 2, "bye", tag))
		b.deliver(request("BYE", 3, "bye2", tag))
		b.wantSent("200 BYE", "200 BYE", "481 BYE")
		b.wantEvents(PeerHungUp)
	})
}

func TestRejectionIsRepeatedUntilItsAck(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		b.must(b.incoming().Reject(StatusBusyHere))
		time.Sleep(2 * time.Second)
		tag := Tag(b.wantSent(times(3, "486 INVITE")...)[0].To().Params)
		b.deliver(request("ACK", 1, "invite", tag))
		time.Sleep(time.Minute)
		b.wantSent()
		b.wantEvents(Rejected)
	})
}

func TestCancelBeforeAnswerWins(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call := b.incoming()
		b.must(call.Dialog().Progress(StatusRinging, Content{}))
		b.deliver(request("CANCEL", 1, "invite", ""))
		if err := call.Dialog().Answer(offer()); !errors.Is(err, ErrState) {
			b.Errorf("Answer after CANCEL gives %v", err)
		}
		sent := b.wantSent("180 INVITE", "200 CANCEL", "487 INVITE")
		b.wantIn(sent[1], sent[0].To().String())
		b.wantIn(sent[2], sent[0].To().String())
		b.wantEvents(Cancelled)
	})
}

func TestCancelAfterAnswerDoesNothing(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, _ := b.established()
		b.deliver(request("CANCEL", 1, "invite", ""))
		b.wantSent("200 CANCEL")
		b.wantEvents()
		call.HangUp()
	})
}

func TestCalleesByeWaitsForTheAck(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call := b.incoming("Record-Route: <sip:192.0.2.20;lr>, <sip:192.0.2.21;lr>")
		b.must(call.Dialog().Answer(offer()))
		call.HangUp()
		tag := Tag(b.wantSent("200 INVITE")[0].To().Params)
		b.deliver(request("ACK", 1, "ack", tag))
		b.wantIn(b.wantSent("BYE")[0], "BYE sip:peer@192.0.2.2 ", "Route: <sip:192.0.2.20;lr>\r\nRoute: <sip:192.0.2.21;lr>",
			"To: <sip:+12025550101@192.0.2.2>;tag=theirs", "From: <sip:+12025550102@192.0.2.1>;tag="+tag)
		b.wantEvents(HungUp)
	})
}

func TestByeOnTheLastEarlyDialogEndsTheInvite(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call := b.incoming()
		fork, err := call.Fork()
		b.must(err)
		b.must(call.Dialog().Progress(StatusRinging, Content{}))
		b.must(fork.Progress(StatusSessionProgress, offer()))
		sent := b.wantSent("180 INVITE", "183 INVITE")
		b.deliver(request("BYE", 2, "one", Tag(sent[1].To().Params)))
		b.wantSent("200 BYE")
		b.deliver(request("BYE", 2, "two", Tag(sent[0].To().Params)))
		b.wantSent("200 BYE", "487 INVITE")
		b.wantEvents(DialogEnded, PeerHungUp)
	})
}

func TestCloseHangsUp(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, _ := b.established()
		b.must(b.e.Close())
		b.wantSent("BYE")
		if err := call.Dialog().Send(INFO, Content{}, nil); !errors.Is(err, ErrClosed) {
			b.Errorf("Send after Close gives %v", err)
		}
	})
}
