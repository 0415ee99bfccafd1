package lab

import (
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/tones"
)

// Tone is one of a lab's own tones. It has either File or Builtin.
type Tone struct {
	File    string `yaml:"file"`
	Builtin string `yaml:"builtin"`
	// Video, if set, keeps only these of the tone's picture codings.
	Video []media.Codec `yaml:"video"`
	// Clip stands in for File where that has been imported already.
	Clip *media.Clip `yaml:"-"`
}

func (c *Config) checkTones() error {
	for _, name := range slices.Sorted(maps.Keys(c.Tones)) {
		tone, key := c.Tones[name], "tones."+name
		if (tone.File == "") == (tone.Builtin == "") {
			return c.file.Errorf(key, "give either file or builtin")
		}
		if _, ok := tones.Builtin(tone.Builtin); !ok && tone.File == "" {
			return c.file.Errorf(key+".builtin", "%q is not one of %s", tone.Builtin, strings.Join(tones.Names(), ", "))
		}
		if slices.ContainsFunc(tone.Video, func(codec media.Codec) bool { return !codec.IsVideo() }) {
			return c.file.Errorf(key+".video", "the video codecs are h263 and mpeg4")
		}
	}
	return nil
}

// checkToneName accepts the name of a tone, or none.
func (c *Config) checkToneName(key, name string) error {
	_, own := c.Tones[name]
	if name == "" || own || slices.Contains(tones.Names(), name) {
		return nil
	}
	known := slices.Concat(slices.Sorted(maps.Keys(c.Tones)), tones.Names())
	return c.file.Errorf(key, "no tone %q; the tones are %s", name, strings.Join(known, ", "))
}

func (c *Config) loadTone(ctx context.Context, name string) (*media.Clip, error) {
	tone := c.Tones[name]
	source := tone.Clip
	if tone.Builtin != "" {
		source, _ = tones.Builtin(tone.Builtin)
	} else if source == nil {
		path := tone.File
		if !filepath.IsAbs(path) {
			path = filepath.Join(c.file.Dir, path)
		}
		var err error
		if source, err = tones.Import(ctx, name, path); err != nil {
			return nil, c.file.Errorf("tones."+name+".file", "%w", err)
		}
	}
	tracks := slices.DeleteFunc(slices.Clone(source.Tracks), func(t *media.Track) bool {
		return t.Codec.IsVideo() && tone.Video != nil && !slices.Contains(tone.Video, t.Codec)
	})
	return &media.Clip{Name: name, Duration: source.Duration, Tracks: tracks}, nil
}
