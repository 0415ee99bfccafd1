package tcap

import (
	"bytes"
	"encoding/hex"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"example.org/ringback/internal/ber"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// testContext is MAP's for cancelLocation, which lets tshark read components.
const testContext OID = "0.4.0.0.1.0.2.3"

func encode(tb rapid.TB, m *Message) []byte {
	tb.Helper()
	b, err := m.Append(nil)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func unhex(tb testing.TB, text string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func drawComponent(t *rapid.T) Component {
	c := Component{
		Type:     rapid.SampledFrom([]ComponentType{Invoke, ReturnResultLast, ReturnResultNotLast, ReturnError, Reject}).Draw(t, "type"),
		InvokeID: rapid.Int8().Draw(t, "id"),
	}
	switch {
	case c.Type == Reject:
		c.Problem = new(Problem(rapid.IntRange(0, classError<<8|255).Draw(t, "problem")))
		if c.NoInvokeID = rapid.Bool().Draw(t, "no id"); c.NoInvokeID {
			c.InvokeID = 0
		}
		return c
	case c.Type == Invoke:
		c.LinkedID = rapid.Ptr(rapid.Int8(), true).Draw(t, "linked")
	case c.Type != ReturnError && rapid.Bool().Draw(t, "empty"):
		return c
	}
	c.Code = &Code{Global: "1.2.840.7"}
	if rapid.Bool().Draw(t, "local") {
		c.Code = &Code{Local: int(rapid.Int32().Draw(t, "code"))}
	}
	if size := rapid.IntRange(-1, 300).Draw(t, "size"); size >= 0 {
		c.Parameter = ber.Primitive(ber.OctetString, make([]byte, size)...)
	}
	return c
}

func drawMessage(t *rapid.T) *Message {
	m := &Message{Type: rapid.SampledFrom([]MessageType{Unidirectional, Begin, Continue, End, Abort}).Draw(t, "type")}
	id := rapid.SliceOfN(rapid.Byte(), 1, 4)
	if m.Type.hasOTID() {
		m.OTID = id.Draw(t, "otid")
	}
	if m.Type.hasDTID() {
		m.DTID = id.Draw(t, "dtid")
	}
	external := ber.Constructed(ber.External, ber.Primitive(ber.ObjectID, 42))
	m.Dialogue = rapid.SampledFrom([]*DialoguePortion{
		nil,
		{PDU: AARQ, Context: testContext},
		{PDU: AARE, Context: testContext},
		{PDU: AARQ, Context: testContext, OtherVersion: true, UserInfo: external},
		{PDU: AARE, Context: testContext, Refused: true, FromProvider: true, Diagnostic: 2},
		{PDU: ABRT, FromProvider: true, UserInfo: external},
		{Raw: external},
	}).Draw(t, "dialogue")
	switch {
	case m.Type != Abort:
		m.Components = append(m.Components, rapid.SliceOfN(rapid.Custom(drawComponent), 0, 4).Draw(t, "components")...)
	case m.Dialogue == nil:
		m.Cause = new(AbortCause(rapid.ByteMax(127).Draw(t, "cause")))
	}
	return m
}

// restyle writes an element again with a drawn length form at every level.
func restyle(t *rapid.T, e ber.Element) []byte {
	content := e.Content
	if e.Constructed && e.Tag != tagUserInfo && (e.Tag != ber.External || len(e.Content) > 3) { // those stay as sent
		children, _ := e.Children()
		content = nil
		for _, child := range children {
			content = append(content, restyle(t, child)...)
		}
	} else if e.Tag == ber.OctetString || e.Tag == ber.External {
		return e.Raw
	}
	switch form := rapid.IntRange(0, 2).Draw(t, "form"); {
	case form == 0 && e.Constructed:
		return append(append([]byte{e.Raw[0], 0x80}, content...), 0, 0)
	case form == 1 && len(content) < 128:
		return append([]byte{e.Raw[0], byte(len(content))}, content...)
	default:
		return append([]byte{e.Raw[0], 0x82, byte(len(content) >> 8), byte(len(content))}, content...)
	}
}

func TestMessagesSurviveEveryLengthForm(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := drawMessage(t)
		plain := encode(t, want)
		outer, _ := ber.One(plain)
		for _, b := range [][]byte{plain, restyle(t, outer)} {
			got, err := Parse(b)
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Fatalf("%x: %v\n%s", b, err, diff)
			}
		}
	})
}

func drawDamaged(t *rapid.T, b []byte) []byte {
	for range rapid.IntRange(1, 3).Draw(t, "faults") {
		b[rapid.IntRange(0, len(b)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
	}
	return b
}

// checkParse requires that what parses can be written, and comes back the same.
func checkParse(tb rapid.TB, b []byte) {
	m, err := Parse(b)
	if err != nil || len(b) > maxSize/2 {
		return
	}
	again, err := Parse(encode(tb, m))
	if diff := cmp.Diff(m, again); err != nil || diff != "" {
		tb.Fatalf("%x: %v\n%s", b, err, diff)
	}
}

func TestDamagedMessages(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkParse(t, drawDamaged(t, encode(t, drawMessage(t)))) })
}

func FuzzParse(f *testing.F) {
	f.Add(encode(f, begin(invoke(1))))
	f.Add(encode(f, &Message{Type: Abort, DTID: []byte{1}, Cause: new(ResourceLimitation)}))
	if os.Getenv("RINGBACK_CORPUS") != "" {
		for _, s := range testkit.Corpus(f, "tcap") {
			f.Add(s.Data)
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) { checkParse(t, b) })
}

