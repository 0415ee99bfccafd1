package mrs

import (
	"math/rand/v2"
	"net/url"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/sip"
)

// candidate is one thing that a call might play.
type candidate struct {
	clip     *media.Clip
	pictures bool   // it needs a video stream
	fallback string // a metric's label; empty for the first choice
}

// candidates lists what a call may play, best first: its tone, the audio tone,
// one from the pool, and the tone without its pictures.
func (c Config) candidates(choice catalogue.Choice) []candidate {
	if choice.Tone == "" {
		choice = catalogue.Choice{Tone: choice.AudioTone}
	}
	if choice.Tone == "" {
		return nil
	}
	var list []candidate
	tone, found := c.Tones.Clip(choice.Tone)
	if found {
		list = append(list, candidate{clip: tone, pictures: hasPictures(tone)})
	}
	addSound := func(name, fallback string) {
		if clip, ok := c.Tones.Clip(name); ok && name != "" {
			list = append(list, candidate{clip: clip, fallback: fallback})
		}
	}
	addSound(choice.AudioTone, "audio_tone")
	if len(c.Pool) > 0 {
		addSound(c.Pool[rand.IntN(len(c.Pool))], "pool")
	}
	if found && hasPictures(tone) {
		list = append(list, candidate{clip: tone, fallback: "own_sound"})
	}
	return list
}

func hasPictures(clip *media.Clip) bool {
	for _, t := range clip.Tracks {
		if t.Codec.IsVideo() {
			return true
		}
	}
	return false
}

// parties returns the E.164 numbers of an INVITE; either is empty if unknown.
func (c Config) parties(invite *sip.Request) (caller, called string) {
	return c.firstNumber(sip.Identities(invite)...), c.firstNumber(invite.Recipient, invite.To().Address)
}

func (c Config) firstNumber(uris ...sip.URI) string {
	for _, uri := range uris {
		text := uri.User
		if uri.Scheme == "tel" {
			text = uri.Raw()
		}
		text, err := url.PathUnescape(text)
		if err != nil {
			continue
		}
		if e164, err := number.Parse(text, c.Region); err == nil {
			return e164
		}
	}
	return ""
}
