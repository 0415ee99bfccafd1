package catalogue

import (
	"errors"
	"strings"
)

// ErrNotKept is the error for a text or an announcement that a subscriber does not have.
var ErrNotKept = errors.New("no such text or announcement")

// The tilde keeps these names apart from every tone's, and needs no escaping in a URI.
const announcementPrefix = "own~"

// Announcement returns the name under which Clip gives a subscriber's own recording.
func Announcement(number, id string) string {
	return announcementPrefix + strings.TrimPrefix(number, "+") + "~" + id
}

// ParseAnnouncement undoes Announcement.
func ParseAnnouncement(name string) (number, id string, ok bool) {
	rest, isOwn := strings.CutPrefix(name, announcementPrefix)
	digits, id, hasID := strings.Cut(rest, "~")
	if !isOwn || !hasID {
		return "", "", false
	}
	return "+" + digits, id, true
}
