// Package subscriber is the one record that the store holds, the API shows,
// the lab file lists and the nodes read, and the rules that choose a tone.
package subscriber

import (
	"maps"
	"slices"
)

// Domain is the part of the network that serves a subscriber.
type Domain string

// The domains.
const (
	CS  Domain = "cs"
	IMS Domain = "ims"
)

// Subscriber is one subscription. Everything but Normalise expects a record
// that Normalise has accepted.
type Subscriber struct {
	Number string `json:"msisdn" yaml:"number" doc:"E.164, with the plus"`
	IMSI   string `json:"imsi,omitempty" yaml:"imsi,omitempty" doc:"6 to 15 digits; without one the subscriber cannot attach in CS"`
	Domain Domain `json:"domain,omitempty" yaml:"domain,omitempty" doc:"cs (the default) or ims"`

	// Each service has a field of its own, and unset means its default.
	Video *bool `json:"video,omitempty" yaml:"video,omitempty" doc:"whether video calls are provisioned; true by default"`

	TimeZone  string `json:"time_zone,omitempty" yaml:"time_zone,omitempty" doc:"IANA name of the zone of the rules' days, times and dates; UTC by default"`
	Tone      string `json:"tone,omitempty" yaml:"tone,omitempty" doc:"for callers that no rule matches"`
	AudioTone string `json:"audio_tone,omitempty" yaml:"audio_tone,omitempty" doc:"for callers that cannot take a tone's pictures"`

	Groups       map[string][]string `json:"groups,omitempty" yaml:"groups,omitempty" doc:"named lists of numbers, for rules"`
	Rules        []Rule              `json:"rules,omitempty" yaml:"rules,omitempty" doc:"for calls to the subscriber; the first match wins"`
	CallingRules []Rule              `json:"calling_rules,omitempty" yaml:"calling_rules,omitempty" doc:"for calls by the subscriber; the first match wins"`

	Clip           string      `json:"clip,omitempty" yaml:"clip,omitempty" doc:"the tone that the subscriber's callees in IMS get while they ring"`
	ClipForm       ClipForm    `json:"clip_form,omitempty" yaml:"clip_form,omitempty" doc:"play (the default) or download"`
	FilterCriteria []Criterion `json:"filter_criteria,omitempty" yaml:"filter_criteria,omitempty" doc:"the application servers of the subscriber's requests; if absent, those that its services need"`
	// SIPPassword is nil in a change that keeps the stored one, and empty in one that removes it.
	SIPPassword *string `json:"sip_password,omitempty" yaml:"sip_password,omitempty" writeOnly:"true" doc:"for SIP digest; never shown. Absent keeps it, and empty removes it"`

	Waiting     WaitingMode  `json:"waiting,omitempty" yaml:"waiting,omitempty" doc:"which callers can be given a waiting message: off (the default), busy or any"`
	WaitingKeys []WaitingKey `json:"waiting_keys,omitempty" yaml:"waiting_keys,omitempty" doc:"the whole key map; the default one if absent"`
	Screening   bool         `json:"screening,omitempty" yaml:"screening,omitempty" doc:"whether the subscriber decides on each incoming call, and its barring list applies"`
	BarredGet   Treatment    `json:"barred_get,omitempty" yaml:"barred_get,omitempty" doc:"what barred callers get: reject (the default) or announce"`
}

// HasVideo reports whether video calls are provisioned.
func (s *Subscriber) HasVideo() bool { return s.Video == nil || *s.Video }

// ToneNames returns every tone that the record names, sorted, once each.
func (s *Subscriber) ToneNames() []string {
	var names []string
	for _, use := range s.ToneUses() {
		names = append(names, use.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// ToneUse is one place where a record names a tone.
type ToneUse struct {
	Field string // as in FieldError
	Name  string
}

// ToneUses returns each place where the record names a tone.
func (s *Subscriber) ToneUses() []ToneUse {
	var uses []ToneUse
	if s.Tone != "" {
		uses = append(uses, ToneUse{"tone", s.Tone})
	}
	if s.AudioTone != "" {
		uses = append(uses, ToneUse{"audio_tone", s.AudioTone})
	}
	if s.Clip != "" {
		uses = append(uses, ToneUse{"clip", s.Clip})
	}
	for _, list := range s.ruleLists() {
		for i, r := range list.rules {
			if r.Tone != "" {
				uses = append(uses, ToneUse{path(list.key, i) + ".tone", r.Tone})
			}
			for j, name := range r.Tones {
				uses = append(uses, ToneUse{path(path(list.key, i)+".tones", j), name})
			}
		}
	}
	return uses
}

// ruleList is the rules of one side of a call.
type ruleList struct {
	key     string // of the field
	noun    string // for one of its rules
	calling bool
	rules   []Rule
}

func (s *Subscriber) calledList() ruleList {
	return ruleList{"rules", "rule", false, s.Rules}
}

func (s *Subscriber) callingList() ruleList {
	return ruleList{"calling_rules", "calling rule", true, s.CallingRules}
}

func (s *Subscriber) ruleLists() [2]ruleList { return [2]ruleList{s.calledList(), s.callingList()} }

// Clone returns a copy that shares nothing with s.
func (s *Subscriber) Clone() Subscriber {
	c := *s
	if s.Video != nil {
		c.Video = new(*s.Video)
	}
	c.Groups = maps.Clone(s.Groups)
	for name, members := range c.Groups {
		c.Groups[name] = slices.Clone(members)
	}
	c.Rules, c.CallingRules = cloneRules(s.Rules), cloneRules(s.CallingRules)
	if s.SIPPassword != nil {
		c.SIPPassword = new(*s.SIPPassword)
	}
	c.WaitingKeys = slices.Clone(s.WaitingKeys)
	c.FilterCriteria = slices.Clone(s.FilterCriteria)
	for i, criterion := range c.FilterCriteria {
		c.FilterCriteria[i].Methods = slices.Clone(criterion.Methods)
	}
	return c
}

func cloneRules(rules []Rule) []Rule {
	rules = slices.Clone(rules)
	for i, r := range rules {
		rules[i].Days, rules[i].Tones = slices.Clone(r.Days), slices.Clone(r.Tones)
	}
	return rules
}

// Equal reports whether two records say the same.
func (s *Subscriber) Equal(o *Subscriber) bool {
	return s.Number == o.Number && s.IMSI == o.IMSI && s.Domain == o.Domain && s.HasVideo() == o.HasVideo() &&
		s.TimeZone == o.TimeZone && s.Tone == o.Tone && s.AudioTone == o.AudioTone &&
		s.Clip == o.Clip && s.ClipForm == o.ClipForm && s.Password() == o.Password() &&
		s.Waiting == o.Waiting && slices.Equal(s.WaitingKeys, o.WaitingKeys) && s.Screening == o.Screening && s.BarredGet == o.BarredGet &&
		slices.EqualFunc(s.FilterCriteria, o.FilterCriteria, Criterion.equal) &&
		maps.EqualFunc(s.Groups, o.Groups, slices.Equal) &&
		slices.EqualFunc(s.Rules, o.Rules, Rule.equal) && slices.EqualFunc(s.CallingRules, o.CallingRules, Rule.equal)
}
