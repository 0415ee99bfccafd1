// Package catalogue is how a node that plays tones learns which one to play,
// and how it tells the node that asked.
package catalogue

import (
	"context"
	"errors"

	"example.org/ringback/internal/media"
)

// ErrNoTone is the error for a name that no tone has.
var ErrNoTone = errors.New("no such tone")

// Catalogue holds the tones and the rules that choose among them. Its methods
// are called from any goroutine. They may wait for a store, until ctx ends.
type Catalogue interface {
	// Choose returns the tones for a call. Ask once a call: a list that plays in
	// turn moves on.
	Choose(ctx context.Context, call Call) (Choice, error)
	// Clip returns the tone of that name as it is now. A clip never changes, so a
	// call that has one is untouched when the tone is replaced or deleted.
	Clip(ctx context.Context, name string) (*media.Clip, error)
}

// Call names the parties, in E.164 with the plus.
type Call struct {
	// Caller is empty if it is unknown or is no telephone number.
	Caller, Called string
	// Withheld hides the caller from the callee's rules. Its own still apply.
	Withheld bool
}

// Choice names the tones of one call. The zero value means that it has none.
type Choice struct {
	Tone      string
	AudioTone string // for a caller that cannot take Tone's pictures
	Rule      string // what chose Tone, such as "rule 2"
}
