package sip

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var plainMessages = []string{
	"INVITE sip:+12025550112@192.0.2.1;user=phone SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.2:5060;branch=z9hG4bK1;rport\r\n" +
		"Via: SIP/2.0/TCP [2001:db8::1]:5060;branch=z9hG4bK2\r\nRoute: <sip:192.0.2.1;lr>\r\nMax-Forwards: 70\r\n" +
		"From: \"Office\" <sip:+12025550111@192.0.2.2>;tag=1\r\nTo: <tel:+12025550112>\r\nCall-ID: a@b\r\nCSeq: 1 INVITE\r\n" +
		"Contact: <sip:192.0.2.2>\r\nk: timer\r\nAllow: INVITE, BYE\r\nContent-Type: text/plain\r\nContent-Length: 4\r\n\r\ntext",
	"SIP/2.0 180 Ringing\r\nVia: SIP/2.0/UDP host.example:5060;branch=z9hG4bK1;rport=1;received=192.0.2.2\r\n" +
		"From: sip:a@b;tag=1\r\nTo: <sip:c@d>;tag=2;x\r\nCall-ID: 1\r\nCSeq: 2 INVITE\r\nContact: \"Desk\" <sip:c@d;transport=udp>\r\n" +
		"P-Early-Media: sendonly\r\nContent-Length: 0\r\n\r\n",
}

// likeSipgo returns what, if anything, the plain path makes of a message.
func likeSipgo(t interface{ Fatalf(string, ...any) }, data []byte) Message {
	head, body, ok := bytes.Cut(data, blankLine)
	if !ok || len(data) > MaxMessage || bytes.Count(head, []byte("\n")) != bytes.Count(head, crlf) {
		return nil
	}
	plain := parsePlain(string(head), body)
	if plain == nil {
		return nil
	}
	if full, err := parser.ParseSIP(data); err != nil || !reflect.DeepEqual(plain, full) {
		t.Fatalf("%q\ngives %q\nbut sipgo %q, %v", data, plain, full, err)
	}
	return plain
}

func TestPlainPathAgreesWithSipgo(t *testing.T) {
	for _, text := range plainMessages {
		if likeSipgo(t, []byte(text)) == nil {
			t.Errorf("not read by the plain path:\n%s", text)
		}
	}
	pieces := append(strings.Split(`;|=|:|,|"|<|>|[|*|0|9999999999|SIP|tag|é|`, "|"), " ", "\t", "\r", "\r\n", "\r\n ", "\r\nContent-Length: 0\r\n")
	for _, text := range plainMessages {
		for at := range len(text) {
			for _, piece := range pieces {
				likeSipgo(t, []byte(text[:at]+piece+text[at+1:]))
			}
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.SampledFrom(plainMessages).Draw(t, "message")
		for range 4 {
			from := rapid.IntRange(0, len(text)).Draw(t, "from")
			to := min(len(text), from+rapid.IntRange(0, 8).Draw(t, "length"))
			text = text[:from] + rapid.SampledFrom(pieces).Draw(t, "piece") + text[to:]
			likeSipgo(t, []byte(text))
		}
	})
}

func FuzzPlainPath(f *testing.F) {
	for _, text := range plainMessages {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) { likeSipgo(t, data) })
}
