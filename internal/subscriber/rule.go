package subscriber

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Order is how a rule picks from its list of tones.
type Order string

// The orders.
const (
	InTurn   Order = "turn"
	AtRandom Order = "random"
)

// Choice is whose tone a caller wants.
type Choice string

// The choices.
const (
	ChooseCaller Choice = "caller"        // the rule's own tone
	ChooseCallee Choice = "callee"        // the callee's, if it has one
	Filter       Choice = "filter"        // none: ordinary ring-back
	PreferCallee Choice = "prefer-callee" // the callee's, else the rule's own
)

// Rule gives a tone to the calls that meet all its conditions. One without
// conditions matches every call.
type Rule struct {
	Party string   `json:"party,omitempty" yaml:"party,omitempty" doc:"the other party's number"`
	Group string   `json:"group,omitempty" yaml:"group,omitempty" doc:"a group that holds the other party"`
	Days  []string `json:"days,omitempty" yaml:"days,omitempty" doc:"mon to sun, or ranges such as mon-fri"`
	Time  string   `json:"time,omitempty" yaml:"time,omitempty" doc:"such as 09:00-17:00 or 22:00-06:00; the end is left out"`
	Dates string   `json:"dates,omitempty" yaml:"dates,omitempty" doc:"such as 2027-07-01..2027-07-14, or 12-24..01-01 for every year; both ends count"`

	Choice Choice   `json:"choice,omitempty" yaml:"choice,omitempty" doc:"of a calling rule: caller (the default), callee, filter or prefer-callee"`
	Tone   string   `json:"tone,omitempty" yaml:"tone,omitempty"`
	Tones  []string `json:"tones,omitempty" yaml:"tones,omitempty" doc:"a list, instead of tone"`
	Order  Order    `json:"order,omitempty" yaml:"order,omitempty" doc:"of the list: turn (the default) or random"`
}

func (r Rule) equal(o Rule) bool {
	return r.Party == o.Party && r.Group == o.Group && slices.Equal(r.Days, o.Days) && r.Time == o.Time && r.Dates == o.Dates &&
		r.Choice == o.Choice && r.Tone == o.Tone && slices.Equal(r.Tones, o.Tones) && r.Order == o.Order
}

// normalise returns the rule's first fault.
func (r *Rule) normalise(region string, calling bool) *FieldError {
	var f faults
	if r.Party = strings.TrimSpace(r.Party); r.Party != "" {
		f.add("party", normaliseNumber(&r.Party, region))
	}
	f.add("group", normaliseName(&r.Group))
	if r.Party != "" && r.Group != "" {
		f.add("group", errors.New("give a party or a group, not both"))
	}
	f.add("days", normaliseDays(&r.Days))
	f.add("time", canonical(&r.Time, parseHours))
	f.add("dates", canonical(&r.Dates, parseDates))
	r.normaliseTones(&f)
	r.normaliseChoice(calling, &f)
	if f != nil {
		return f[0]
	}
	return nil
}

func canonical[T fmt.Stringer](text *string, parse func(string) (T, error)) error {
	if *text = strings.TrimSpace(*text); *text == "" {
		return nil
	}
	value, err := parse(*text)
	if err == nil {
		*text = value.String()
	}
	return err
}

func (r *Rule) normaliseTones(f *faults) {
	f.add("tone", normaliseName(&r.Tone))
	f.add("order", oneOf(&r.Order, InTurn, AtRandom))
	switch {
	case len(r.Tones) > maxTones:
		f.add("tones", fmt.Errorf("%d tones are more than the limit of %d", len(r.Tones), maxTones))
		return
	case len(r.Tones) > 0 && r.Tone != "":
		f.add("tones", errors.New("give a tone or a list of tones, not both"))
	}
	for i, name := range r.Tones {
		r.Tones[i] = strings.TrimSpace(name)
		f.add(path("tones", i), CheckName(r.Tones[i]))
	}
	if len(r.Tones) > 1 {
		r.Order = cmp.Or(r.Order, InTurn)
		return
	}
	if len(r.Tones) == 1 {
		r.Tone = r.Tones[0]
	}
	r.Tones, r.Order = nil, ""
}

func (r *Rule) normaliseChoice(calling bool, f *faults) {
	f.add("choice", oneOf(&r.Choice, ChooseCaller, ChooseCallee, Filter, PreferCallee))
	if calling {
		r.Choice = cmp.Or(r.Choice, ChooseCaller)
	}
	hasTone, needsTone := r.Tone != "" || r.Tones != nil, r.Choice != ChooseCallee && r.Choice != Filter
	switch {
	case !calling && r.Choice != "":
		f.add("choice", errors.New("only a calling rule has a choice"))
	case needsTone && !hasTone:
		f.add("tone", errors.New("the rule needs a tone, or a list of tones"))
	case hasTone && !needsTone:
		f.add("tone", fmt.Errorf("the choice %s plays no tone of its own", r.Choice))
	}
}

// String returns the rule as ParseRule reads it, for example
// "group=family days=mon-fri time=22:00-06:00 tones=a,b order=turn".
func (r Rule) String() string {
	return joinWords([][2]string{
		{"party", r.Party}, {"group", r.Group}, {"days", formatDays(r.Days)}, {"time", r.Time}, {"dates", r.Dates},
		{"choice", string(r.Choice)}, {"tone", r.Tone}, {"tones", strings.Join(r.Tones, ",")}, {"order", string(r.Order)},
	})
}

// ParseRule reads words of the form KEY=VALUE. A value may have spaces in it.
// The values are checked when the rule's record is normalised.
func ParseRule(text string) (Rule, error) {
	var r Rule
	var days, tones string
	unset := map[string]*string{
		"party": &r.Party, "group": &r.Group, "days": &days, "time": &r.Time, "dates": &r.Dates,
		"choice": (*string)(&r.Choice), "tone": &r.Tone, "tones": &tones, "order": (*string)(&r.Order),
	}
	parts := strings.Split(text, "=")
	if len(parts) < 2 {
		return Rule{}, fmt.Errorf("%.40q is not a rule, such as \"days=mon-fri tone=demo-audio\"", text)
	}
	// Between two equals signs stand a value and, as the last word, the next key.
	key := parts[0]
	for i, value := range parts[1:] {
		next := ""
		if i < len(parts)-2 {
			value = strings.TrimSpace(value)
			at := strings.LastIndexAny(value, " \t") + 1
			value, next = value[:at], value[at:]
		}
		key = strings.ToLower(strings.TrimSpace(key))
		to, ok := unset[key]
		if !ok {
			return Rule{}, fmt.Errorf("%.40q is repeated or is no key; a rule has party, group, days, time, dates, choice, tone, tones and order", key)
		}
		if *to = strings.TrimSpace(value); *to == "" {
			return Rule{}, fmt.Errorf("%s has no value", key)
		}
		delete(unset, key)
		key = next
	}
	if days != "" {
		r.Days = strings.Split(days, ",")
	}
	if tones != "" {
		r.Tones = strings.Split(tones, ",")
	}
	return r, nil
}
