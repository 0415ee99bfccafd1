package as

import (
	"net/netip"
	"testing"

	"example.org/ringback/internal/sip"
)

func TestTheServedPartyAndSideAreRead(t *testing.T) {
	host := netip.MustParseAddrPort("127.0.0.1:5060")
	for _, tc := range []struct {
		header, value, route string
		want                 parties
	}{
		{"Subject", "none", "sip:as", parties{from: callerNumber, to: calleeNumber, originating: true, terminating: true}},
		{"Privacy", "id; critical", "sip:as;orig", parties{from: callerNumber, to: calleeNumber, withheld: true, originating: true}},
		{"P-Asserted-Identity", "<tel:202-555-0113;phone-context=+1>", "sip:as;orig", parties{from: plainNumber, to: calleeNumber, originating: true}},
		{"P-Served-User", "<sip:+12025550113@ims.example>; SesCase=term;regstate=reg", "sip:as", parties{from: callerNumber, to: plainNumber, terminating: true}},
		{"P-Served-User", "<tel:+12025550113>;sescase=orig", "sip:as", parties{from: plainNumber, to: calleeNumber, originating: true}},
		{"P-Served-User", ">;sescase=term", "sip:as", parties{from: callerNumber, to: calleeNumber, terminating: true}},
	} {
		invite := sip.NewRequest(sip.INVITE, sip.PhoneURI("2025550112", host), sip.PhoneURI(callerNumber, host), sip.With(sip.NewHeader(tc.header, tc.value)))
		route, err := sip.ParseURI(tc.route)
		must(t, err)
		if got := readParties(invite, route, "US"); got != tc.want {
			t.Errorf("%s: %s gives %+v", tc.header, tc.value, got)
		}
	}
}
