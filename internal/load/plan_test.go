package load

import (
	"encoding"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestCheckNamesTheFlag(t *testing.T) {
	if err := DefaultPlan().Check(); err != nil {
		t.Fatal(err)
	}
	for flag, spoil := range map[string]func(*Plan){
		"--rate must":   func(p *Plan) { p.Rate = math.NaN() },
		"--rate 0":      func(p *Plan) { p.Rate = 0 },
		"--concurrency": func(p *Plan) { p.Concurrency = -1 },
		"--calls":       func(p *Plan) { p.Duration = 0 },
		"--video":       func(p *Plan) { p.Video = 20 },
		"--hang-ups":    func(p *Plan) { p.HangUps = -1 },
		"--timeout":     func(p *Plan) { p.Timeout = 0 },
		"--mix":         func(p *Plan) { p.Mix = Mix{} },
	} {
		plan := DefaultPlan()
		spoil(&plan)
		if err := plan.Check(); err == nil || !strings.HasPrefix(err.Error(), flag) {
			t.Errorf("%s: %v", flag, err)
		}
	}
}

func TestMixAndSpanAreRead(t *testing.T) {
	var mix Mix
	if err := mix.UnmarshalText([]byte("ims, cs-ims=3")); err != nil || mix != (Mix{IMS: 1, CSToIMS: 3}) {
		t.Errorf("%v, %v", mix, err)
	}
	var span Span
	if err := span.UnmarshalText([]byte("0-1.5s")); err != nil || span != (Span{0, 1500 * time.Millisecond}) {
		t.Errorf("%v, %v", span, err)
	}
	for into, texts := range map[encoding.TextUnmarshaler][]string{
		&mix: {"", "pstn", "cs=-1", "cs=0.5", "cs="}, &span: {"", "2", "-1s", "3s-1s", "2h", "0--1s"},
	} {
		for _, text := range texts {
			if into.UnmarshalText([]byte(text)) == nil {
				t.Errorf("%q was taken", text)
			}
		}
	}
}

// checkText has whatever is accepted come back from its own text, and be drawn from.
func checkText(t interface{ Fatalf(string, ...any) }, text string) {
	random := rand.New(rand.NewPCG(1, 1))
	var mix, mixAgain Mix
	if mix.UnmarshalText([]byte(text)) == nil && mix.total() > 0 {
		written, _ := mix.MarshalText()
		if mixAgain.UnmarshalText(written) != nil || mixAgain != mix || mix[mix.draw(random)] == 0 {
			t.Fatalf("%q gave %s", text, written)
		}
	}
	var span, spanAgain Span
	if span.UnmarshalText([]byte(text)) == nil {
		written, _ := span.MarshalText()
		if d := span.draw(random); spanAgain.UnmarshalText(written) != nil || spanAgain != span || d < span.Min || d > span.Max {
			t.Fatalf("%q gave %s", text, written)
		}
	}
}

func TestMixAndSpanSurviveTheirText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		checkText(t, rapid.StringMatching(`(cs|ims|cs-ims)(=\d{1,5})?(,ims-cs=\d)?|\d{1,3}(ms|s|m)(-\d{1,4}s)?`).Draw(t, "text"))
	})
}

func FuzzMixAndSpan(f *testing.F) {
	f.Add("cs=4,ims")
	f.Add("1s-3s")
	f.Fuzz(func(t *testing.T, text string) { checkText(t, text) })
}
