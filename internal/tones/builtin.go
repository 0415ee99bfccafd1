// Package tones provides clips that are ready to play: the built-in ones, and
// a user's own, which ffmpeg encodes once at import. A clip has sound as AMR
// 12.2, PCMA and PCMU. One with pictures also has H.263 and MPEG-4, QCIF at ten
// a second with a key frame each second, and fits a 64 kbit/s bearer. For
// IMS callers it adds AMR-WB, G.722, Opus and H.264, which a built-in clip has
// only in the small size. One imported without ffmpeg has PCMA and PCMU alone.
package tones

import (
	"embed"
	"io/fs"
	"maps"
	"slices"
	"sync"

	"example.org/ringback/internal/media"
)

//go:generate go run ./gen builtin

//go:embed builtin
var builtinFiles embed.FS

var builtins = map[string]func() *media.Clip{
	"demo-video":   embedded("demo-video"),
	"demo-video-2": embedded("demo-video-2"),
	"demo-audio":   embedded("demo-audio"),
	"demo-audio-2": embedded("demo-audio-2"),
	"person-1":     embedded("person-1"),
	"person-2":     embedded("person-2"),
}

var ringback = embedded("ringback")

// Names lists the built-in clips: the demo tones, and the cameras and voices
// of the simulated phones.
func Names() []string { return slices.Sorted(maps.Keys(builtins)) }

// Builtin returns the built-in clip of a name.
func Builtin(name string) (*media.Clip, bool) {
	load, ok := builtins[name]
	if !ok {
		return nil, false
	}
	return load(), true
}

// Ringback returns the ordinary ringing tone, named "ringback": 425 Hz, on
// for one second and off for four. Builtin and Names leave it out.
func Ringback() *media.Clip { return ringback() }

// embedded loads a clip on first use. Only a broken build can make that fail.
func embedded(name string) func() *media.Clip {
	return sync.OnceValue(func() *media.Clip {
		dir, err := fs.Sub(builtinFiles, "builtin/"+name)
		if err != nil {
			panic(err)
		}
		clip, err := load(dir, name)
		if err != nil {
			panic(err)
		}
		return clip
	})
}
