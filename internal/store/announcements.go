package store

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/subscriber"
)

var announcements = list[subscriber.Announcement]{"announcement", "announcement", subscriber.MaxAnnouncements}

// Announcements lists a subscriber's recordings, oldest first.
func (s *Store) Announcements(ctx context.Context, number string) ([]subscriber.Announcement, error) {
	return announcements.all(ctx, s, number)
}

// Announcement describes one recording.
func (s *Store) Announcement(ctx context.Context, number, id string) (subscriber.Announcement, error) {
	found, err := announcements.find(ctx, s, number, id, withoutData)
	return found.entry, err
}

// AddAnnouncement stores the sound of a clip, under a name for people.
func (s *Store) AddAnnouncement(ctx context.Context, number, name string, clip *media.Clip) (subscriber.Announcement, error) {
	name, badName := line("name", name, subscriber.MaxLabel)
	sound, badSound := packSound(clip)
	if err := cmp.Or(badName, badSound); err != nil {
		return subscriber.Announcement{}, err
	}
	return announcements.add(ctx, s, number, func(r *row[subscriber.Announcement]) {
		r.data = sound
		r.entry = subscriber.Announcement{ID: r.id, Name: name, Seconds: clip.Duration.Seconds(), Version: versionOf(sound), Created: r.created}
	})
}

// ChangeAnnouncement replaces the name unless it is empty, and the sound unless clip is nil.
func (s *Store) ChangeAnnouncement(ctx context.Context, number, id, name string, clip *media.Clip) (subscriber.Announcement, error) {
	var sound []byte
	var badName, badSound error
	if name != "" {
		name, badName = line("name", name, subscriber.MaxLabel)
	}
	if clip != nil {
		sound, badSound = packSound(clip)
	}
	if err := cmp.Or(badName, badSound); err != nil {
		return subscriber.Announcement{}, err
	}
	return announcements.update(ctx, s, number, id, func(r *row[subscriber.Announcement]) {
		r.entry.Name = cmp.Or(name, r.entry.Name)
		if clip != nil {
			r.data, r.entry.Seconds, r.entry.Version = sound, clip.Duration.Seconds(), versionOf(sound)
		}
	})
}

// LoadAnnouncement returns a recording, under its name in the catalogue.
func (s *Store) LoadAnnouncement(ctx context.Context, number, id string) (*media.Clip, error) {
	found, err := announcements.find(ctx, s, number, id, withData)
	if err != nil {
		return nil, err
	}
	return unpackSound(catalogue.Announcement(number, id), found.data)
}

// DeleteAnnouncement removes a recording. While a waiting key plays it, it fails with ErrConflict.
func (s *Store) DeleteAnnouncement(ctx context.Context, number, id string) error {
	// As the writer of records, so that no key starts to use it meanwhile.
	return s.provisioning.write(ctx, func(t *tx) error {
		record, err := getSubscriber(ctx, t, number)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(record.WaitingKeys, func(k subscriber.WaitingKey) bool { return k.Message == id }); i >= 0 && subscriber.IsID(id) {
			return refuse(ErrConflict, "the waiting key %s plays this announcement: change the key first", record.WaitingKeys[i].Key)
		}
		return announcements.remove(ctx, s, number, id)
	})
}

// checkAnnouncements reports each announcement that a record newly names and does not have.
func (e *edit) checkAnnouncements(line int, old, record *subscriber.Subscriber) error {
	for _, use := range record.AnnouncementUses() {
		if e.restoring || slices.ContainsFunc(old.WaitingKeys, func(k subscriber.WaitingKey) bool { return k.Message == use.Name }) {
			continue
		}
		h, err := findHolder(e.tx.ctx, e.tx, record.Number)
		if err == nil {
			_, err = announcements.read(e.tx.ctx, e.calls, h, use.Name, withoutData)
		}
		if errors.Is(err, ErrNotFound) {
			e.fault(line, ErrInvalid, &subscriber.FieldError{Field: use.Field, Err: fmt.Errorf("%s has no announcement %s", record.Number, use.Name)})
		} else if err != nil {
			return err
		}
	}
	return nil
}

// packSound returns a clip's duration and then each rendition of its sound
// behind its length. The numbers are varints.
func packSound(clip *media.Clip) ([]byte, error) {
	if clip == nil || clip.Duration <= 0 || !slices.ContainsFunc(clip.Tracks, func(t *media.Track) bool { return !t.Codec.IsVideo() }) {
		return nil, refuse(ErrInvalid, "the recording has no sound")
	}
	if clip.Duration > subscriber.MaxAnnouncementTime {
		return nil, refuse(ErrInvalid, "the recording lasts %.1f seconds, and the limit is %.0f", clip.Duration.Seconds(), subscriber.MaxAnnouncementTime.Seconds())
	}
	packed := binary.AppendUvarint(nil, uint64(clip.Duration))
	for _, track := range clip.Tracks {
		if track.Codec.IsVideo() {
			continue
		}
		data, err := track.MarshalBinary()
		if err != nil {
			return nil, refuse(ErrInvalid, "the recording: %w", err)
		}
		packed = append(binary.AppendUvarint(packed, uint64(len(data))), data...)
	}
	return packed, nil
}

var errDamagedSound = errors.New("a stored recording is damaged")

func unpackSound(name string, packed []byte) (*media.Clip, error) {
	rest := bytes.NewBuffer(packed)
	duration, err := binary.ReadUvarint(rest)
	if err != nil || duration == 0 || duration > uint64(subscriber.MaxAnnouncementTime) || rest.Len() == 0 {
		return nil, errDamagedSound
	}
	e := encodedTone{Name: name, Duration: time.Duration(duration)}
	for rest.Len() > 0 {
		size, err := binary.ReadUvarint(rest)
		if err != nil || size > uint64(rest.Len()) {
			return nil, errDamagedSound
		}
		e.Renditions = append(e.Renditions, rest.Next(int(size)))
	}
	return e.decode()
}
