package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	_ "image/gif" // the formats of a contact's picture
	_ "image/jpeg"
	_ "image/png"
	"slices"
	"strings"

	"example.org/ringback/internal/subscriber"
)

var contacts = list[subscriber.Contact]{"contact", "contact", subscriber.MaxContacts}

// Contacts lists a subscriber's contacts by name.
func (s *Store) Contacts(ctx context.Context, number string) ([]subscriber.Contact, error) {
	all, err := contacts.all(ctx, s, number)
	slices.SortStableFunc(all, func(a, b subscriber.Contact) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	return all, err
}

// Contact returns a subscriber's contact for another number.
func (s *Store) Contact(ctx context.Context, number, other string) (subscriber.Contact, error) {
	found, err := contacts.find(ctx, s, number, other, withoutData)
	return found.entry, err
}

// PutContact adds a contact, or renames it and keeps its picture.
func (s *Store) PutContact(ctx context.Context, number, other, name string) (contact subscriber.Contact, added bool, err error) {
	name, err = line("name", name, subscriber.MaxLabel)
	if err = cmp.Or(checkNumber("number", other), err); err != nil {
		return contact, false, err
	}
	return contacts.upsert(ctx, s, number, other, func(r *row[subscriber.Contact], _ bool) {
		r.entry.Number, r.entry.Name = other, name
	})
}

// DeleteContact removes a contact and its picture.
func (s *Store) DeleteContact(ctx context.Context, number, other string) error {
	return contacts.remove(ctx, s, number, other)
}

// SetPicture gives a contact a picture, or removes it if data is nil.
func (s *Store) SetPicture(ctx context.Context, number, other string, data []byte) (subscriber.Contact, error) {
	var stamp string
	if data != nil {
		if _, err := pictureType(data); err != nil {
			return subscriber.Contact{}, invalid("picture", err)
		}
		stamp = versionOf(data)
	}
	return contacts.update(ctx, s, number, other, func(r *row[subscriber.Contact]) { r.entry.Picture, r.data = stamp, data })
}

// Picture returns a contact's picture, and the media type that its content has.
func (s *Store) Picture(ctx context.Context, number, other string) (data []byte, mediaType string, err error) {
	found, err := contacts.find(ctx, s, number, other, withData)
	if err != nil {
		return nil, "", err
	}
	if len(found.data) == 0 {
		return nil, "", refuse(ErrNotFound, "the contact %s has no picture", other)
	}
	mediaType, err = pictureType(found.data)
	return found.data, mediaType, err
}

// pictureType takes only formats that cannot hold a script, so no SVG.
func pictureType(data []byte) (string, error) {
	if len(data) > subscriber.MaxPicture {
		return "", fmt.Errorf("%d bytes are more than the limit of %d", len(data), subscriber.MaxPicture)
	}
	size, format, err := image.DecodeConfig(bytes.NewReader(data))
	switch {
	case err != nil:
		return "", errors.New("it is not a JPEG, PNG or GIF")
	case max(size.Width, size.Height) > subscriber.MaxPictureSide:
		return "", fmt.Errorf("%dx%d pixels are more than the limit of %d a side", size.Width, size.Height, subscriber.MaxPictureSide)
	}
	return "image/" + format, nil
}
