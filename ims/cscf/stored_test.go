package cscf

import (
	"net/netip"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/internal/sip"
)

// firstFormat is what stores may hold, and is never brought up to date.
const firstFormat = `[{"uri":"sip:ua@[::1]:5062;transport=tcp","params":";audio;q=0.5","instance":"one","q":0.5,` +
	`"flow":"tcp://[::1]:40000","call_id":"c","cseq":7,"expires":1800000000000}]`

func TestTheFirstStoredFormatIsRead(t *testing.T) {
	list, err := decodeContacts(firstFormat)
	if err != nil || len(list) != 1 {
		t.Fatal(list, err)
	}
	c := list[0]
	if c.uri.String() != "sip:ua@[::1]:5062;transport=tcp" || c.params != ";audio;q=0.5" || c.instance != "one" || c.q != 0.5 ||
		c.flow != (sip.Hop{Transport: sip.TCP, Addr: netip.MustParseAddrPort("[::1]:40000")}) ||
		c.callID != "c" || c.seq != 7 || c.expires.Unix() != 1800000000 {
		t.Errorf("%+v", c)
	}
}

func TestAContactComesBackAsItWasStored(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		uri, err := sip.ParseURI(rapid.StringMatching(`sips?:([a-z0-9+%]{1,9}@)?(a\.example|127\.0\.0\.1|\[::1\])(:5062)?(;ob)?(;transport=tcp)?`).Draw(t, "uri"))
		if err != nil {
			t.Fatal(err)
		}
		c := contact{
			uri: uri, params: rapid.String().Draw(t, "params"), instance: rapid.String().Draw(t, "instance"),
			q: rapid.Float64Range(0, 1).Draw(t, "q"), callID: rapid.String().Draw(t, "call"), seq: rapid.Uint32().Draw(t, "seq"),
			expires: time.UnixMilli(rapid.Int64Range(0, 1<<42).Draw(t, "expires")),
			flow: sip.Hop{
				Transport: rapid.SampledFrom(transports[1:]).Draw(t, "transport"),
				Addr:      netip.MustParseAddrPort(rapid.SampledFrom([]string{"127.0.0.1:5060", "[::1]:1", "[fe80::1%lo]:65535"}).Draw(t, "flow")),
			},
		}
		list, err := decodeContacts(encodeContacts([]contact{c, c}))
		if err != nil || len(list) != 2 {
			t.Fatal(list, err)
		}
		if got := list[1]; got.uri.String() != c.uri.String() || !got.same(c) || got.params != c.params || got.instance != c.instance ||
			got.q != c.q || got.flow != c.flow || got.callID != c.callID || got.seq != c.seq || !got.expires.Equal(c.expires) {
			t.Fatalf("%+v came back as %+v", c, got)
		}
	})
}

func FuzzStoredContacts(f *testing.F) {
	f.Add(firstFormat)
	f.Fuzz(func(t *testing.T, text string) {
		list, err := decodeContacts(text)
		if err == nil && (encodeContacts(list) == "") != (len(list) == 0) {
			t.Errorf("%d contacts cannot be stored again", len(list))
		}
	})
}
