package mrs

import (
	"fmt"
	"testing"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/sip"
)

func parseInvite(t *testing.T, target, to, from string) *sip.Request {
	t.Helper()
	msg, err := sip.Parse(fmt.Appendf(nil,
		"INVITE %s SIP/2.0\r\nv: SIP/2.0/UDP a.example\r\nt: <%s>\r\nf: <%s>\r\ni: 1\r\nCSeq: 1 INVITE\r\n\r\n", target, to, from))
	must(t, err)
	return msg.(*sip.Request)
}

func TestEveryFormOfANumber(t *testing.T) {
	const server = "sip:192.168.100.200"
	cfg := Config{}.withDefaults()
	for _, uri := range []string{
		"sip:+12025550102@h;user=phone", "sip:12025550102@h", "sip:2025550102@h", "sip:0012025550102@h:5080",
		"sip:%2B1%20202%20555%200102@h", "sip:+1-202-555-0102;npdi@h;user=phone", "tel:+1(202)555.0102",
		"tel:555-0102;phone-context=+1-202", "sip:2025550102;phone-context=ims.example@h;user=phone",
	} {
		for _, invite := range []*sip.Request{parseInvite(t, uri, server, uri), parseInvite(t, server, uri, uri)} {
			if got := cfg.parties(invite); got != (catalogue.Call{Caller: withVideo, Called: withVideo}) {
				t.Errorf("%s gives %+v", uri, got)
			}
		}
	}
	if got := cfg.parties(parseInvite(t, server, server, "sip:anonymous@anonymous.invalid")); got != (catalogue.Call{}) {
		t.Errorf("no numbers give %+v", got)
	}
}

func TestPoolIsDrawnAtRandom(t *testing.T) {
	cfg := Config{Tones: subscribers{}, Pool: []string{"demo-audio", "demo-audio-2"}}
	drawn := map[string]bool{}
	for range 100 {
		list, err := cfg.candidates(t.Context(), catalogue.Choice{Tone: "demo-video"})
		must(t, err)
		drawn[list[1].clip.Name] = true
	}
	if len(drawn) != len(cfg.Pool) {
		t.Errorf("drew %v", drawn)
	}
}
