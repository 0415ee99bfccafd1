package lab

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"example.org/ringback/hlr"
	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/tones"
)

// Subscriber is one subscription.
type Subscriber struct {
	Number string `yaml:"number"`
	IMSI   string `yaml:"imsi"`
	// Video provisions video calls. Unset means true.
	Video *bool `yaml:"video"`
	// Tone is for callers that no rule matches, and AudioTone for those that
	// cannot take a tone's pictures.
	Tone      string `yaml:"tone"`
	AudioTone string `yaml:"audio_tone"`
	Rules     []Rule `yaml:"rules"`
}

// Rule gives one caller a tone of its own.
type Rule struct {
	Party string `yaml:"party"`
	Tone  string `yaml:"tone"`
}

var validIMSI = regexp.MustCompile(`^\d{6,15}$`)

// checkSubscribers also brings every number into E.164.
func (c *Config) checkSubscribers() error {
	taken := map[string]bool{}
	for i := range c.Subscribers {
		s, key := &c.Subscribers[i], fmt.Sprint("subscribers.", i)
		if err := c.normalise(key+".number", &s.Number); err != nil {
			return err
		}
		switch {
		case taken[s.Number]:
			return c.file.Errorf(key+".number", "%s is listed twice", s.Number)
		case !validIMSI.MatchString(s.IMSI):
			return c.file.Errorf(key+".imsi", "%q is not 6 to 15 digits", s.IMSI)
		case taken[s.IMSI]:
			return c.file.Errorf(key+".imsi", "%s is listed twice", s.IMSI)
		}
		taken[s.Number], taken[s.IMSI] = true, true
		err := cmp.Or(c.checkToneName(key+".tone", s.Tone), c.checkToneName(key+".audio_tone", s.AudioTone))
		for j := range s.Rules {
			rule, key := &s.Rules[j], fmt.Sprint(key, ".rules.", j)
			err = cmp.Or(err, c.normalise(key+".party", &rule.Party), c.checkToneName(key+".tone", rule.Tone))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) normalise(key string, text *string) (err error) {
	if *text, err = number.Parse(*text, c.Region); err != nil {
		return c.file.Errorf(key, "%w", err)
	}
	return nil
}

// directory is the subscribers and tones, as the HLR and the media server ask
// for them. It does not change.
type directory struct {
	byNumber, byIMSI map[string]*Subscriber
	clips            map[string]*media.Clip
}

func (c *Config) loadDirectory(ctx context.Context, importFiles bool) (*directory, error) {
	d := &directory{byNumber: map[string]*Subscriber{}, byIMSI: map[string]*Subscriber{}, clips: map[string]*media.Clip{}}
	for i, s := range c.Subscribers {
		d.byNumber[s.Number], d.byIMSI[s.IMSI] = &c.Subscribers[i], &c.Subscribers[i]
	}
	for name, tone := range c.Tones {
		if tone.File != "" && !importFiles {
			continue
		}
		clip, err := c.loadTone(ctx, name)
		if err != nil {
			return nil, err
		}
		d.clips[name] = clip
	}
	return d, nil
}

func (d *directory) ByMSISDN(msisdn string) (hlr.Subscriber, bool) {
	return d.profile(d.byNumber[msisdn])
}

func (d *directory) ByIMSI(imsi string) (hlr.Subscriber, bool) { return d.profile(d.byIMSI[imsi]) }

// profile announces the richest kind of tone that any caller might get.
func (d *directory) profile(s *Subscriber) (hlr.Subscriber, bool) {
	if s == nil {
		return hlr.Subscriber{}, false
	}
	kind := max(d.kind(s.Tone), min(d.kind(s.AudioTone), hlr.ToneAudio))
	for _, rule := range s.Rules {
		kind = max(kind, d.kind(rule.Tone))
	}
	return hlr.Subscriber{MSISDN: s.Number, IMSI: s.IMSI, Tone: kind, Video: s.Video == nil || *s.Video}, true
}

func (d *directory) kind(tone string) hlr.Tone {
	clip, ok := d.Clip(tone)
	switch {
	case !ok:
		return hlr.ToneNone
	case clip.HasVideo():
		return hlr.ToneMultimedia
	default:
		return hlr.ToneAudio
	}
}

func (d *directory) Choose(caller, called string) catalogue.Choice {
	s := d.byNumber[called]
	if s == nil {
		return catalogue.Choice{}
	}
	if i := slices.IndexFunc(s.Rules, func(r Rule) bool { return r.Party == caller }); i >= 0 {
		return catalogue.Choice{Tone: s.Rules[i].Tone, AudioTone: s.AudioTone}
	}
	return catalogue.Choice{Tone: cmp.Or(s.Tone, s.AudioTone), AudioTone: s.AudioTone}
}

func (d *directory) Clip(name string) (*media.Clip, bool) {
	if clip, ok := d.clips[name]; ok {
		return clip, true
	}
	return tones.Builtin(name)
}

func (d *directory) all() []*media.Clip {
	var clips []*media.Clip
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(d.clips)), tones.Names()) {
		if clip, _ := d.Clip(name); !slices.Contains(clips, clip) {
			clips = append(clips, clip)
		}
	}
	return append(clips, tones.Ringback())
}
