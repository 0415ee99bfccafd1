package dtap

import "testing"

func TestBearerKinds(t *testing.T) {
	for name, c := range map[string]struct {
		bearer        BearerCapability
		speech, video bool
	}{
		"video":                {VideoBearer(), false, true},
		"speech":               {SpeechBearer(), true, false},
		"speech with versions": {BearerCapability{0x20, 0x04, 0x80}, true, false},
		"V.110 data":           {BearerCapability{0xA1, 0xB8, 0x89, 0x20, 0x15, 0x63, 0x80}, false, false},
		"V.120 data":           {BearerCapability{0xA1, 0xB8, 0x19, 0x80}, false, false},
		"cut short":            {VideoBearer()[:3], false, false},
		"empty":                {nil, false, false},
	} {
		if c.bearer.IsSpeech() != c.speech || c.bearer.IsVideo() != c.video {
			t.Errorf("%s: speech %v, video %v", name, c.bearer.IsSpeech(), c.bearer.IsVideo())
		}
	}
}
