package sip

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

const asSent = "\r\nINVITE tel:+1-202-555-0102 SIP/2.0\r\n" +
	"v: SIP/2.0/UDP [2001:db8::1]:5062 ;branch=z9hG4bKa, SIP/2.0/TCP b.example;branch=z9hG4bKb\r\n" +
	"f: \"A, \\\"the\\\" caller\" <sip:+12025550101@a.example> ; TAG = one\r\n" +
	"t :\r\n <tel:+12025550102>\r\ni: 1@a\r\ncseq: 7\r\n\tINVITE\r\n" +
	"m: <sip:a@192.0.2.2>;note=\"two words\"\r\nk: 100rel,\r\n timer\r\nSupported: path\r\n" +
	"P-Asserted-Identity: \"A, B\" <sip:a@a.example>, tel:5550101;phone-context=+1202\r\n" +
	"c: multipart/mixed;boundary=cut\r\n\r\n" +
	"--cut\r\nContent-Type: application/sdp\r\nContent-Disposition: early-session\r\n\r\nv=0\r\ns=early\r\n" +
	"--cut\r\nContent-Type: Application/SDP\r\n\r\nv=0\r\ns=real\r\n--cut--\r\n"

func TestMessageAsPeersSendIt(t *testing.T) {
	msg, err := Parse([]byte(asSent))
	if err != nil {
		t.Fatal(err)
	}
	req := msg.(*Request)
	if tag, vias := Tag(req.From().Params), len(req.GetHeaders("Via")); tag != "one" || vias != 2 || req.CSeq().Value() != "7 INVITE" {
		t.Errorf("tag %q, %d Via, CSeq %q", tag, vias, req.CSeq().Value())
	}
	if got := Values(req, "supported"); !slices.Equal(got, []string{"100rel", "timer", "path"}) {
		t.Errorf("Supported is %q", got)
	}
	if got := req.Contact().Value(); got != `<sip:a@192.0.2.2>;note="two words"` {
		t.Errorf("Contact is %s", got)
	}
	var identities []string
	for _, uri := range Identities(req) {
		identities = append(identities, uri.String())
	}
	if want := []string{"sip:a@a.example", "tel:5550101;phone-context=+1202", "sip:+12025550101@a.example"}; !slices.Equal(identities, want) {
		t.Errorf("identities are %q", identities)
	}
	if s, err := SessionOf(req); err != nil || s.Name != "real" {
		t.Errorf("the session is %v, %v", s, err)
	}
}

func TestCorpus(t *testing.T) {
	samples := testkit.Corpus(t, "sip")
	var written [][]byte
	var want []string
	for _, sample := range samples {
		msg, err := Parse(sample.Data)
		if err != nil {
			t.Errorf("%s: %v", sample.Name, err)
			continue
		}
		if _, err := SessionOf(msg); err != nil {
			t.Errorf("%s: %v", sample.Name, err)
		}
		view, _ := Decode(sample.Data)
		if name, _, _ := strings.Cut(view.String(), " ("); !strings.Contains(sample.Info, name) {
			t.Errorf("%s is %q to us and %q to tshark", sample.Name, view, sample.Info)
		}
		written = append(written, marshal(msg))
		want = append(want, fmt.Sprint(msg.CallID().Value(), msg.CSeq().Value(), Tag(msg.From().Params), Tag(msg.To().Params)))
	}
	for i, row := range testkit.Dissect(t, "sip", written, "sip.Call-ID", "sip.CSeq", "sip.from.tag", "sip.to.tag") {
		if got := row["sip.Call-ID"] + row["sip.CSeq"] + row["sip.from.tag"] + row["sip.to.tag"]; got != want[i] {
			t.Errorf("message %d written back: tshark reads %q, and we %q", i, got, want[i])
		}
	}
}

