package mrs

import (
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/media"
)

func TestProgrammes(t *testing.T) {
	const frame = media.AudioFrame
	a, b := &media.Clip{Name: "a", Duration: 3 * frame}, &media.Clip{Name: "b", Duration: frame}
	for want, p := range map[string]programme{
		"a0 a1 a2":             {[]*media.Clip{a}, schedule{repeat: 1, duration: time.Hour}},
		"a1 a2 a3 a4 a5":       {[]*media.Clip{a}, schedule{repeat: 2, duration: time.Hour, offset: 4 * frame}},
		"a0 a1 a2 - a0 a1 a2":  {[]*media.Clip{a}, schedule{repeat: 2, duration: time.Hour, delay: frame}},
		"a0 a1 a2 b0 - - a0":   {[]*media.Clip{a, b}, schedule{repeat: forever, duration: 7 * frame, delay: 2 * frame}},
		"b0 a0 a1 a2 b0 a0 a1": {[]*media.Clip{b, a}, schedule{repeat: 2, duration: 7 * frame}},
		"":                     {[]*media.Clip{a}, schedule{duration: time.Hour}},
	} {
		var got []string
		for elapsed := time.Duration(0); ; elapsed += frame {
			c, more := p.at(elapsed)
			if !more {
				break
			}
			if got = append(got, "-"); c.clip != nil {
				got[len(got)-1] = c.clip.Name + string('0'+rune(c.position/frame))
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}
