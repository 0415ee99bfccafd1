package subscriber

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// The bounds of one record. They keep its groups within a spreadsheet's cell.
const (
	maxRules   = 100  // of each side
	maxTones   = 20   // in a rule's list
	maxGroups  = 50   // of a subscriber
	maxMembers = 1000 // of all its groups together
	maxName    = 64   // characters in the name of a tone or group
)

// FieldError is a fault in one field of a record.
type FieldError struct {
	// Field is a dotted path of JSON names, such as rules.0.party. The number's
	// is msisdn.
	Field string
	Err   error
}

func (e *FieldError) Error() string { return e.Field + ": " + e.Err.Error() }

func (e *FieldError) Unwrap() error { return e.Err }

// Key returns Field as a lab file spells it.
func (e *FieldError) Key() string {
	if e.Field == "msisdn" {
		return "number"
	}
	return e.Field
}

func path(list string, i int) string { return list + "." + strconv.Itoa(i) }

type faults []*FieldError

func (f *faults) add(field string, err error) {
	if err != nil {
		*f = append(*f, &FieldError{field, err})
	}
}

// Normalise checks the record and brings it, in place, into the one form in
// which it is stored. National numbers are those of region. The error is a
// *FieldError. Whether the tones exist is for the store to say.
func (s *Subscriber) Normalise(region string) error {
	if all := s.NormaliseFields(region, AllFields); all != nil {
		return all[0]
	}
	return nil
}

// NormaliseFields is Normalise for a record of which only some fields are
// given, on its way to Merge. It returns every fault.
func (s *Subscriber) NormaliseFields(region string, given Fields) []*FieldError {
	var f faults
	if strings.TrimSpace(s.Number) == "" {
		f.add("msisdn", errors.New("the number is missing"))
	} else {
		f.add("msisdn", normaliseNumber(&s.Number, region))
	}
	f.add("imsi", normaliseIMSI(&s.IMSI))
	f.add("domain", oneOf(&s.Domain, CS, IMS))
	f.add("time_zone", normaliseZone(&s.TimeZone))
	f.add("tone", normaliseName(&s.Tone))
	f.add("audio_tone", normaliseName(&s.AudioTone))
	s.normaliseGroups(region, &f)
	s.normaliseIMS(&f)
	s.normaliseServices(&f)
	for _, list := range s.ruleLists() {
		if len(list.rules) > maxRules {
			f.add(list.key, fmt.Errorf("%d rules are more than the limit of %d", len(list.rules), maxRules))
			continue
		}
		for i := range list.rules {
			if fault := list.rules[i].normalise(region, list.calling); fault != nil {
				f.add(path(list.key, i)+"."+fault.Field, fault.Err)
			}
		}
	}
	if f == nil && given.Has(FieldGroups) {
		f = s.checkGroupsExist()
	}
	if f == nil {
		f = s.checkCriteriaCover()
	}
	s.Rules, s.CallingRules = nilIfEmpty(s.Rules), nilIfEmpty(s.CallingRules)
	s.fillDefaults()
	return f
}

func nilIfEmpty[T any](list []T) []T {
	if len(list) == 0 {
		return nil
	}
	return list
}

func (s *Subscriber) normaliseGroups(region string, f *faults) {
	if len(s.Groups) == 0 {
		s.Groups = nil
		return
	}
	total := 0
	for _, members := range s.Groups {
		total += len(members)
	}
	if len(s.Groups) > maxGroups || total > maxMembers {
		f.add("groups", fmt.Errorf("%d groups with %d numbers are more than the limit of %d groups and %d numbers in all",
			len(s.Groups), total, maxGroups, maxMembers))
		return
	}
	for _, name := range slices.Sorted(maps.Keys(s.Groups)) {
		if err := CheckName(name); err != nil {
			f.add("groups", err)
			continue
		}
		members := append([]string{}, s.Groups[name]...)
		for i := range members {
			if err := normaliseNumber(&members[i], region); err != nil {
				f.add(path("groups."+name, i), err)
				break
			}
		}
		slices.Sort(members)
		s.Groups[name] = slices.Compact(members)
	}
}

func (s *Subscriber) checkGroupsExist() (f faults) {
	for _, list := range s.ruleLists() {
		for i, r := range list.rules {
			if _, ok := s.Groups[r.Group]; r.Group != "" && !ok {
				f.add(path(list.key, i)+".group", fmt.Errorf("%s would have no group %q, which this rule needs", s.Number, r.Group))
			}
		}
	}
	return f
}

// CheckName accepts the name of a tone or a group. Names travel in URLs, SIP
// headers and spreadsheets, and need no escaping in any of them.
func CheckName(name string) error {
	ok := name != "" && len(name) <= maxName
	for i, r := range name {
		alphanumeric := r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9'
		ok = ok && (alphanumeric || i > 0 && strings.ContainsRune("-_.", r))
	}
	if ok {
		return nil
	}
	return fmt.Errorf("%.70q is not a name: use up to %d of A-Z, a-z, 0-9, '-', '_' and '.', and start with a letter or digit, as in %s",
		name, maxName, nearestName(name))
}

var (
	accents   = regexp.MustCompile(`\p{Mn}+`)
	notInName = regexp.MustCompile(`[^\w.]+`)
)

func nearestName(text string) string {
	text = accents.ReplaceAllString(norm.NFD.String(text[:min(len(text), maxName)]), "")
	return cmp.Or(strings.Trim(notInName.ReplaceAllString(text, "-"), "-_."), "holiday")
}

func normaliseName(name *string) error {
	if *name = strings.TrimSpace(*name); *name == "" {
		return nil
	}
	return CheckName(*name)
}

// oneOf accepts one of some words in any letter case, or none.
func oneOf[T ~string](value *T, words ...T) error {
	word := T(strings.ToLower(strings.TrimSpace(string(*value))))
	if word == "" || slices.Contains(words, word) {
		*value = word
		return nil
	}
	var list []string
	for _, w := range words {
		list = append(list, string(w))
	}
	last := len(list) - 1
	return fmt.Errorf("%.40q is not %s or %s", string(*value), strings.Join(list[:last], ", "), list[last])
}
