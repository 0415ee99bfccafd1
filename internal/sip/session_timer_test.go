package sip

import (
	"testing"
	"time"
)

var timed = Config{Supported: []string{Timer}, Methods: []Method{UPDATE}, Timers: Timers{SessionExpires: 100 * time.Second}}

func TestCallerMeets422AndThenRefreshes(t *testing.T) {
	onBench(t, timed, func(b *bench) {
		call, invite := b.invite(offer())
		b.wantIn(invite, "Session-Expires: 100\r", "Min-SE: 90", "Supported: timer")
		b.respond(invite, 422, "a", "Min-SE: 120")
		invite = b.wantSent("ACK", "INVITE")[1]
		b.wantIn(invite, "Session-Expires: 120\r", "Min-SE: 120", "CSeq: 2 ", call.ID())
		b.respond(invite, 200, "a", contact, "x: 120;refresher=uac", "Allow: UPDATE", theirSDP)
		b.must(b.wantEvents(Answered)[0].Dialog.Ack(Content{}))
		b.wantIn(b.wantSent("ACK")[0], "CSeq: 2 ")
		for range 3 {
			time.Sleep(time.Minute)
			refresh := b.wantSent("UPDATE")[0]
			b.wantIn(refresh, "Session-Expires: 120;refresher=uac", "Min-SE: 120", "Content-Length: 0")
			b.respond(refresh, 200, "", "Session-Expires: 120;refresher=uac")
		}
		time.Sleep(time.Minute)
		b.respond(b.wantSent("UPDATE")[0], 481, "")
		b.wantEvents(Forgotten)
	})
}

func TestCalleeHangsUpWhenRefreshesStop(t *testing.T) {
	onBench(t, timed, func(b *bench) {
		b.deliver(request("INVITE", 0, "short", "", "Supported: timer", "Session-Expires: 30"))
		refusal := b.wantSent("422 INVITE")[0]
		b.wantIn(refusal, "Min-SE: 90")
		b.deliver(request("ACK", 0, "short", Tag(refusal.To().Params)))

		b.must(b.incoming("Supported: timer", "Session-Expires: 90", theirSDP).Dialog().Answer(offer()))
		answer := b.wantSent("200 INVITE")[0]
		b.wantIn(answer, "Session-Expires: 90;refresher=uac", "Require: timer")
		b.deliver(request("ACK", 1, "ack", Tag(answer.To().Params)))
		time.Sleep(45 * time.Second)
		b.deliver(request("UPDATE", 2, "refresh", Tag(answer.To().Params), "Supported: timer", "Session-Expires: 90;refresher=uac"))
		b.must(b.wantEvents(Acked, Requested)[1].Tx.Reply(200, Content{}))
		start := time.Now()
		time.Sleep(time.Minute)
		b.wantTimes(start, b.wantSent("200 UPDATE", "BYE"), 0, 60)
		b.wantEvents(Expired)
	})
}

func TestPeerWithoutTimersIsRefreshedByReinvite(t *testing.T) {
	onBench(t, timed, func(b *bench) {
		ours := offer()
		b.must(b.incoming(theirSDP).Dialog().Answer(ours))
		answer := b.wantSent("200 INVITE")[0]
		if b.wantIn(answer, "refresher=uas"); answer.has("Require") {
			b.Errorf("sent\n%s", answer.data)
		}
		b.deliver(request("ACK", 1, "ack", Tag(answer.To().Params)))
		for _, status := range []int{200, 488, 200} {
			time.Sleep(50 * time.Second)
			refresh := b.wantSent("INVITE")[0]
			b.wantIn(refresh, string(ours.Body))
			b.respond(refresh, status, "", theirSDP)
			b.wantSent("ACK")
		}
		time.Sleep(2 * time.Minute)
		b.wantEvents(Acked, Expired)
	})
}
