package sdp

import (
	"bytes"
	"fmt"
	"net/netip"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

func mustParse(t *testing.T, text string) *Session {
	t.Helper()
	s, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestLinesOutOfOrderAreSortedAndUnknownOnesKept(t *testing.T) {
	s := mustParse(t, "v=0\na=tool:x\nt=0 0\nb=AS:80\nc=IN IP4 192.0.2.1\ny=17\ni=about\no=a b 7 8 IN IP4 192.0.2.9\ns=call\n"+
		"m=image 5004/2 udptl t38\na=T38FaxVersion:0\nb=X-Y:1\nc=IN IP6 2001:db8::1\nr=7d 1h 0")
	want := "v=0\no=a_b 7 8 IN IP4 192.0.2.9\ns=call\ni=about\nc=IN IP4 192.0.2.1\nb=AS:80\nt=0 0\nr=7d 1h 0\ny=17\na=tool:x\n" +
		"m=image 5004/2 udptl t38\nc=IN IP6 2001:db8::1\nb=X-Y:1\na=T38FaxVersion:0\n"
	if diff := cmp.Diff(strings.ReplaceAll(want, "\n", "\r\n"), s.String()); diff != "" {
		t.Error(diff)
	}
	if addr, _ := s.RTPAddr(s.Media[0]); addr != netip.MustParseAddrPort("[2001:db8::1]:5004") {
		t.Errorf("the stream is at %v", addr)
	}
	if kbps, _ := s.Lines.Bandwidth("as"); kbps != 80 {
		t.Errorf("bandwidth is %d", kbps)
	}
}

func TestH248Forms(t *testing.T) {
	all, err := ParseAll("\n  c=IN IP4 $\n  m=audio $ RTP/AVP $\n  a=rtpmap:$ CLEARMODE/8000\nv=0\nm=- - - -\n")
	if err != nil || len(all) != 2 {
		t.Fatalf("got %d alternatives, %v", len(all), err)
	}
	wild := all[0].Media[0]
	if all[0].Connection.Address != Choose || wild.Port != ChoosePort || all[1].Media[0].Port != NoPort {
		t.Errorf("wildcards are lost: %v%v", all[0], all[1])
	}
	if f, ok := wild.ChosenFormat(); !ok || !f.Is("clearmode") || len(wild.RTPFormats()) != 0 {
		t.Errorf("the format to choose is %+v", f)
	}
	if _, ok := all[0].RTPAddr(wild); ok {
		t.Error("a wildcard passes for an address")
	}
	if none, err := ParseAll(" \r\n"); none != nil || err != nil {
		t.Errorf("an empty descriptor gives %v, %v", none, err)
	}
}

func TestBadText(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "0 descriptions",
		"v=0\nv=0":                              "2 descriptions",
		"v=1":                                   "unknown version",
		"v=0\nhello":                            "line 2",
		"c=IN IP4":                              "want a network",
		"m=audio 9":                             "want a type",
		"m=audio 65536 RTP/AVP 0":               "bad port",
		"m=audio -1 RTP/AVP 0":                  "bad port",
		"m=audio 2/x RTP/AVP 0":                 "bad port count",
		"s=" + strings.Repeat("x", maxSize):     "longer than",
		strings.Repeat("a=x\n", maxLines+1):     "lines",
		strings.Repeat("m=a 1 b\n", maxMedia+1): "streams",
		strings.Repeat("v=0\n", 40):             "alternatives",
		"m=a 1 b" + strings.Repeat(" 0", 129):   "formats",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want an error with %q", text, err, want)
		}
	}
}

// corpusTexts returns the descriptions in the SIP and H.248 messages of the corpus.
func corpusTexts(tb testing.TB) (texts []string) {
	for _, sample := range testkit.Corpus(tb, "sip") {
		if _, body, _ := bytes.Cut(sample.Data, []byte("\r\n\r\n")); bytes.HasPrefix(body, []byte("v=")) {
			texts = append(texts, string(body))
		}
	}
	descriptor := regexp.MustCompile(`\{\s*(v=[^}]*)\}`)
	for _, sample := range testkit.Corpus(tb, "h248-text") {
		for _, match := range descriptor.FindAllSubmatch(sample.Data, -1) {
			texts = append(texts, string(match[1]))
		}
	}
	return texts
}

func TestCorpus(t *testing.T) {
	texts := corpusTexts(t)
	if len(texts) == 0 {
		t.Fatal("the corpus has no SDP")
	}
	for _, text := range texts {
		if err := checkStable(text, true); err != nil {
			t.Errorf("%v\n%s", err, text)
		}
	}
	t.Logf("%d descriptions", len(texts))
}

// checkStable wants what parses to survive being written and read again.
func checkStable(text string, mustParse bool) error {
	all, err := ParseAll(text)
	if err != nil {
		if mustParse {
			return err
		}
		return nil
	}
	for _, s := range all {
		for _, m := range s.Media {
			s.RTCPAddr(m)
			s.Direction(m)
			m.RTPFormats()
			m.Declined()
		}
		written := s.Marshal()
		if len(written) > maxSize || bytes.Count(written, []byte("\n")) > maxLines {
			continue
		}
		again, err := Parse(written)
		if err != nil {
			return err
		}
		if diff := cmp.Diff(s.Clone(), again); diff != "" {
			return fmt.Errorf("changed on the way: %s", diff)
		}
	}
	return nil
}

func TestAnyLinesAreRefusedOrStable(t *testing.T) {
	word := rapid.SampledFrom([]string{"0", "$", "-", "96", "5004/2", "IN", "IP4", "192.0.2.1", "audio", "rtpmap:96", "AMR/8000/1", "rtcp:9", ":", ""})
	line := rapid.Custom(func(t *rapid.T) string {
		return rapid.StringMatching(`[aaabcimmorstyz]=`).Draw(t, "type") + strings.Join(rapid.SliceOfN(word, 3, 7).Draw(t, "words"), " ")
	})
	rapid.Check(t, func(t *rapid.T) {
		if err := checkStable(strings.Join(rapid.SliceOf(line).Draw(t, "lines"), "\n"), false); err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzParseAll(f *testing.F) {
	f.Add(example().String())
	f.Add("c=IN IP4 $\nm=audio $ RTP/AVP $\nv=0\nm=- - - -")
	if os.Getenv("RINGBACK_CORPUS") != "" {
		for _, text := range corpusTexts(f) {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		if err := checkStable(text, false); err != nil {
			t.Fatal(err)
		}
	})
}
