package sip

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

var usualInvite = replace(request("INVITE", 1, "usual", "", "Via: SIP/2.0/TCP 192.0.2.3;branch=z9hG4bKfurther"), "192.0.2.2;branch", "192.0.2.2:5070;rport;branch")

func TestARefusalIsTheSameWithAndWithoutParsing(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		a := arrival{[]byte(usualInvite), ourAddr, Hop{Transport: UDP, Addr: peerAddr}, time.Now().Add(-time.Second)}
		if b.e.shedsUnparsed(a) {
			b.Error("refused without overload")
		}
		b.e.locked(func() {
			b.e.governor = governor{now: time.Now(), until: time.Now().Add(time.Second)}
			msg, _ := Parse(a.data)
			b.e.replyStateless(msg.(*Request), a.from, StatusOverloaded, With(RetryAfter(OverloadPause)))
		})
		b.e.shedsUnparsed(a)
		sent := b.wantSent("503 INVITE", "503 INVITE")
		for _, h := range headersOf(sent[0].Message) {
			b.wantIn(sent[1], h.String()+"\r\n")
		}
		if len(sent[0].data) != len(sent[1].data) || sent[0].to != sent[1].to {
			b.Errorf("to %v\n%s\nand to %v\n%s", sent[0].to, sent[0].data, sent[1].to, sent[1].data)
		}
		b.deliver(usualInvite)
		if b.e.shedsUnparsed(a) {
			b.Error("the repeat of a call's INVITE is refused")
		}
	})
}

func TestARepeatOfARefusedInviteKeepsItsRefusalInOverload(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		invite := request("INVITE", 1, "odd", "", "Require: unheard-of")
		b.deliver(invite)
		b.wantSent("420 INVITE")
		b.e.locked(func() { b.e.governor = governor{now: time.Now(), until: time.Now().Add(time.Second)} })
		if b.e.shedsUnparsed(arrival{[]byte(invite), ourAddr, Hop{Transport: UDP, Addr: peerAddr}, time.Now().Add(-time.Second)}) {
			b.Error("the repeat got a second final response")
		}
	})
}

// likeParse wants no repeat and no re-INVITE to pass for a new call.
func likeParse(t interface{ Fatalf(string, ...any) }, data []byte) {
	g, ok := glanceAt(data)
	msg, err := Parse(data)
	if req, isRequest := msg.(*Request); ok && err == nil && isRequest && bytes.HasPrefix(data, []byte("INVITE ")) {
		if g.name != nameOf(req) || Tag(req.To().Params) != "" || g.via.Value() != req.Via().Value() {
			t.Fatalf("%q gives %+v", data, g)
		}
	}
}

func TestAGlanceAgreesWithTheParser(t *testing.T) {
	pieces := append(strings.Split(`;|=|:|,|"|<|>|;tag=1|0|v|`, "|"), " ", "\t", "\n", "\r\n", "\r\n ")
	for at := range len(usualInvite) {
		for _, piece := range pieces {
			likeParse(t, []byte(usualInvite[:at]+piece+usualInvite[at:]))
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		text := usualInvite
		for range 4 {
			at := rapid.IntRange(0, len(text)-1).Draw(t, "at")
			text = text[:at] + rapid.SampledFrom(pieces).Draw(t, "piece") + text[at+1:]
			likeParse(t, []byte(text))
		}
	})
}

func FuzzGlance(f *testing.F) {
	f.Add([]byte(usualInvite))
	f.Fuzz(func(t *testing.T, data []byte) { likeParse(t, data) })
}
