package tones

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"example.org/ringback/internal/media"
)

// Save writes a clip to a folder, a file for each rendition but the large H.264.
func Save(dir string, clip *media.Clip) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, r := range renditions {
		track := clip.Track(r.codec)
		if track == nil || r.file == "" {
			continue
		}
		stream := []byte(r.magic)
		for _, f := range track.Frames {
			stream = append(stream, f.Data...)
		}
		if err := os.WriteFile(filepath.Join(dir, r.file), stream, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// load reads what Save wrote.
func load(dir fs.FS, name string) (*media.Clip, error) {
	var tracks []*media.Track
	for _, r := range renditions {
		if r.file == "" {
			continue
		}
		stream, err := fs.ReadFile(dir, r.file)
		if errors.Is(err, fs.ErrNotExist) && r.codec.IsVideo() {
			continue
		}
		if err != nil {
			return nil, err
		}
		track, err := r.parse(stream)
		if err != nil {
			return nil, err
		}
		tracks = append(tracks, track)
	}
	return newClip(name, tracks)
}
