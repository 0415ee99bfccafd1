package sip

import (
	"bytes"
	"fmt"
	"runtime"
	"testing"
	"weak"
)

func TestAnEndedCallLeavesMemoryAndStillDismissesEachFork(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, invite := b.invite(offer())
		gone := weak.Make(call)
		b.respond(invite, 183, "early", contact)
		b.must(b.wantEvents(Progress)[0].Dialog.Send(INFO, Content{}, nil))
		b.respond(b.wantSent("INFO")[0], 200, "")
		b.respond(invite, 200, "first", contact)
		call.HangUp()
		first := b.wantSent("ACK", "BYE")
		b.respond(first[1], 200, "")
		b.wantEvents(Answered, HungUp)
		if runtime.GC(); gone.Value() != nil {
			b.Error("the call is still in memory")
		}

		acks := map[string]packet{"first": first[0]}
		for tag, seq := range map[string]string{"early": "3", "new": "2"} {
			b.respond(invite, 200, tag, "Contact: <sip:"+tag+"@192.0.2.10>")
			sent := b.wantSent("ACK", "BYE")
			b.wantIn(sent[1], "BYE sip:"+tag+"@192.0.2.10", "CSeq: "+seq+" BYE", "tag="+tag, invite.From().String())
			acks[tag] = sent[0]
		}
		for tag, ack := range acks {
			b.respond(invite, 200, tag, contact)
			if again := b.wantSent("ACK")[0]; !bytes.Equal(again.data, ack.data) || again.to != ack.to {
				b.Errorf("the ACK to %v\n%s\nis repeated to %v as\n%s", ack.to, ack.data, again.to, again.data)
			}
		}
		for i := range maxDialogs {
			b.respond(invite, 200, fmt.Sprint(i), contact)
		}
		b.wantMetric(float64(len(acks)), "ringback_dropped_total", "too_many_forks")
	})
}

func TestAnEndedCallDeclinesALateOfferAndRepeatsItsCredentials(t *testing.T) {
	const credentials = `Digest username="desk"`
	body := offer().Body
	for _, content := range []Content{{}, offer()} {
		onBench(t, Config{}, func(b *bench) {
			call, invite := b.invite(content.Plus(NewHeader("Proxy-Authorization", credentials)))
			b.respond(invite, 200, "first", contact)
			call.HangUp()
			b.wantSent("ACK", "BYE")
			b.respond(invite, 200, "late", contact, "Content-Type: application/sdp", fmt.Sprint("Content-Length: ", len(body)), "\r\n"+string(body))
			sent := b.wantSent("ACK", "BYE")
			if b.wantIn(sent[0], credentials); sent[0].has("m=audio 0") == content.hasSession() {
				b.Errorf("the INVITE\n%s\nhas the ACK\n%s", invite.data, sent[0].data)
			}
		})
	}
}
