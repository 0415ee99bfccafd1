package subscriber

import "cmp"

// Fields is a set of a record's fields, such as the columns that a file has.
// The number is always among them.
type Fields uint32

// The fields.
const (
	FieldIMSI Fields = 1 << iota
	FieldDomain
	FieldVideo
	FieldTimeZone
	FieldTone
	FieldAudioTone
	FieldGroups
	FieldRules
	FieldCallingRules
	FieldClip
	FieldClipForm
	FieldFilterCriteria
	FieldSIPPassword
	FieldWaiting
	FieldWaitingKeys
	FieldScreening
	FieldBarredGet

	AllFields Fields = 1<<iota - 1
)

// Has reports whether f includes all of other.
func (f Fields) Has(other Fields) bool { return f&other == other }

// Merge returns old with the given fields taken from update; old is nil for a
// new subscriber. It fails if the parts do not fit, as when a rule of one names
// a group that the other lacks. The result shares memory with both.
func Merge(old, update *Subscriber, given Fields) (Subscriber, error) {
	var s Subscriber
	if old != nil {
		s = *old
	}
	s.Number = update.Number
	take(given.Has(FieldIMSI), &s.IMSI, update.IMSI)
	take(given.Has(FieldDomain), &s.Domain, update.Domain)
	take(given.Has(FieldVideo), &s.Video, update.Video)
	take(given.Has(FieldTimeZone), &s.TimeZone, update.TimeZone)
	take(given.Has(FieldTone), &s.Tone, update.Tone)
	take(given.Has(FieldAudioTone), &s.AudioTone, update.AudioTone)
	take(given.Has(FieldGroups), &s.Groups, update.Groups)
	take(given.Has(FieldRules), &s.Rules, update.Rules)
	take(given.Has(FieldCallingRules), &s.CallingRules, update.CallingRules)
	take(given.Has(FieldClip), &s.Clip, update.Clip)
	take(given.Has(FieldClipForm), &s.ClipForm, update.ClipForm)
	take(given.Has(FieldFilterCriteria), &s.FilterCriteria, update.FilterCriteria)
	take(given.Has(FieldSIPPassword) && update.SIPPassword != nil, &s.SIPPassword, update.SIPPassword)
	take(given.Has(FieldWaiting), &s.Waiting, update.Waiting)
	take(given.Has(FieldWaitingKeys), &s.WaitingKeys, update.WaitingKeys)
	take(given.Has(FieldScreening), &s.Screening, update.Screening)
	take(given.Has(FieldBarredGet), &s.BarredGet, update.BarredGet)
	s.fillDefaults()
	if faults := append(s.checkGroupsExist(), s.checkCriteriaCover()...); faults != nil {
		return s, faults[0]
	}
	return s, nil
}

func take[T any](given bool, to *T, value T) {
	if given {
		*to = value
	}
}

// fillDefaults spells out what a reader of the record should not have to know.
func (s *Subscriber) fillDefaults() {
	s.Domain = cmp.Or(s.Domain, CS)
	if s.Video == nil {
		s.Video = new(true)
	}
}
