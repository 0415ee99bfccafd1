package subscriber

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

// Call is what a decision depends on.
type Call struct {
	Caller, Callee *Subscriber // nil for a party without a record
	// From is the caller's number as the callee may see it: empty if withheld.
	From string
	// To is the called number. It may be left out if there is a Callee.
	To string
	At time.Time
	// Turn returns how many calls a rule's list has served before this one. It
	// is asked at most once, and only for a list in turn that does play. Its
	// arguments are the Decision's Owner and Rule. Nil counts as zero.
	Turn func(owner, rule string) uint64
}

// Side is one party of a call.
type Side string

// The sides.
const (
	CallerSide Side = "caller"
	CalleeSide Side = "callee"
)

// DefaultRule is a Decision's Rule when the callee's tone plays because none of
// its rules matched.
const DefaultRule = "default"

// Decision is the tone of one call, and why.
type Decision struct {
	Tone      string `json:"tone,omitempty" doc:"absent for ordinary ring-back"`
	AudioTone string `json:"audio_tone,omitempty" doc:"for a caller that cannot take the tone's pictures"`

	Side  Side   `json:"side,omitempty" doc:"whose record decided: caller or callee"`
	Owner string `json:"owner,omitempty" doc:"that subscriber's number"`
	Rule  string `json:"rule,omitempty" doc:"what decided: 'rule 2', 'calling rule 1' (counted from 1) or 'default'"`

	Choice Choice   `json:"choice,omitempty" doc:"of the calling rule that matched, if one did"`
	Tones  []string `json:"tones,omitempty" doc:"the list that the tone is from"`
	Order  Order    `json:"order,omitempty"`

	UnknownCallee bool `json:"unknown_callee,omitempty" doc:"the called number is not a subscriber"`

	Steps []Step `json:"steps,omitempty" doc:"each rule that was tried, in order"`
}

// Step is one rule that was tried.
type Step struct {
	Owner   string `json:"owner"`
	Rule    string `json:"rule" doc:"such as 'rule 2'"`
	Text    string `json:"text" doc:"what the rule says"`
	Matched bool   `json:"matched"`
	Why     string `json:"why"`
}

// Decide chooses the tone of a call. The caller's calling rules come first, and
// say whether the callee's rules and tone get their turn.
func Decide(c Call) Decision {
	d := Decision{UnknownCallee: c.Callee == nil}
	if c.To == "" && c.Callee != nil {
		c.To = c.Callee.Number
	}
	var own *Rule
	var ownName string
	if c.Caller != nil {
		if own, ownName = d.firstMatch(c.Caller, c.Caller.callingList(), c.To, c.At); own != nil {
			d.Choice = own.Choice
		}
	}
	if d.Choice != ChooseCaller && d.Choice != Filter && d.askCallee(c) {
		return d
	}
	if own != nil && d.Choice != ChooseCallee {
		d.Side, d.Owner, d.Rule = CallerSide, c.Caller.Number, ownName
		d.pick(own, c)
	}
	return d
}

// askCallee reports whether the callee has a tone for the call, and takes it.
func (d *Decision) askCallee(c Call) bool {
	s := c.Callee
	if s == nil {
		return false
	}
	rule, name := d.firstMatch(s, s.calledList(), c.From, c.At)
	if rule == nil {
		if rule, name = (&Rule{Tone: cmp.Or(s.Tone, s.AudioTone)}), DefaultRule; rule.Tone == "" {
			return false
		}
	}
	d.Side, d.Owner, d.Rule, d.AudioTone = CalleeSide, s.Number, name, s.AudioTone
	d.pick(rule, c)
	return true
}

func (d *Decision) firstMatch(s *Subscriber, list ruleList, other string, at time.Time) (rule *Rule, name string) {
	local := at.In(s.Location())
	for i := range list.rules {
		rule, name = &list.rules[i], fmt.Sprint(list.noun, " ", i+1)
		matched, why := rule.match(s.Groups, other, local)
		d.Steps = append(d.Steps, Step{Owner: s.Number, Rule: name, Text: rule.String(), Matched: matched, Why: why})
		if matched {
			return rule, name
		}
	}
	return nil, ""
}

