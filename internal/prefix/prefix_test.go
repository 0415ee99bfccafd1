package prefix

import (
	"strings"
	"testing"
)

func TestCutUndoesAdd(t *testing.T) {
	s := Set{Anchor: "+9901", Voicemail: "+99031234"}
	for _, p := range []Prefix{s.Anchor, s.Voicemail} {
		for _, dialled := range []string{p.Add("+12025550102"), p.Add("+12025550102")[1:]} {
			if found, number, ok := s.Cut(dialled); !ok || found != p || number != "+12025550102" {
				t.Errorf("Cut(%s) = %s, %s, %v", dialled, found, number, ok)
			}
		}
	}
	for _, dialled := range []string{"", "+", "+9901", "+9901012", "+12025550102", "+99011202555010x", "+99011202555010212345"} {
		if p, number, ok := s.Cut(dialled); ok {
			t.Errorf("Cut(%q) = %s, %s", dialled, p, number)
		}
	}
}

func TestCheckNamesTheKey(t *testing.T) {
	for want, s := range map[string]Set{
		"anchor: \"9901\" is not":           {Anchor: "9901", Breakout: "+9902"},
		"breakout: is needed":               {Anchor: "+9901"},
		"dictation: +9901 starts as anchor": {Anchor: "+990", Breakout: "+98", Dictation: "+9901"},
		"breakout: +9901 starts as voicem":  {Breakout: "+9901", Voicemail: "+9901"},
	} {
		if err := s.Check(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if err := (Set{Anchor: "+9901", Breakout: "+9902"}).Check(); err != nil {
		t.Error(err)
	}
}
