package charging

import (
	"net/netip"
	"strings"
	"testing"

	"example.org/ringback/internal/sip"
)

func TestMarkJoinsTheVectorOnce(t *testing.T) {
	uri := sip.PhoneURI("+12025550101", netip.MustParseAddrPort("127.0.0.1:5060"))
	invite := func(c sip.Content) *sip.Request { return sip.NewRequest(sip.INVITE, uri, uri, c) }
	theirs := sip.With(sip.NewHeader(header, "icid-value=7; orig-ioi=ims.example"))
	if IsMarked(invite(theirs)) || IsMarked(invite(sip.Content{})) {
		t.Error("an unmarked message counts as marked")
	}
	got := sip.Values(invite(Marked(Marked(theirs, "a"), "b")), header)
	if len(got) != 1 || got[0] != "icid-value=7; orig-ioi=ims.example;cdr=as" {
		t.Errorf("got %q", got)
	}
	if own := invite(Marked(sip.Content{}, "a@b;c")); !IsMarked(own) || strings.Count(sip.Value(own, header), ";") != 1 {
		t.Errorf("got %q", sip.Value(own, header))
	}
}