func seeds() []string {
	return []string{
		asSent,
		request("INVITE", 1, "x", "", "Record-Route: <sip:192.0.2.20;lr>", "c: application/sdp", "l: 5", "\r\nv=0\r\n"),
		request("REGISTER", 1, "r", "", `Authorization: Digest username="a", realm="lab", nonce="b", uri="sip:c", qop=auth, nc=00000001, response="d"`),
		request("UPDATE", 2, "u", "tag", "Reason: Q.850;cause=16", "P-Early-Media: sendonly", "x: 90;refresher=uas", mixedBody),
		request("CANCEL", 1, "invite", "", "l: 0"),
		request("BYE", 2, "y", "tag", "l: 0"),
		replace(request("INVITE", 1, "x", "a"), "INVITE sip:+12025550102@192.0.2.1 SIP/2.0", "SIP/2.0 200 OK"),
	}
}

// checkInput gives data to every reader. A message that parses must have what
// the layer relies on, and the stream reader must return just what it took.
func checkInput(data []byte) error {
	if framed, _ := readMessage(bufio.NewReader(bytes.NewReader(data)), nil); !bytes.HasPrefix(data, framed) {
		return fmt.Errorf("framed %q", framed)
	}
	msg, err := Parse(data)
	if err != nil {
		if req := salvage(data); req != nil {
			stampVia(req.Via(), Hop{Transport: UDP, Addr: peerAddr})
			if res := marshal(NewResponse(req, StatusBadRequest, "t", Content{})); bytes.Count(res, blankLine) != 1 {
				return fmt.Errorf("the refusal is %q", res)
			}
		}
		return nil
	}
	if msg.Via() == nil || msg.From() == nil || msg.To() == nil || msg.CallID() == nil || msg.CSeq() == nil {
		return fmt.Errorf("a header is missing from %q", data)
	}
	_, _ = SessionOf(msg)
	_, _ = EarlySessionsOf(msg)
	_, _ = ReasonOf(msg, "Q.850")
	EarlyMediaOf(msg)
	ContactParams(msg)
	Relayed(msg).WithSession(nil)
	if req, ok := msg.(*Request); ok {
		Identities(req)
		g := NewDigest("lab", 0)
		if proof, ok := g.Credentials(req); ok && g.Verify(req, proof, "secret") == nil {
			return fmt.Errorf("%q passed without a challenge", data)
		}
		_, _ = NextHop(req)
	}
	_, err = Decode(data)
	return err
}

var damaged = rapid.Custom(func(t *rapid.T) []byte {
	data := []byte(rapid.SampledFrom(seeds()).Draw(t, "seed"))
	for range rapid.IntRange(0, 4).Draw(t, "edits") {
		at := rapid.IntRange(0, len(data)).Draw(t, "at")
		cut := rapid.IntRange(0, min(8, len(data)-at)).Draw(t, "cut")
		data = slices.Replace(data, at, at+cut, []byte(rapid.StringMatching(`[<>;:,=?@"\\\[\] \r\n*a9]{0,3}`).Draw(t, "put"))...)
	}
	return data
})

func TestDamagedMessagesAreRefusedOrWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, data := range rapid.SliceOfN(damaged, 20, 20).Draw(t, "messages") {
			if err := checkInput(data); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestDamagedMessagesHarmNoOtherCall(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, invite := b.invite(offer())
		b.respond(invite, 200, "a", contact)
		b.must(b.wantEvents(Answered)[0].Dialog.Ack(Content{}))
		for seed := range 1000 {
			b.deliver(string(damaged.Example(seed)))
			for _, other := range drain(b.calls) {
				_ = other.Dialog().Answer(offer())
				other.HangUp()
			}
			drain(b.sent)
			drain(b.events)
		}
		b.must(call.Dialog().Send(OPTIONS, Content{}, nil))
		b.wantIn(b.wantSent("OPTIONS")[0], call.ID())
		call.HangUp()
		b.e.locked(func() { b.socket.send = func(datagram) {} })
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range seeds() {
		f.Add([]byte(seed))
	}
	if os.Getenv("RINGBACK_CORPUS") != "" {
		for _, sample := range testkit.Corpus(f, "sip") {
			f.Add(sample.Data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := checkInput(data); err != nil {
			t.Fatal(err)
		}
	})
}
