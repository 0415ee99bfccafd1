package sheet

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.org/ringback/internal/subscriber"
)

type record = subscriber.Subscriber

// column is one field of the record as a cell. Its name is the field's in JSON.
type column struct {
	name  string
	field subscriber.Fields
	read  func(s *record, c cell) error
	write func(s *record, region string) string // nil for a secret, which is never exported
}

const numberColumn = "msisdn"

// columns is in the order of an export. A new one goes at the end.
var columns = []column{
	{numberColumn, 0, readNumber, func(s *record, region string) string { return formatNumber(s.Number, region) }},
	{"imsi", subscriber.FieldIMSI, readIMSI, writeIMSI},
	textColumn("domain", subscriber.FieldDomain, func(s *record) *string { return (*string)(&s.Domain) }),
	textColumn("tone", subscriber.FieldTone, func(s *record) *string { return &s.Tone }),
	textColumn("audio_tone", subscriber.FieldAudioTone, func(s *record) *string { return &s.AudioTone }),
	{"video", subscriber.FieldVideo, readVideo, func(s *record, _ string) string { return yesOrNo(s.HasVideo()) }},
	textColumn("time_zone", subscriber.FieldTimeZone, func(s *record) *string { return &s.TimeZone }),
	{"groups", subscriber.FieldGroups, readGroups, writeGroups},
	listColumn("rules", "rule", subscriber.FieldRules, subscriber.ParseRule, func(s *record) *[]subscriber.Rule { return &s.Rules }),
	listColumn("calling_rules", "rule", subscriber.FieldCallingRules, subscriber.ParseRule, func(s *record) *[]subscriber.Rule { return &s.CallingRules }),
	textColumn("clip", subscriber.FieldClip, func(s *record) *string { return &s.Clip }),
	textColumn("clip_form", subscriber.FieldClipForm, func(s *record) *string { return (*string)(&s.ClipForm) }),
	listColumn("filter_criteria", "criterion", subscriber.FieldFilterCriteria, subscriber.ParseCriterion,
		func(s *record) *[]subscriber.Criterion { return &s.FilterCriteria }),
	{"sip_password", subscriber.FieldSIPPassword, func(s *record, c cell) error { s.SIPPassword = new(c.text); return nil }, nil},
	textColumn("waiting", subscriber.FieldWaiting, func(s *record) *string { return (*string)(&s.Waiting) }),
	listColumn("waiting_keys", "key", subscriber.FieldWaitingKeys, subscriber.ParseWaitingKey,
		func(s *record) *[]subscriber.WaitingKey { return &s.WaitingKeys }),
	{"screening", subscriber.FieldScreening, readScreening, func(s *record, _ string) string { return yesOrNo(s.Screening) }},
	textColumn("barred_get", subscriber.FieldBarredGet, func(s *record) *string { return (*string)(&s.BarredGet) }),
}

var exported = slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.write == nil })

var nameSeparators = strings.NewReplacer("_", "", "-", "", " ", "", "\n", "")

// findColumn ignores letter case and what separates words. It returns nil for
// an unknown heading.
func findColumn(heading string) *column {
	heading = nameSeparators.Replace(heading)
	for i := range columns {
		if strings.EqualFold(nameSeparators.Replace(columns[i].name), heading) {
			return &columns[i]
		}
	}
	return nil
}

func textColumn(name string, field subscriber.Fields, of func(*record) *string) column {
	return column{
		name, field,
		func(s *record, c cell) error { *of(s) = c.text; return nil },
		func(s *record, _ string) string { return *of(s) },
	}
}

func readNumber(s *record, c cell) (err error) {
	// As a URI's parameters, the cells after the semicolon would be dropped unseen.
	if before, after, _ := strings.Cut(c.text, ";"); strings.Trim(after, "; ") != "" && !strings.Contains(before, ":") {
		return fmt.Errorf("%.40q is more than one cell; separate the cells of a row as those of the header", c.text)
	}
	s.Number, err = c.digits()
	return err
}

func readIMSI(s *record, c cell) (err error) {
	if s.IMSI, err = c.digits(); err != nil {
		return err
	}
	if digits := strings.ReplaceAll(s.IMSI, " ", ""); !c.marked && lostZeros(digits) && strings.Trim(digits, "0123456789") == "" {
		return fmt.Errorf("%q seems to have lost its leading zeros in a spreadsheet: format the column as text and enter 00%s, or write '%[2]s if it is right",
			c.text, digits)
	}
	return nil
}

func writeIMSI(s *record, _ string) string {
	if lostZeros(s.IMSI) {
		return "'" + s.IMSI
	}
	return s.IMSI
}

// yesOrNo avoids true and false, which a spreadsheet saves in its own language.
func yesOrNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

func readYesOrNo(c cell) (bool, error) {
	switch strings.ToLower(c.text) {
	case "yes", "y", "true", "on", "1":
		return true, nil
	case "no", "n", "false", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is not yes or no", c.text)
}

func readVideo(s *record, c cell) error {
	video, err := readYesOrNo(c)
	s.Video = &video
	return err
}

func readScreening(s *record, c cell) (err error) {
	s.Screening, err = readYesOrNo(c)
	return err
}

// itemSeparator stands between the groups, or the rules, of one cell.
const itemSeparator = " | "

// items also takes a line break for the separator.
func items(text string) (list []string) {
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '|' || r == '\n' }) {
		if item = strings.TrimSpace(item); item != "" {
			list = append(list, item)
		}
	}
	return list
}

func readGroups(s *record, c cell) error {
	s.Groups = map[string][]string{}
	for _, item := range items(c.text) {
		name, list, ok := strings.Cut(item, "=")
		if !ok {
			return fmt.Errorf("%.40q is not a group, such as \"family=+12025550101,+12025550104\"", item)
		}
		name = strings.TrimSpace(name)
		if _, twice := s.Groups[name]; twice {
			return fmt.Errorf("the group %.70q is listed twice", name)
		}
		s.Groups[name] = strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
	}
	return nil
}

func writeGroups(s *record, _ string) string {
	var groups []string
	for _, name := range slices.Sorted(maps.Keys(s.Groups)) {
		groups = append(groups, name+"="+strings.Join(s.Groups[name], ","))
	}
	return strings.Join(groups, itemSeparator)
}

func listColumn[T fmt.Stringer](name, noun string, field subscriber.Fields, parse func(string) (T, error), of func(*record) *[]T) column {
	read := func(s *record, c cell) error {
		for i, text := range items(c.text) {
			item, err := parse(text)
			if err != nil {
				return fmt.Errorf("%s %d: %w", noun, i+1, err)
			}
			*of(s) = append(*of(s), item)
		}
		return nil
	}
	write := func(s *record, _ string) string {
		var texts []string
		for _, item := range *of(s) {
			texts = append(texts, item.String())
		}
		return strings.Join(texts, itemSeparator)
	}
	return column{name, field, read, write}
}
