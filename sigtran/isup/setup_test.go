package isup

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func TestSetupSurvivesTheWire(t *testing.T) {
	// Zeros are likely, since the filler is one.
	digits := rapid.StringMatching(`(0|[0-9A-E]){0,20}`)
	rapid.Check(t, func(t *rapid.T) {
		want := videoSetup()
		want.Called.Digits, want.Calling.Digits = digits.Draw(t, "called"), digits.Draw(t, "calling")
		want.Called.Complete, want.Called.NoInternalRouting = rapid.Bool().Draw(t, "st"), rapid.Bool().Draw(t, "inn")
		want.Calling.Presentation = Presentation(rapid.ByteMax(3).Draw(t, "presentation"))
		want.Forward.International, want.Forward.Interworking = rapid.Bool().Draw(t, "a"), rapid.Bool().Draw(t, "d")
		got, err := overWire(t, iam(t, want)).Setup()
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
	})
}

func TestNewIAMRefusesOtherCharacters(t *testing.T) {
	for _, digits := range []string{"+12025550101", "1202 5550101", "1202F5550101"} {
		if _, err := NewIAM(1, Setup{Called: Called(digits)}); err == nil {
			t.Errorf("took %q", digits)
		}
	}
}

func TestIsVideo(t *testing.T) {
	plainData := UserService{0x88, 0x90}
	for name, c := range map[string]struct {
		medium      Medium
		usi, access []byte
		want        bool
	}{
		"USI":                     {Medium64kUnrestricted, VideoService(), nil, true},
		"USI with octet 5a":       {Medium64kUnrestricted, []byte{0x88, 0x90, 0x26, 0x88}, nil, true},
		"low layer compatibility": {Medium64kUnrestricted, plainData, []byte{0xa1, 0x7d, 2, 0x91, 0x81, 0x7c, 3, 0x88, 0x90, 0xa6}, true},
		"cut access transport":    {Medium64kUnrestricted, plainData, []byte{0x7c, 3, 0x88}, false},
		"other data":              {Medium64kUnrestricted, plainData, nil, false},
		"no USI":                  {Medium64kUnrestricted, nil, nil, false},
		"speech":                  {MediumSpeech, SpeechService(), nil, false},
		"video on speech":         {MediumSpeech, VideoService(), nil, false},
	} {
		m := iam(t, Setup{Medium: c.medium, UserService: c.usi})
		m.Params = append(m.Params, Param{ParamAccessTransport, c.access})
		if overWire(t, m).IsVideo() != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
	if !SpeechService().IsSpeech() || VideoService().IsSpeech() {
		t.Error("IsSpeech mixes the two services up")
	}
}
