package media

import "slices"

// HasVideo reports whether the clip has pictures.
func (c *Clip) HasVideo() bool {
	return slices.ContainsFunc(c.Tracks, func(t *Track) bool { return t.Codec.IsVideo() })
}
