package decode

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func sipMessage(first, method, headers, body string) []byte {
	return fmt.Appendf(nil, "%s\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1\r\nFrom: <sip:a@127.0.0.1>;tag=1\r\nTo: <sip:b@127.0.0.1>\r\n"+
		"Call-ID: 1\r\nCSeq: 1 %s\r\n%sContent-Length: %d\r\n\r\n%s", first, method, headers, len(body), body)
}

const (
	bothStreams = "v=0\r\nm=audio 4000 RTP/AVP 8\r\nm=video 4002 RTP/AVP 96\r\n"
	soundOnly   = "v=0\r\nm=audio 4000 RTP/AVP 8\r\nm=video 0 RTP/AVP 96\r\n"
	twoSessions = "--x\r\nContent-Type: application/sdp\r\n\r\n" + bothStreams +
		"\r\n--x\r\nContent-Type: application/sdp\r\nContent-Disposition: early-session;handling=optional\r\n\r\n" + soundOnly + "\r\n--x--\r\n"
	mscml = "Content-Type: application/mediaservercontrol+xml\r\n"
)

func TestLadderSaysWhatSIPDoesAboutEarlyMedia(t *testing.T) {
	const invite, info, progress = "INVITE sip:b@127.0.0.1 SIP/2.0", "INFO sip:b@127.0.0.1 SIP/2.0", "SIP/2.0 183 Session Progress"
	for want, message := range map[string][]byte{
		"":                             sipMessage(invite, "INVITE", "P-Early-Media: supported\r\n", ""),
		"sdp(audio video) tone=filter": sipMessage(invite, "INVITE", "c: application/sdp\r\nm: <sip:a@127.0.0.1>;tone=filter\r\n", bothStreams),
		"early-media=sendonly tone=callee": sipMessage(progress, "INVITE",
			"P-Early-Media: sendonly, inactive\r\nTone-Indicator: callee\r\n", ""),
		"reliable sdp(audio video) early-session(audio video-off)": sipMessage(progress, "INVITE",
			"RSeq: 1\r\nContent-Type: multipart/mixed;boundary=x\r\n", twoSessions),
		"play holiday":     sipMessage(info, "INFO", mscml, `<request><play><prompt><audio url="holiday"/></prompt></play></request>`),
		"response key 2":   sipMessage(info, "INFO", mscml, `<response request="playcollect" digits="2"/>`),
		"play repeat=10 x": sipMessage(info, "INFO", mscml, `<play><prompt repeat="10"><audio url="x"/></prompt></play>`),
		"key #":            sipMessage(info, "INFO", "Content-Type: application/dtmf-relay\r\n", "Signal= #\r\nDuration=100\r\n"),
		"key ?[2J":         sipMessage(info, "INFO", "Content-Type: application/dtmf\r\n", "\x1b[2J"),
	} {
		if pdu, err := decodeSIP(message); err != nil || pdu.Detail != want {
			t.Errorf("got %+v, %v; want %q", pdu, err, want)
		}
	}
}

func checkDetail(t interface{ Fatalf(string, ...any) }, contentType, body string) {
	pdu, err := decodeSIP(sipMessage("INFO sip:b@127.0.0.1 SIP/2.0", "INFO", "Content-Type: "+contentType+"\r\n", body))
	if err == nil && (len(pdu.Detail) > maxDetail || strings.ContainsAny(pdu.Detail, "\r\n\x1b")) {
		t.Fatalf("%q does not fit a ladder's line", pdu.Detail)
	}
}

func TestAnyBodyFitsOneLine(t *testing.T) {
	types := []string{"application/sdp", "application/dtmf", "multipart/mixed;boundary=x", "application/mediaservercontrol+xml"}
	pieces := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{twoSessions, bothStreams, "m=", "--x\r\n", `<audio url="`, `"/>`}))
	rapid.Check(t, func(t *rapid.T) {
		checkDetail(t, rapid.SampledFrom(types).Draw(t, "type"), strings.Join(rapid.SliceOf(pieces).Draw(t, "body"), ""))
	})
}

func FuzzSIPDetail(f *testing.F) {
	f.Add("multipart/mixed;boundary=x", twoSessions)
	f.Add("application/mediaservercontrol+xml", `<play prompturl="holiday"/>`)
	f.Fuzz(func(t *testing.T, contentType, body string) { checkDetail(t, contentType, body) })
}
