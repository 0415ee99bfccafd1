package mrs

import (
	"context"
	"math"
	"net/url"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// service is what the user part of the Request-URI asks for (RFC 4240 2).
type service string

const (
	byNumber     service = "number"  // the numbers choose the tone, which loops
	announcement service = "annc"    // the URI names the tone, and how often it plays
	interactive  service = "ivr"     // MSCML says what plays, and when
	recording    service = "message" // a prefix asks for a greeting, after which the caller speaks
)

// listens reports whether the caller may send on the stream of sound.
func (s service) listens() bool { return s == interactive || s == recording }

// order is what an INVITE asks for.
type order struct {
	service service
	parties catalogue.Call    // byNumber and recording
	named   catalogue.Choice  // the others; for interactive only a hint, and optional
	left    subscriber.Action // recording: the kind of message
	schedule
}

func (c Config) readOrder(invite *sip.Request) (order, *refusal) {
	uri := invite.Recipient
	user, _, _ := strings.Cut(strings.ToLower(uri.User), "=")
	switch user {
	case string(announcement):
		return readAnnouncement(uri)
	case string(interactive):
		return order{service: interactive, named: catalogue.Choice{Tone: uriParam(uri, "tone"), AudioTone: uriParam(uri, "audio-tone")}}, nil
	case "conf", "dialog":
		return order{}, noService
	}
	if o, ok := c.readMessageOrder(invite); ok {
		return o, nil
	}
	return order{service: byNumber, parties: c.parties(invite), schedule: endless}, nil
}

// readAnnouncement follows RFC 4240 3.
func readAnnouncement(uri sip.URI) (order, *refusal) {
	o := order{service: announcement, named: catalogue.Choice{Tone: uriParam(uri, "play")}}
	if o.named.Tone == "" {
		return o, noPlay
	}
	valid := true
	number := func(name string, absent int) int {
		text := uriParam(uri, name)
		if text == "" {
			return absent
		}
		n, err := strconv.ParseUint(text, 10, 31)
		valid = valid && err == nil
		return int(n)
	}
	if o.repeat = forever; !strings.EqualFold(uriParam(uri, "repeat"), "forever") {
		o.repeat = number("repeat", 1)
	}
	o.delay = time.Duration(number("delay", 0)) * time.Millisecond
	o.duration = time.Duration(number("duration", math.MaxInt32)) * time.Millisecond
	if !valid {
		return o, badParameter
	}
	return o, nil
}

func uriParam(uri sip.URI, name string) string {
	text, _ := sip.Param(uri.UriParams, name)
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// provisioned is the path of content that a server holds (RFC 4240 3).
const provisioned = "/provisioned/"

// byName is the catalogue as the wire may use it. What looks like a path or a
// URL names no tone, but for provisioned content.
type byName struct{ catalogue.Catalogue }

func (b byName) Clip(ctx context.Context, reference string) (*media.Clip, error) {
	const maxName = 256
	name := strings.TrimPrefix(reference, provisioned)
	if len(name) > maxName || strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`/\:`, r) }) {
		return nil, catalogue.ErrNoTone
	}
	return b.Catalogue.Clip(ctx, name)
}

// anyTone stands in while a session does not know what it will play.
var anyTone = func() *media.Clip {
	clip := &media.Clip{}
	for _, codec := range widebandFirst {
		clip.Tracks = append(clip.Tracks, &media.Track{Codec: codec, Frames: []media.Frame{{}}})
	}
	return clip
}()

// candidatesOf returns what an order may play, and the rule that chose it.
func (c Config) candidatesOf(ctx context.Context, o order) ([]candidate, string, error) {
	switch {
	case o.service == byNumber:
		return c.lookUp(ctx, o.parties)
	case o.service == recording:
		list, err := c.greetings(ctx, o)
		return list, "", err
	case o.named == catalogue.Choice{}:
		return []candidate{{clip: anyTone, pictures: true}, {clip: anyTone}}, "", nil
	}
	c.Tones, c.Pool = byName{c.Tones}, nil // no stranger plays for a tone that was named
	list, err := c.candidates(ctx, o.named)
	return list, "", err
}
