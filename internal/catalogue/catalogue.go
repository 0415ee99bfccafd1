// Package catalogue is how a node that plays tones learns which one to play.
package catalogue

import "example.org/ringback/internal/media"

// Catalogue holds the tones and the rules that choose among them. Its methods
// are called from any goroutine and must not block.
type Catalogue interface {
	// Choose returns the tones for a call. Numbers are E.164 with the plus;
	// caller is empty if it is withheld or is no telephone number.
	Choose(caller, called string) Choice
	// Clip returns the tone of that name.
	Clip(name string) (*media.Clip, bool)
}

// Choice names the tones of one call. The zero value means that it has none.
type Choice struct {
	Tone      string
	AudioTone string // for a caller that cannot take Tone's pictures
}
