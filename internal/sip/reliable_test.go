package sip

import (
	"errors"
	"testing"
	"time"
)

// volte has the extensions of a phone on IMS, but for session timers.
var volte = Config{Supported: []string{Reliable, EarlyEnd}, Methods: []Method{UPDATE, INFO}}

// theirSDP ends a peer's message.
const theirSDP = "Content-Type: application/sdp\r\n\r\nv=0\r\nm=audio 5000 RTP/AVP 8\r\n"

func rseq(n string) string { return "Require: 100rel\r\nRSeq: " + n }

// prack acknowledges a response that the endpoint sent.
func (b *bench) prack(res packet, seq int, more ...string) {
	rack := "RAck: " + Value(res.Message, "RSeq") + " 1 INVITE"
	b.deliver(request("PRACK", seq, newToken(), Tag(res.To().Params), append([]string{rack}, more...)...))
}

func (b *bench) wantRole(ev Event, want Role) Event {
	b.Helper()
	if ev.Role != want {
		b.Errorf("the SDP of %s has the role %q, want %q", ev.Kind, ev.Role, want)
	}
	return ev
}

func TestEachForkHasItsOwnRSeqAndAnswer(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		call, invite := b.invite(offer())
		b.wantIn(invite, "Supported: 100rel, 199", "PRACK")
		b.respond(invite, 183, "a", contact, rseq("7"), theirSDP)
		b.respond(invite, 183, "a", contact, rseq("7"), theirSDP) // a repeat
		b.respond(invite, 180, "a", contact, rseq("9"))           // too early
		b.respond(invite, 183, "b", contact, rseq("7"), theirSDP)
		b.respond(invite, 180, "a", contact, rseq("8"), theirSDP)
		events := b.wantEvents(Progress, Progress, Progress)
		b.wantSent()
		for i, role := range []Role{Answer, Answer, Repeat} {
			b.must(b.wantRole(events[i], role).Dialog.Prack(events[i].Response, Content{}, nil))
		}
		sent := b.wantSent(times(3, "PRACK")...)
		b.wantIn(sent[0], "tag=a", "CSeq: 2 ", "RAck: 7 1 INVITE")
		b.wantIn(sent[1], "tag=b", "CSeq: 2 ", "RAck: 7 1 INVITE")
		b.wantIn(sent[2], "tag=a", "CSeq: 3 ", "RAck: 8 1 INVITE")
		if err := events[0].Dialog.Prack(events[0].Response, Content{}, nil); !errors.Is(err, ErrState) {
			b.Errorf("a second PRACK gave %v", err)
		}
		call.HangUp()
	})
}

func TestReliableResponseIsResentUnchangedAndHoldsTheAnswer(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		call, start := b.incoming("Supported: 100rel", theirSDP), time.Now()
		d := call.Dialog()
		b.must(d.ProgressReliably(183, offer()))
		b.must(d.ProgressReliably(180, Content{}))
		b.must(d.Answer(Content{}))
		time.Sleep(8 * time.Second)
		sent := b.wantSent(times(5, "183 INVITE")...)
		b.wantTimes(start, sent, 0, 0.5, 1.5, 3.5, 7.5)
		b.wantIn(sent[4], string(sent[0].data), "Require: 100rel")

		b.deliver(request("PRACK", 2, "wrong", Tag(sent[0].To().Params), "RAck: 0 1 INVITE"))
		b.wantSent("481 PRACK")
		b.prack(sent[0], 3, theirSDP)
		ev := b.wantRole(b.wantEvents(Pracked)[0], Offer)
		time.Sleep(10 * time.Second)
		b.wantSent()
		b.must(ev.Tx.Reply(200, offer()))
		b.wantIn(b.wantSent("200 PRACK", "200 INVITE")[0], "m=audio 4000")
	})
}

