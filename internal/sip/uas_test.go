package sip

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
)

func replace(text, old, with string) string { return strings.Replace(text, old, with, 1) }

func TestRefusals(t *testing.T) {
	invite := func(more ...string) string { return request("INVITE", 1, "x", "", more...) }
	for _, c := range []struct{ name, text, want string }{
		{"known method", request("REGISTER", 1, "x", ""), "405 |Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, INFO"},
		{"unknown method", request("DANCE", 1, "x", ""), "501 "},
		{"scheme", replace(invite(), "sip:", "mailto:"), "416 "},
		{"extension", invite("Require: timer, 100rel", "Require: foo"), "420 |Unsupported: 100rel, foo"},
		{"body type", invite("c: text/plain", "\r\nhello"), "415 |Accept: application/sdp"},
		{"encoding", invite("c: application/sdp", "e: gzip", "\r\nv=0"), "415 |Accept-Encoding: identity"},
		{"no body type", invite("\r\nhello"), "400 "},
		{"no such dialog", request("INVITE", 1, "x", "nobody"), "481 "},
		{"no dialog for INFO", request("INFO", 1, "x", ""), "481 "},
		{"nothing to cancel", request("CANCEL", 1, "x", ""), "481 "},
		{"no Contact", replace(invite(), "Contact", "Subject"), "400 "},
		{"no Call-ID", replace(invite(), "Call-ID", "Subject"), "400 "},
		{"two From", invite("f: <sip:a@b>"), "400 "},
		{"CSeq method", replace(invite(), "1 INVITE", "1 BYE"), "400 "},
		{"CSeq number", replace(invite(), "1 INVITE", "one INVITE"), "400 |CSeq: one INVITE"},
		{"broken From", replace(invite(), ">;tag", ";tag"), "400 |Call-ID: call-1"},
		{"start line", replace(invite(), " sip:+12025550102@192.0.2.1", ""), "400 "},
		{"short body", invite("Content-Length: 90", "\r\nv=0"), "400 "},
		{"bare line feeds", strings.ReplaceAll(invite(), "\r", ""), "400 "},
		{"too many parameters", invite("Subject: " + strings.Repeat(";a", maxItems)), "400 "},
		{"version", replace(invite(), "SIP/2.0\r", "SIP/3.0\r"), "505 "},
		{"size", invite("Subject: " + strings.Repeat("x", MaxMessage)), "513 "},
	} {
		t.Run(c.name, func(t *testing.T) {
			onBench(t, Config{Methods: []Method{INFO}, Supported: []string{"timer"}}, func(b *bench) {
				b.deliver(c.text)
				b.deliver(c.text)
				sent := drain(b.sent)
				if len(sent) != 2 || !bytes.Equal(sent[0].data, sent[1].data) || len(b.calls) > 0 {
					b.Fatalf("want the same response twice and no call, got %d responses", len(sent))
				}
				b.wantIn(packet{datagram: sent[0]}, strings.Split("SIP/2.0 "+c.want+"|branch=z9hG4bKx", "|")...)
			})
		})
	}
}

func TestWhatCannotBeAnsweredIsCounted(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		b.deliver("\r\n\r\n")
		b.deliver("\x01\x02 noise")
		b.deliver(replace(request("INVITE", 1, "x", ""), "Via", "Subject"))
		b.deliver(replace(request("ACK", 1, "x", ""), "1 ACK", "x"))
		b.deliver(request("ACK", 1, "x", "nobody"))
		b.deliver(replace(request("INVITE", 1, "x", ""), "INVITE sip:+12025550102@192.0.2.1 SIP/2.0", "SIP/2.0 200 OK"))
		b.wantSent()
		b.wantMetric(3, "ringback_dropped_total", "reason", "malformed")
		b.wantMetric(1, "ringback_dropped_total", "reason", "stray_ack")
		b.wantMetric(1, "ringback_dropped_total", "reason", "stray_response")
	})
}

func TestResponsesGoWhereViaSays(t *testing.T) {
	source := netip.MustParseAddrPort("192.0.2.7:40000")
	for via, want := range map[string][2]string{
		"192.0.2.7:5062;":          {"192.0.2.7:5062", "branch=z9hG4bKx\r\n"},
		"phone.example;":           {"192.0.2.7:5060", ";received=192.0.2.7"},
		"198.51.100.1:5062;rport;": {"192.0.2.7:40000", ";rport=40000;branch=z9hG4bKx;received=192.0.2.7"},
	} {
		onBench(t, Config{}, func(b *bench) {
			b.socket.inbox <- datagram{from: source, data: []byte(replace(request("OPTIONS", 1, "x", ""), "192.0.2.2;", via))}
			res := b.wantSent("200 OPTIONS")[0]
			if b.wantIn(res, want[1], "Allow: INVITE"); res.to.String() != want[0] {
				b.Errorf("Via %s: the response went to %v", via, res.to)
			}
		})
	}
}

func TestRequestOutsideADialogReachesTheNode(t *testing.T) {
	cfg := Config{Methods: []Method{"MESSAGE"}, OnRequest: func(tx *ServerTx) { _ = tx.Reply(202, Content{}) }}
	onBench(t, cfg, func(b *bench) {
		b.deliver(request("MESSAGE", 1, "x", ""))
		b.wantSent("202 MESSAGE")
	})
}

func TestFullTablesRefuseNewWorkButLetCallsEnd(t *testing.T) {
	onBench(t, Config{MaxCalls: 1, MaxTransactions: 4}, func(b *bench) {
		_, tag := b.established()
		b.deliver(replace(request("INVITE", 1, "second", ""), "call-1", "call-2"))
		for i := range 3 {
			b.deliver(request("OPTIONS", 1, fmt.Sprint(i), ""))
		}
		b.deliver(request("BYE", 2, "bye", tag))
		b.wantIn(b.wantSent("503 INVITE", "200 OPTIONS", "200 OPTIONS", "503 OPTIONS", "200 BYE")[3], "Retry-After: 1")
		req := NewRequest(INVITE, hostURI(peerAddr), hostURI(ourAddr), Content{})
		if _, err := b.e.Invite(req, Hop{}, nil); !errors.Is(err, ErrFull) {
			b.Errorf("our own call gives %v", err)
		}
	})
}
