package as

import (
	"slices"
	"strconv"
	"strings"

	"example.org/ringback/internal/sdp"
)

// forServer returns a caller's description as a media server needs it: the
// preconditions are between the caller and this server.
func forServer(s *sdp.Session) *sdp.Session {
	if s == nil {
		return nil
	}
	s = s.Clone()
	s.RemovePreconditions()
	return s
}

func hasStream(s *sdp.Session) bool {
	return slices.ContainsFunc(s.Media, func(m *sdp.Media) bool { return m.Port != 0 })
}

// declining returns the answer, by the author of own, that refuses every stream.
func declining(own, offer *sdp.Session) *sdp.Session {
	answer := own.Clone()
	answer.Media = nil
	return answer.ShapedLike(offer)
}

// narrow returns own as an answer to offer: in its order, and with only the
// payload types and directions that it leaves open.
func narrow(own, offer *sdp.Session) *sdp.Session {
	answer := own.ShapedLike(offer).Clone()
	for i, m := range answer.Media {
		theirs := offer.Media[i]
		keepFormats(m, theirs.Formats)
		if m.Port == 0 || theirs.Port == 0 || !carriesMedia(m) {
			answer.Media[i] = theirs.Declined()
			continue
		}
		ours, asked := answer.Direction(m), offer.Direction(theirs)
		if d := sdp.DirectionOf(ours.Sends() && asked.Receives(), ours.Receives() && asked.Sends()); d != ours {
			m.SetDirection(d)
		}
	}
	return answer
}

func keepFormats(m *sdp.Media, allowed []string) {
	m.Formats = slices.DeleteFunc(m.Formats, func(f string) bool { return !slices.Contains(allowed, f) })
	m.Attributes = slices.DeleteFunc(m.Attributes, func(a sdp.Attribute) bool {
		format, _, _ := strings.Cut(a.Value, " ")
		_, notANumber := strconv.Atoi(format)
		return notANumber == nil && slices.Contains([]string{"rtpmap", "fmtp", "rtcp-fb"}, a.Name) && !slices.Contains(m.Formats, format)
	})
}

// carriesMedia is false for a stream that has no format left, or only keys.
func carriesMedia(m *sdp.Media) bool {
	formats := m.RTPFormats()
	if len(formats) == 0 {
		return len(m.Formats) > 0
	}
	return slices.ContainsFunc(formats, func(f sdp.Format) bool { return !f.Is("telephone-event") })
}

// sameReceiver reports whether media sent as before still reach the author of now.
// A stream that now declines does not count: its peer may have declined it first.
func sameReceiver(before, now *sdp.Session) bool {
	for i, m := range now.Media {
		if m.Port == 0 {
			continue
		}
		if i >= len(before.Media) {
			return false
		}
		old := before.Media[i]
		if m.Port != old.Port || now.ConnectionOf(m) != before.ConnectionOf(old) ||
			now.Direction(m).Receives() != before.Direction(old).Receives() {
			return false
		}
	}
	return true
}

// answerPreconditions says that our end needs no reservation, and asks to be told of theirs (RFC 3312).
func answerPreconditions(ours, theirs *sdp.Session) {
	for i, m := range ours.Media {
		if p, ok := theirs.Media[i].Preconditions(); ok && m.Port != 0 {
			m.SetPreconditions(p.Answer(true))
		}
	}
}

// callerIsReady reports whether the author of an offer has reserved what it needs.
func callerIsReady(offer *sdp.Session) bool {
	return !slices.ContainsFunc(offer.Media, func(m *sdp.Media) bool {
		p, ok := m.Preconditions()
		return ok && m.Port != 0 && !p.Answer(true).Met()
	})
}