func (d *Decision) pick(r *Rule, c Call) {
	d.Tone, d.Tones, d.Order = r.Tone, r.Tones, r.Order
	switch n := len(r.Tones); {
	case n == 0:
	case r.Order == AtRandom:
		d.Tone = r.Tones[rand.IntN(n)]
	case c.Turn != nil:
		d.Tone = r.Tones[c.Turn(d.Owner, d.Rule)%uint64(n)]
	default:
		d.Tone = r.Tones[0]
	}
}

// match gives the first condition that a call fails, or all that it meets.
func (r *Rule) match(groups map[string][]string, other string, local time.Time) (matched bool, why string) {
	var met []string
	check := func(ok bool, subject, predicate string) bool {
		if ok {
			met = append(met, subject+" is "+predicate)
		} else {
			why = subject + " is not " + predicate
		}
		return ok
	}
	switch {
	case other == "" && (r.Party != "" || r.Group != ""):
		return false, "the number is withheld"
	case r.Party != "" && !check(r.Party == other, "the other party", r.Party),
		r.Group != "" && !check(slices.Contains(groups[r.Group], other), other, "in the group "+r.Group):
		return false, why
	}
	span, err := parseHours(cmp.Or(r.Time, "00:00-24:00"))
	date, within := span.began(local)
	if r.Time != "" && !check(within && err == nil, local.Format("15:04 MST"), "within "+r.Time) {
		return false, why
	}
	note := " in " + local.Location().String()
	if date.Day() != local.Day() {
		note += ", when the time range began,"
	}
	if r.Days != nil && !check(slices.Contains(r.Days, dayName(date)), date.Weekday().String()+note, "among "+formatDays(r.Days)) {
		return false, why
	}
	if r.Dates != "" {
		days, err := parseDates(r.Dates)
		if !check(err == nil && days.holds(date), date.Format(time.DateOnly)+note, "within "+r.Dates) {
			return false, why
		}
	}
	return true, cmp.Or(strings.Join(met, "; "), "it has no conditions")
}

// Summary says in one line what plays, and why.
func (d Decision) Summary() string {
	switch {
	case d.Choice == Filter:
		return fmt.Sprintf("ordinary ring-back: %s of the caller %s filters tones", d.Rule, d.Owner)
	case d.Tone == "" && d.UnknownCallee:
		return "ordinary ring-back: the callee is not a subscriber"
	case d.Tone == "":
		return "ordinary ring-back: the callee has no tone for this call"
	}
	tone := d.Tone
	switch d.Order {
	case InTurn:
		tone += " (next in turn of " + strings.Join(d.Tones, ", ") + ")"
	case AtRandom:
		tone = "one of " + strings.Join(d.Tones, ", ") + " at random"
	}
	switch {
	case d.Rule == DefaultRule:
		return fmt.Sprintf("%s: the default tone of the callee %s", tone, d.Owner)
	case d.Choice == PreferCallee && d.Side == CallerSide:
		return fmt.Sprintf("%s: %s of the caller %s, as the callee has no tone for this call", tone, d.Rule, d.Owner)
	default:
		return fmt.Sprintf("%s: %s of the %s %s", tone, d.Rule, d.Side, d.Owner)
	}
}

// String returns the summary, and then two lines for each rule that was tried.
func (d Decision) String() string {
	lines := []string{d.Summary()}
	if d.AudioTone != "" && d.AudioTone != d.Tone {
		lines = append(lines, "  a caller that cannot take its pictures hears "+d.AudioTone)
	}
	for _, step := range d.Steps {
		verdict := "no match"
		if step.Matched {
			verdict = "match"
		}
		lines = append(lines, fmt.Sprintf("  %s %s: %s", step.Owner, step.Rule, step.Text), "    "+verdict+": "+step.Why)
	}
	return strings.Join(lines, "\n")
}
