package sip

import (
	"slices"
	"strings"
)

// DialogID names a dialog as one of its two ends sees it (RFC 3261 12).
type DialogID struct{ CallID, LocalTag, RemoteTag string }

// ID returns the dialog's name at our end.
func (d *Dialog) ID() DialogID { return DialogID{d.id.callID, d.id.localTag, d.id.remoteTag} }

// Reversed returns the name at the other end.
func (id DialogID) Reversed() DialogID { return DialogID{id.CallID, id.RemoteTag, id.LocalTag} }

// referenceTags has, for each header that names a dialog, the parameters with
// the recipient's own tag and its peer's (RFC 3891 3, RFC 3911 4, RFC 4538 4).
var referenceTags = map[string][2]string{
	"replaces": {"to-tag", "from-tag"}, "join": {"to-tag", "from-tag"}, "target-dialog": {"local-tag", "remote-tag"},
}

// MapReference returns a header's value with the dialog that it names, if it
// names one, passed through change.
func MapReference(name, value string, change func(DialogID) DialogID) string {
	tags, ok := referenceTags[strings.ToLower(name)]
	if !ok {
		return value
	}
	fields := strings.Split(value, ";")
	old := DialogID{strings.TrimSpace(fields[0]), valueParam(value, tags[0]), valueParam(value, tags[1])}
	id := change(old)
	if id == old {
		return value
	}
	others := slices.DeleteFunc(fields[1:], func(param string) bool {
		key, _, _ := strings.Cut(param, "=")
		return hasFold(tags[:], strings.TrimSpace(key))
	})
	return strings.Join(append([]string{id.CallID, tags[0] + "=" + id.LocalTag, tags[1] + "=" + id.RemoteTag}, others...), ";")
}