func TestReliableResponsesTakeTurns(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		d := b.incoming("Require: 100rel").Dialog()
		b.must(d.Progress(183, offer()))
		b.must(d.Progress(180, Content{}))
		first := b.wantSent("183 INVITE")[0]
		b.prack(first, 2, theirSDP)
		b.must(b.wantRole(b.wantEvents(Pracked)[0], Answer).Tx.Reply(200, Content{}))
		second := b.wantSent("200 PRACK", "180 INVITE")[1]
		one, _ := rseqOf(first.Message.(*Response))
		if two, _ := rseqOf(second.Message.(*Response)); two != one+1 {
			b.Errorf("RSeq went from %d to %d", one, two)
		}

		b.must(d.Answer(Content{})) // nothing in the 180 is worth waiting for
		b.wantSent("200 INVITE")
		b.deliver(request("INFO", 4, "overtakes", Tag(first.To().Params)))
		b.prack(second, 3)
		b.must(b.wantEvents(Requested, Pracked)[1].Tx.Reply(200, Content{}))
		b.wantSent("200 PRACK")
	})
}

func TestCallerWithout100relGetsPlainResponses(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		d := b.incoming(theirSDP).Dialog()
		b.must(d.ProgressReliably(183, offer()))
		b.must(d.Answer(offer()))
		if sent := b.wantSent("183 INVITE", "200 INVITE"); sent[0].has("RSeq") {
			b.Errorf("sent\n%s", sent[0].data)
		}
	})
}

func TestMissingPrackEndsItsDialogAndThenTheCall(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		call := b.incoming("Supported: 100rel", theirSDP)
		fork, err := call.Fork()
		b.must(err)
		b.must(fork.ProgressReliably(183, offer()))
		time.Sleep(33 * time.Second)
		b.wantSent(times(7, "183 INVITE")...)
		b.wantEvents(DialogEnded)
		b.must(call.Dialog().ProgressReliably(180, Content{}))
		time.Sleep(32 * time.Second)
		b.wantSent(append(times(7, "180 INVITE"), "504 INVITE")...)
		b.wantEvents(NoAck)
	})
}

func Test199EndsOneEarlyDialog(t *testing.T) {
	for supported, want := range map[string][]string{"199": {"183 INVITE", "199 INVITE"}, "path": {"183 INVITE"}} {
		onBench(t, volte, func(b *bench) {
			call := b.incoming("Supported: " + supported)
			fork, err := call.Fork()
			b.must(err)
			b.must(fork.Progress(183, Content{}))
			fork.End()
			b.deliver(request("INFO", 2, "late", Tag(b.wantSent(want...)[len(want)-1].To().Params)))
			b.must(call.Dialog().Answer(offer()))
			b.wantSent("481 INFO", "200 INVITE")
		})
	}
	onBench(t, volte, func(b *bench) {
		_, invite := b.invite(offer())
		b.respond(invite, 183, "tone", contact, theirSDP)
		b.respond(invite, 199, "tone")
		b.respond(invite, 183, "tone", contact, theirSDP)
		b.respond(invite, 200, "callee", contact, theirSDP)
		events := b.wantEvents(Progress, DialogEnded, Answered)
		if b.wantRole(events[0], Preview).Dialog != events[1].Dialog || !b.wantRole(events[2], Answer).Dialog.Confirmed() {
			b.Error("the events name the wrong dialogs")
		}
	})
}

func TestAnswerInAnEarlyDialogThatEnded(t *testing.T) {
	onBench(t, volte, func(b *bench) { // by a failed request: it comes back
		_, invite := b.invite(offer())
		b.respond(invite, 180, "a", contact)
		b.must(b.wantEvents(Progress)[0].Dialog.Send(INFO, Content{}, nil))
		b.respond(b.wantSent("INFO")[0], 481, "")
		b.respond(invite, 200, "a", contact, theirSDP)
		b.wantEvents(DialogEnded, Answered)
	})
	onBench(t, volte, func(b *bench) { // by our BYE: the call is over
		_, invite := b.invite(offer())
		b.respond(invite, 180, "a", contact)
		b.wantEvents(Progress)[0].Dialog.End()
		b.respond(invite, 200, "a", contact, theirSDP)
		b.wantSent("BYE", "ACK", "BYE")
		b.wantEvents(HungUp)
	})
}
