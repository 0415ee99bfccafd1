package tones

import (
	"maps"
	"slices"

	"example.org/ringback/internal/media"
)

var messages = map[string]func() *media.Clip{
	"meeting":     embedded("meeting"),
	"hold-music":  embedded("hold-music"),
	"two-minutes": embedded("two-minutes"),
	"call-back":   embedded("call-back"),
	"blocked":     embedded("blocked"),
	"voicemail":   embedded("voicemail"),
	"dictation":   embedded("dictation"),
	"ringback":    ringback,
}

// MessageNames lists the built-in messages.
func MessageNames() []string { return slices.Sorted(maps.Keys(messages)) }

// Message returns a sound that the network itself plays to callers: a waiting
// message, the blocking announcement, a greeting, or one ring. None of them is a
// ring-back tone, and a tone may have the same name.
func Message(name string) (*media.Clip, bool) {
	load, ok := messages[name]
	if !ok {
		return nil, false
	}
	return load(), true
}
