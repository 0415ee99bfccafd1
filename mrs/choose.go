package mrs

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net/url"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sip"
)

// candidate is one thing that a call might play.
type candidate struct {
	clip     *media.Clip
	pictures bool   // it needs a video stream
	fallback string // a metric's label; empty for the first choice
}

// lookUp returns what a call may play, and the rule that chose it.
func (c Config) lookUp(ctx context.Context, parties catalogue.Call) (list []candidate, rule string, err error) {
	if parties.Called == "" {
		return nil, "", nil
	}
	choice, err := c.Tones.Choose(ctx, parties)
	if err == nil {
		list, err = c.candidates(ctx, choice)
	}
	return list, choice.Rule, err
}

// candidates lists what a call may play, best first: its tone, the audio tone,
// and for a tone with pictures one from the pool and the tone without them. If
// the catalogue fails for the tone itself, nothing plays.
func (c Config) candidates(ctx context.Context, choice catalogue.Choice) ([]candidate, error) {
	name := cmp.Or(choice.Tone, choice.AudioTone)
	if name == "" {
		return nil, nil
	}
	var list []candidate
	tone, err := c.Tones.Clip(ctx, name)
	if err == nil {
		list = append(list, candidate{clip: tone, pictures: hasPictures(tone)})
	} else if !errors.Is(err, catalogue.ErrNoTone) {
		return nil, err
	}
	addSound := func(name, fallback string) {
		if clip, err := c.Tones.Clip(ctx, name); err == nil {
			list = append(list, candidate{clip: clip, fallback: fallback})
		}
	}
	if choice.AudioTone != "" && choice.AudioTone != name {
		addSound(choice.AudioTone, "audio_tone")
	}
	pictures := err == nil && hasPictures(tone)
	if pictures && len(c.Pool) > 0 {
		addSound(c.Pool[rand.IntN(len(c.Pool))], "pool")
	}
	if pictures {
		list = append(list, candidate{clip: tone, fallback: "own_sound"})
	}
	return list, nil
}

func hasPictures(clip *media.Clip) bool {
	for _, t := range clip.Tracks {
		if t.Codec.IsVideo() && payload.EncodingName(t.Codec) != "" {
			return true
		}
	}
	return false
}

// parties returns the E.164 numbers of an INVITE; either is empty if unknown.
func (c Config) parties(invite *sip.Request) catalogue.Call {
	return catalogue.Call{
		Caller: c.firstNumber(sip.Identities(invite)...), Called: c.firstNumber(invite.Recipient, invite.To().Address),
		Withheld: sip.Withheld(invite),
	}
}

func (c Config) firstNumber(uris ...sip.URI) string {
	for _, uri := range uris {
		if e164, err := number.Parse(dialled(uri), c.Region); err == nil {
			return e164
		}
	}
	return ""
}

// dialled returns the part of a URI that may be a number, or "" if it is badly escaped.
func dialled(uri sip.URI) string {
	text := uri.User
	if uri.Scheme == "tel" {
		text = uri.Raw()
	}
	text, _ = url.PathUnescape(text)
	return text
}
