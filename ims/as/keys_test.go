package as

import (
	"context"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/sip"
	_ "example.org/ringback/internal/testkit/seeded"
)

const dtmfRelay = "application/dtmf-relay"

// copier notes the tones that are copied.
type copier struct {
	Directory
	copies chan string
}

func (c copier) CopyTone(_ context.Context, number, tone string) error {
	c.copies <- number + " " + tone
	return nil
}

func (r *rig) press(d *sip.Dialog, key string) {
	must(r.t, d.Send(sip.INFO, sip.Content{Type: dtmfRelay, Body: []byte("Signal=" + key + "\r\nDuration=100\r\n")}, newReply().done))
}

func TestOnlyTheTonesKeysAreTakenAndOnlyWhileItPlays(t *testing.T) {
	onRig(t, nil, func(_ *testing.T, r *rig) {
		out, in := r.dialAs("term", calleeNumber)
		dialog := r.takeTone(in).Dialog
		r.press(dialog, "5")
		r.callee.serve(sip.INFO, 0, sip.Content{})
		r.press(dialog, "1")
		r.caller.progress(180, 0)
		r.callee.quiet()
		r.asked("INVITE", "answer", "play", "end")
		r.press(dialog, "1")
		r.callee.serve(sip.INFO, 0, sip.Content{})
		r.hangUp(out)
	})
}

func TestCopyNeedsAnAssertedIdentityAndHappensOnce(t *testing.T) {
	for identity, want := range map[string][]string{"<tel:" + plainNumber + ">": {plainNumber + " waves"}, "<sip:nobody@ims.example>": nil} {
		directory := copier{copies: make(chan string, 2)}
		onRig(t, func(c *Config) { directory.Directory, c.Directory = c.Directory, &directory }, func(_ *testing.T, r *rig) {
			out, in := r.dialAs("term", calleeNumber, sip.NewHeader("P-Asserted-Identity", identity))
			dialog := r.takeTone(in).Dialog
			for range 2 {
				r.press(dialog, "2")
				r.callee.quiet()
			}
			r.asked("INVITE", "answer", "play")
			r.hangUp(out)
		})
		var got []string
		for len(directory.copies) > 0 {
			got = append(got, <-directory.copies)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: copied %q, want %q", identity, got, want)
		}
	}
}

func keyIn(contentType, body string) string {
	if key, ok := keyOf(&message{Content: sip.Content{Type: contentType, Body: []byte(body)}}); ok {
		return string(key)
	}
	return ""
}

func TestKeyInAnInfo(t *testing.T) {
	for _, c := range [][3]string{
		{dtmfRelay, "Duration=160\nsignal = #", "#"}, {dtmfRelay, "Signal=10\r\n", "*"}, {dtmfRelay, "Signal=a", "A"},
		{dtmfRelay, "Signal=16", ""}, {dtmfRelay, "Signal=", ""}, {"Application/DTMF", "7\r\n", "7"}, {"text/plain", "7", ""},
	} {
		if got := keyIn(c[0], c[1]); got != c[2] {
			t.Errorf("%s %q: %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func checkIsKey(t interface{ Fatalf(string, ...any) }, signal string) {
	if key := keyIn(dtmfRelay, "Signal="+signal); !strings.Contains(keypad, key) {
		t.Fatalf("%q is read as %q", signal, key)
	}
}

func TestKeyProperty(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkIsKey(t, rapid.StringMatching(`1?[ -~\n]{0,2}`).Draw(t, "signal")) })
}

func FuzzKey(f *testing.F) {
	f.Add("11\r\nDuration=100")
	f.Fuzz(func(t *testing.T, signal string) { checkIsKey(t, signal) })
}
