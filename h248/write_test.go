package h248

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
)

func TestWriteLayout(t *testing.T) {
	const short = "!/2 <a>\nT=1{C=2{MF=b{M{ST=1{O{MO=SR},L{\nv=0\n}}},SG },S=c{AT{}}}}"
	const long = `MEGACO/2 <a>
Transaction = 1 {
  Context = 2 {
    Modify = b {
      Media {
        Stream = 1 {
          LocalControl {
            Mode = SendReceive
          },
          Local {
v=0
}
        }
      },
      Signals
    },
    Subtract = c {
      Audit { }
    }
  }
}`
	if forms := spell(t, mustParse(t, short)); string(forms[0]) != long || string(forms[1]) != short {
		t.Errorf("got\n%s\n%s", forms[0], forms[1])
	}
}

func request(c Command) *Message {
	return &Message{Version: 2, MID: "<a>", Transactions: []Transaction{
		{Kind: KindRequest, ID: 1, Actions: []Action{{Context: 1, Commands: []Command{c}}}},
	}}
}

func TestWriteRefusesWhatTheGrammarCannotSay(t *testing.T) {
	signal := func(p Parameter) *Signals { return &Signals{List: []Signal{{Name: "a/b", Parameters: Parameters{p}}}} }
	loop := &Events{List: []Event{{Name: "a/b"}}}
	loop.List[0].Events = loop
	for name, m := range map[string]*Message{
		"nothing":         {Version: 2, MID: "<a>"},
		"no sender":       {Version: 2, Error: &Error{Code: 400}},
		"verb":            request(Command{Verb: "Frob", Termination: "a"}),
		"brace in name":   request(Command{Verb: Add, Termination: "a},S=*{"}),
		"quote in value":  request(Command{Verb: Add, Termination: "a", Signals: signal(Parameter{Name: "p", Value: `"`})}),
		"half a range":    request(Command{Verb: Add, Termination: "a", Signals: signal(Parameter{Name: "p", Relation: Range, Values: []string{"1"}})}),
		"too long":        request(Command{Verb: Add, Termination: "a", Signals: signal(Parameter{Name: "p", Value: strings.Repeat("0", 1<<16)})}),
		"misplaced":       request(Command{Verb: Subtract, Termination: "a", Signals: &Signals{}}),
		"notify of none":  request(Command{Verb: Notify, Termination: "a"}),
		"endless nesting": request(Command{Verb: Add, Termination: "a", Events: loop}),
	} {
		if text, err := m.Append([]byte("kept")); err == nil || string(text) != "kept" {
			t.Errorf("%s: wrote %.80q, error %v", name, text, err)
		}
	}
}

func TestAnyValueSurvives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.StringMatching(`[ !#-~]{0,30}`).Draw(t, "value")
		sdp := strings.TrimSpace(rapid.StringMatching(`[a-c={}\\;"\n ]{0,30}`).Draw(t, "sdp"))
		spell(t, request(Command{Verb: Add, Termination: "a", Media: &Media{Streams: []Stream{{
			ID: rapid.Uint16().Draw(t, "stream"), Local: &sdp,
			Control: &LocalControl{Properties: Parameters{{Name: "a/b", Value: value, Quoted: true}}},
		}}}}))
	})
}

// checkWithMegaco has Erlang's stack decode each text and our two rewritings of it.
func checkWithMegaco(t *testing.T, texts []string) {
	t.Helper()
	escript := testkit.Peer(t, "escript", "erlang-megaco")
	var lines strings.Builder
	for _, text := range texts {
		forms := spell(t, mustParse(t, text))
		fmt.Fprintf(&lines, "%x %x %x\n", text, forms[0], forms[1])
	}
	file := filepath.Join(t.TempDir(), "messages")
	if err := os.WriteFile(file, []byte(lines.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), escript, "testdata/compare.escript", file).CombinedOutput()
	if strings.Contains(string(out), "undefined function megaco") {
		testkit.Missing(t, "the Debian package erlang-megaco")
	}
	verdicts := strings.Split(strings.TrimSpace(string(out)), "\n")
	if err != nil || len(verdicts) != len(texts) {
		t.Fatalf("%v: %s", err, out)
	}
	for i, verdict := range verdicts {
		// megaco refuses the empty Signals descriptor in its older spelling.
		if verdict != "same" && (verdict != "rewritings only" || !strings.Contains(texts[i], "SG{}")) {
			t.Errorf("%s\nmegaco: %s", texts[i], verdict)
		}
	}
}

func TestMegacoReadsWhatWeWrite(t *testing.T) { checkWithMegaco(t, grammar(t)) }

func TestMegacoReadsTheCorpusAsWeRewriteIt(t *testing.T) {
	var texts []string
	for _, sample := range testkit.Corpus(t, "h248-text") {
		texts = append(texts, string(sample.Data))
	}
	checkWithMegaco(t, texts)
}

func TestTsharkReadsWhatWeWrite(t *testing.T) {
	forms := spell(t, mustParse(t, "!/2 [192.0.2.1]:2944 T=77{C=5{TP{a1,a2,OW},MF=a1{M{ST=2{O{MO=SO},R{v=0\r\n"+
		"c=IN IP4 192.0.2.9\r\nm=video 4002 RTP/AVP 96}}},SG,E=3{al/of}},MF=a2{SG{cg/rt}},S=a3{AT{}}}}"))
	for _, row := range testkit.Dissect(t, "megaco", forms, "megaco.transid", "megaco.termid", "sdp.media.port") {
		if row["megaco.transid"] != "77" || row["megaco.termid"] != "a1,a2,a3" || row["sdp.media.port"] != "4002" {
			t.Errorf("tshark read %v", row)
		}
	}
}
