package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.org/ringback/internal/media"
)

// encodedTone is a clip as the tables and a backup hold it.
type encodedTone struct {
	Name       string        `json:"name"`
	Owner      string        `json:"owner,omitempty"`
	Duration   time.Duration `json:"duration"`
	Updated    time.Time     `json:"updated"`
	Renditions [][]byte      `json:"renditions"`

	names []string // of the renditions
}

func encodeTone(name string, clip *media.Clip) (*encodedTone, error) {
	if err := CheckToneName(name); err != nil {
		return nil, err
	}
	if len(clip.Tracks) == 0 || clip.Duration <= 0 {
		return nil, refuse(ErrInvalid, "the tone %s is empty", name)
	}
	e := &encodedTone{Name: name, Duration: clip.Duration, Updated: time.Now()}
	for _, track := range clip.Tracks {
		data, err := track.MarshalBinary()
		if err != nil {
			return nil, refuse(ErrInvalid, "tone %s: %w", name, err)
		}
		e.Renditions, e.names = append(e.Renditions, data), append(e.names, track.Name())
	}
	return e, nil
}

func (e *encodedTone) decode() (*media.Clip, error) {
	clip := &media.Clip{Name: e.Name, Duration: e.Duration}
	for _, data := range e.Renditions {
		track, err := media.ParseTrack(data)
		if err != nil {
			return nil, fmt.Errorf("tone %.70s: %w", e.Name, err)
		}
		clip.Tracks = append(clip.Tracks, track)
	}
	return clip, nil
}

// put takes the version from the content, so that no deletion or restore can
// give different media a version that some process has cached. A tone
// that is replaced keeps its owner.
func (e *encodedTone) put(t *tx) (added bool, err error) {
	owner := key(e.Owner)
	if err := t.get(t.ctx, `SELECT owner FROM tones WHERE name = ?`, []any{e.Name}, &owner); err != nil && !errors.Is(err, sql.ErrNoRows) {
		return false, err
	}
	existed, err := removeTone(t, e.Name)
	if err != nil {
		return false, err
	}
	hash, size := sha256.New(), 0
	fmt.Fprint(hash, int64(e.Duration))
	for position, data := range e.Renditions {
		hash.Write(data)
		size += len(data)
		if _, err := t.exec(`INSERT INTO renditions (tone, position, data) VALUES (?, ?, ?)`, e.Name, position, data); err != nil {
			return false, err
		}
	}
	_, err = t.exec(`INSERT INTO tones (name, version, duration, codecs, size, updated, owner) VALUES (?, ?, ?, ?, ?, ?, ?)`,
		e.Name, hex.EncodeToString(hash.Sum(nil)[:12]), int64(e.Duration), strings.Join(e.names, " "), size, e.Updated.UnixMicro(), owner)
	return !existed, err
}

// loadTone is one query, and so never mixes the renditions of two versions.
func loadTone(ctx context.Context, r reader, name string) (e *encodedTone, version string, err error) {
	e = &encodedTone{Name: name}
	err = r.each(ctx, `SELECT version, duration, updated, data FROM tones JOIN renditions ON tone = name WHERE name = ? ORDER BY position`,
		[]any{text(name)}, func(rows *sql.Rows) error {
			var updated int64
			var data []byte
			err := rows.Scan(&version, &e.Duration, &updated, &data)
			e.Updated, e.Renditions = instant(updated), append(e.Renditions, data)
			return err
		})
	if err == nil && e.Renditions == nil {
		err = noSuchTone(name)
	}
	return e, version, err
}
