package sip

import (
	"errors"
	"testing"
	"time"
)

func TestCrossedUpdatesGet491AndARetry(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		call, tag := b.established()
		d, done := call.Dialog(), make(chan int, 1)
		d.Update(offer, func(res *Response, _ error) { done <- res.StatusCode })
		ours := b.wantSent("UPDATE")[0]
		if err := d.Send(UPDATE, offer(), nil); !errors.Is(err, ErrGlare) {
			b.Errorf("a second offer gave %v", err)
		}
		if err := d.TryReinvite(offer(), nil); !errors.Is(err, ErrGlare) {
			b.Errorf("a re-INVITE gave %v", err)
		}
		b.deliver(request("UPDATE", 2, "crosses", tag, theirSDP))
		b.deliver(request("UPDATE", 3, "no-offer", tag))
		b.must(b.wantRole(b.wantEvents(Requested)[0], NoSDP).Tx.Reply(200, Content{}))
		b.wantSent("491 UPDATE", "200 UPDATE")

		b.respond(ours, 491, "")
		start, again := time.Now(), <-b.sent
		msg, err := Parse(again.data)
		b.must(err)
		if wait := again.at.Sub(start); wait > 2*time.Second || msg.CSeq().Value() != "2 UPDATE" {
			b.Errorf("after %v came\n%s", wait, again.data)
		}
		b.respond(packet{again, msg}, 200, "", theirSDP)
		if status := <-done; status != 200 {
			b.Errorf("done got %d", status)
		}
		call.HangUp()
	})
}

func TestUpdateWaitsForTheFirstAnswerToArrive(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		d := b.incoming("Supported: 100rel", theirSDP).Dialog()
		d.Update(offer, nil)
		b.must(d.Progress(180, Content{}))
		b.deliver(request("UPDATE", 2, "second-offer", Tag(b.wantSent("180 INVITE")[0].To().Params), theirSDP))
		b.wantIn(b.wantSent("500 UPDATE")[0], "Retry-After")
		b.must(d.ProgressReliably(183, offer()))
		b.prack(b.wantSent("183 INVITE")[0], 3)
		b.must(b.wantEvents(Pracked)[0].Tx.Reply(200, Content{}))
		b.wantSent("200 PRACK", "UPDATE")
	})
}

func TestReinviteGoesAsSoonAsTheAckComes(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		call, done := b.incoming(theirSDP), make(chan *Response, 1)
		d := call.Dialog()
		b.must(d.Answer(offer()))
		d.Reinvite(offer, func(res *Response, _ error) { done <- res })
		b.deliver(request("ACK", 1, "ack", Tag(b.wantSent("200 INVITE")[0].To().Params)))
		reinvite := b.wantSent("INVITE")[0]

		b.respond(reinvite, 183, "", rseq("1"), theirSDP)
		b.respond(b.wantSent("PRACK")[0], 200, "")
		b.respond(reinvite, 200, "")
		if answer, _ := SessionOf(<-done); answer == nil {
			b.Error("the answer in the reliable response was lost")
		}
		b.must(d.Ack(Content{}))
		call.HangUp()
	})
}

func TestWaitingChangeFailsWithItsDialog(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		call, done := b.incoming(theirSDP), make(chan error, 2)
		wait := func() { call.Dialog().Update(offer, func(_ *Response, err error) { done <- err }) }
		wait()
		time.Sleep(time.Minute)
		wait()
		call.HangUp()
		if late, ended := <-done, <-done; !errors.Is(late, ErrGlare) || !errors.Is(ended, ErrState) {
			b.Errorf("got %v and %v", late, ended)
		}
	})
}

func TestReinviteWithoutAnOfferAsksForNoReliableResponse(t *testing.T) {
	onBench(t, volte, func(b *bench) {
		call, _ := b.established()
		b.must(call.Dialog().TryReinvite(Content{}, nil))
		b.wantIn(b.wantSent("INVITE")[0], "Supported: 199\r")
		call.HangUp()
	})
}
