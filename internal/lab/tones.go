package lab

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/tones"
	"example.org/ringback/internal/yamlfile"
	"example.org/ringback/mrs"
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
		if err := store.CheckToneName(name); err != nil {
			return c.file.Errorf(key, "%w", err)
		}
		if (tone.File == "") == (tone.Builtin == "") {
			return c.file.Errorf(key, "give either file or builtin")
		}
		if _, ok := tones.Builtin(tone.Builtin); !ok && tone.File == "" {
			return c.file.Errorf(key+".builtin", "%q is not one of %s", tone.Builtin, strings.Join(tones.Names(), ", "))
		}
		if slices.ContainsFunc(tone.Video, func(codec media.Codec) bool { return !codec.IsVideo() }) {
			return c.file.Errorf(key+".video", "the video codecs are h263, mpeg4 and h264")
		}
	}
	return nil
}

func (l *Lab) seedTones(ctx context.Context) error {
	for _, name := range slices.Sorted(maps.Keys(l.cfg.Tones)) {
		tone := l.cfg.Tones[name]
		tone.File = l.cfg.path(tone.File)
		blameFile := func(err error) error { return l.cfg.file.Errorf("tones."+name+".file", "%w", err) }
		source, err := tone.source()
		if err != nil {
			return blameFile(err)
		}
		err = l.Store.SeedTone(ctx, name, source, func() (*media.Clip, error) {
			clip, err := l.encode(ctx, name, tone)
			if err != nil {
				return nil, blameFile(err)
			}
			return clip, nil
		})
		if _, blamed := errors.AsType[*yamlfile.Error](err); blamed {
			return err
		} else if err != nil {
			return fmt.Errorf("store %s: tone %s: %w", l.Store, name, err)
		}
	}
	return nil
}

// source is a text that changes when the tone does. It goes by a file's content,
// as each machine has its own path and time for it.
func (t Tone) source() (string, error) {
	hash := sha256.New()
	if t.File != "" && t.Clip == nil {
		if info, err := os.Stat(t.File); err == nil && !info.Mode().IsRegular() {
			return "", fmt.Errorf("%s is not a regular file", t.File)
		}
		file, err := os.Open(t.File)
		if err != nil {
			return "", err
		}
		defer file.Close()
		if _, err := io.Copy(hash, file); err != nil {
			return "", err
		}
	}
	return fmt.Sprintf("%s %x %t %v", t.Builtin, hash.Sum(nil), t.Video != nil, t.Video), nil
}

func (l *Lab) encode(ctx context.Context, name string, tone Tone) (*media.Clip, error) {
	source := tone.Clip
	if tone.Builtin != "" {
		source, _ = tones.Builtin(tone.Builtin)
	} else if source == nil {
		l.log.Info("encoding a tone", "tone", name, "file", tone.File)
		imported, err := tones.Import(ctx, name, tone.File, tones.Options{})
		if err != nil {
			return nil, err
		}
		for _, warning := range imported.Warnings {
			l.log.Warn(warning, "tone", name)
		}
		source = imported.Clip
	}
	tracks := slices.DeleteFunc(slices.Clone(source.Tracks), func(t *media.Track) bool {
		return t.Codec.IsVideo() && tone.Video != nil && !slices.Contains(tone.Video, t.Codec)
	})
	return &media.Clip{Name: name, Duration: source.Duration, Tracks: tracks}, nil
}

// Clips lists all that the parties to a call might receive if it were made now.
// The likeliest come first, as two tones may hold the same media.
func (l *Lab) Clips(ctx context.Context, from, to string) []*media.Clip {
	var clips []*media.Clip
	for _, tone := range l.cfg.Tones {
		if tone.Clip != nil { // it may have a name that the store does not allow
			clips = append(clips, tone.Clip)
		}
	}
	if l.directory != nil {
		names := l.directory.Possible(ctx, catalogue.Call{Caller: from, Called: to})
		for _, node := range l.cfg.Nodes {
			if server, ok := node.Settings.(*mrs.Config); ok {
				names = append(names, server.Pool...)
			}
		}
		for _, name := range names {
			if clip, err := l.directory.Clip(ctx, name); err == nil {
				clips = append(clips, clip)
			}
		}
	}
	for _, name := range tones.Names() {
		clip, _ := tones.Builtin(name)
		clips = append(clips, clip)
	}
	clips = append(clips, tones.Ringback())
	for _, name := range tones.MessageNames() {
		clip, _ := tones.Message(name)
		clips = append(clips, clip)
	}
	return append(clips, l.announcements(ctx, to)...)
}

// announcements returns a subscriber's recordings, under the names that it gave them.
func (l *Lab) announcements(ctx context.Context, number string) (clips []*media.Clip) {
	if l.Store == nil {
		return nil
	}
	all, _ := l.Store.Announcements(ctx, number) // without them, a caller is said to hear "unknown"
	for _, a := range all {
		if clip, err := l.Store.LoadAnnouncement(ctx, number, a.ID); err == nil {
			clips = append(clips, &media.Clip{Name: a.Name, Duration: clip.Duration, Tracks: clip.Tracks})
		}
	}
	return clips
}