func TestAppendRefuses(t *testing.T) {
	id := []byte{1}
	for name, m := range map[string]*Message{
		"no type":         {},
		"no id":           {Type: Begin},
		"long id":         {Type: End, DTID: make([]byte, 5)},
		"cause in an End": {Type: End, DTID: id, Cause: new(ResourceLimitation)},
		"bad context":     {Type: Begin, OTID: id, Dialogue: &DialoguePortion{PDU: AARQ, Context: "x"}},
		"empty portion":   {Type: Begin, OTID: id, Dialogue: &DialoguePortion{}},
		"no operation":    begin(Component{Type: Invoke}),
		"no problem":      begin(Component{Type: Reject}),
		"bad parameter":   begin(Component{Type: Invoke, Code: &Code{}, Parameter: []byte{4, 9}}),
		"too long":        begin(Component{Type: Invoke, Code: &Code{}, Parameter: ber.Primitive(4, make([]byte, maxSize)...)}),
	} {
		if b, err := m.Append(nil); err == nil {
			t.Errorf("%s: wrote %x", name, b)
		}
	}
}

func TestTsharkReadsWhatWeSend(t *testing.T) {
	accepted := &DialoguePortion{PDU: AARE, Context: testContext}
	end := func(c Component) *Message {
		return &Message{Type: End, DTID: []byte{7, 8, 9}, Dialogue: accepted, Components: []Component{c}}
	}
	abort := func(d *DialoguePortion) *Message { return &Message{Type: Abort, DTID: []byte{5}, Dialogue: d} }
	cases := []struct {
		m    *Message
		want testkit.Row
	}{
		{begin(), testkit.Row{"tcap.otid": "aabb", "tcap.application_context_name": string(testContext)}},
		{&Message{Type: Continue, OTID: []byte{1, 2, 3, 4}, DTID: peerID, Dialogue: accepted},
			testkit.Row{"tcap.otid": "01020304", "tcap.dtid": "aabb", "tcap.result": "0", "tcap.dialogue_service_user": "0"}},
		{end(Component{Type: ReturnResultLast, InvokeID: -128}), testkit.Row{"tcap.dtid": "070809", "gsm_old.invokeID": "-128"}},
		{end(Component{Type: ReturnError, InvokeID: 1, Code: &Code{Local: 35}}), testkit.Row{"gsm_old.localValue": "35"}},
		{end(rejectOf(3, MistypedArgument)), testkit.Row{"gsm_old.derivable": "3", "gsm_old.invokeProblem": "2"}},
		{end(rejectOf(3, MistypedResult)), testkit.Row{"gsm_old.returnResultProblem": "2"}},
		{end(rejectOf(3, UnexpectedError)), testkit.Row{"gsm_old.returnErrorProblem": "3"}},
		{end(Component{Type: Reject, NoInvokeID: true, Problem: new(BadlyStructuredComponent)}),
			testkit.Row{"gsm_old.derivable": "", "gsm_old.generalProblem": "2"}},
		{&Message{Type: Abort, DTID: peerID, Cause: new(ResourceLimitation)}, testkit.Row{"tcap.p_abortCause": "4"}},
		{abort(&DialoguePortion{PDU: ABRT, FromProvider: true}), testkit.Row{"tcap.abort_source": "1"}},
		{abort(&DialoguePortion{PDU: AARE, Context: testContext, Refused: true, Diagnostic: contextNotSupported}),
			testkit.Row{"tcap.result": "1", "tcap.dialogue_service_user": "2"}},
	}
	var pdus [][]byte
	var fields []string
	asked := map[string]bool{}
	for _, c := range cases {
		pdus = append(pdus, encode(t, c.m))
		for field := range c.want {
			if !asked[field] {
				asked[field], fields = true, append(fields, field)
			}
		}
	}
	rows := testkit.Dissect(t, "tcap", pdus, fields...)
	for i, c := range cases {
		for field, want := range c.want {
			if got := rows[i][field]; got != want {
				t.Errorf("message %d: %s is %q, want %q", i+1, field, got, want)
			}
		}
	}
}

func TestCorpusParses(t *testing.T) {
	for _, s := range testkit.Corpus(t, "tcap") {
		m, err := Parse(s.Data)
		if err != nil {
			t.Errorf("%s: %v", s.Name, err)
			continue
		}
		checkParse(t, s.Data)
		// tshark's summary names each component or, without any, the message.
		summary := s.Info
		for _, c := range m.Components {
			var found bool
			if _, summary, found = strings.Cut(summary, c.Type.String()); !found {
				t.Errorf("%s: no %v in %q", s.Name, c.Type, s.Info)
			}
		}
		if len(m.Components) == 0 && !strings.HasPrefix(s.Info, m.String()) || strings.Contains(summary, "invoke") {
			t.Errorf("%s: read %+v from %q", s.Name, m, s.Info)
		}
		if half := salvage(s.Data[:min(len(s.Data), 16)]); !bytes.Equal(half.OTID, m.OTID) || !bytes.Equal(half.DTID, m.DTID) {
			t.Errorf("%s: its beginning gives the ids %x and %x", s.Name, half.OTID, half.DTID)
		}
	}
}
