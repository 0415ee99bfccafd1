package subscriber

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The bounds of a record's IMS fields.
const (
	maxCriteria = 16
	maxMethods  = 16
	maxServer   = 255 // characters
	maxPassword = 128 // octets
	maxPriority = 65535
)

// Case is the side of a session on which a subscriber is served (TS 29.228 B.2.2).
type Case string

// The session cases.
const (
	Originating Case = "originating"
	Terminating Case = "terminating"
)

// Service is one of the services of our application server. Empty means all.
type Service string

// The services.
const (
	ServiceTone      Service = "tone"
	ServiceClip      Service = "clip"
	ServiceFilter    Service = "filter"
	ServiceWaiting   Service = "waiting"
	ServiceScreening Service = "screening"
)

// Handling is what becomes of a request whose application server fails.
type Handling string

// The default handlings.
const (
	Continue  Handling = "continue"
	Terminate Handling = "terminate"
)

// ClipForm is how a caller's clip reaches the callee.
type ClipForm string

// The forms. Empty means ClipPlay.
const (
	ClipPlay     ClipForm = "play"     // as an early session
	ClipDownload ClipForm = "download" // as a URL in Alert-Info
)

// Criterion is an initial filter criterion: it sends some of a subscriber's
// requests through an application server.
type Criterion struct {
	Priority        int      `json:"priority,omitempty" yaml:"priority,omitempty" doc:"the lowest comes first; equals keep their order"`
	Case            Case     `json:"case" yaml:"case" doc:"originating or terminating"`
	Server          string   `json:"server,omitempty" yaml:"server,omitempty" doc:"a name among the CSCF's servers, or a SIP URI; its default server if absent"`
	Service         Service  `json:"service,omitempty" yaml:"service,omitempty" doc:"tone, clip, filter, waiting or screening; all if absent"`
	Methods         []string `json:"methods,omitempty" yaml:"methods,omitempty" doc:"INVITE alone if absent"`
	DefaultHandling Handling `json:"default_handling,omitempty" yaml:"default_handling,omitempty" doc:"if the server fails: continue (the default) or terminate"`
}

// Matches reports whether the criterion applies to requests of a method.
func (c Criterion) Matches(method string) bool {
	return slices.Contains(c.Methods, method) || len(c.Methods) == 0 && method == "INVITE"
}

func (c Criterion) equal(o Criterion) bool {
	return c.Priority == o.Priority && c.Case == o.Case && c.Server == o.Server && c.Service == o.Service &&
		slices.Equal(c.Methods, o.Methods) && c.DefaultHandling == o.DefaultHandling
}

// Password returns the subscriber's SIP password, or "" if it has none of its own.
func (s *Subscriber) Password() string {
	if s.SIPPassword == nil {
		return ""
	}
	return *s.SIPPassword
}

// InheritPassword settles the password of a record that replaces old.
func (s *Subscriber) InheritPassword(old *Subscriber) {
	if s.SIPPassword = cmp.Or(s.SIPPassword, old.SIPPassword); s.Password() == "" {
		s.SIPPassword = nil
	}
}

// Criteria returns the filter criteria of one case, in the order in which they
// apply. A record that lists none gets those that its services need, with the
// empty Server. A nil record has none.
func (s *Subscriber) Criteria(of Case) []Criterion {
	switch {
	case s == nil:
		return nil
	case len(s.FilterCriteria) > 0:
		list := slices.DeleteFunc(slices.Clone(s.FilterCriteria), func(c Criterion) bool { return c.Case != of })
		slices.SortStableFunc(list, func(a, b Criterion) int { return cmp.Compare(a.Priority, b.Priority) })
		return list
	case of == Terminating && (s.Screening || s.HasWaiting()):
		return []Criterion{{Case: of}}
	case of == Originating && s.HasWaiting() && (s.Clip != "" || len(s.CallingRules) > 0):
		return []Criterion{{Case: of}}
	case of == Originating && s.HasWaiting(): // its own calls make it busy, too
		return []Criterion{{Case: of, Service: ServiceWaiting}}
	case of == Terminating && (s.Tone != "" || s.AudioTone != "" || len(s.Rules) > 0):
		return []Criterion{{Case: of, Service: ServiceTone}}
	case of == Originating && s.Clip != "" && len(s.CallingRules) > 0:
		return []Criterion{{Case: of}}
	case of == Originating && s.Clip != "":
		return []Criterion{{Case: of, Service: ServiceClip}}
	case of == Originating && len(s.CallingRules) > 0:
		return []Criterion{{Case: of, Service: ServiceTone}}
	}
	return nil
}

// checkCriteriaCover refuses a service that is on, but that the record's own
// criteria would bring no call to.
func (s *Subscriber) checkCriteriaCover() (f faults) {
	need := func(service Service) {
		covers := func(c Criterion) bool { return c.Matches("INVITE") && (c.Service == "" || c.Service == service) }
		if !slices.ContainsFunc(s.Criteria(Terminating), covers) {
			f.add(string(service), fmt.Errorf("it cannot work until the operator adds \"%v\" to filter_criteria", Criterion{Case: Terminating, Service: service}))
		}
	}
	if s.Screening {
		need(ServiceScreening)
	}
	if s.HasWaiting() {
		need(ServiceWaiting)
	}
	return f
}

func (s *Subscriber) normaliseIMS(f *faults) {
	f.add("clip", normaliseName(&s.Clip))
	f.add("clip_form", oneOf(&s.ClipForm, ClipPlay, ClipDownload))
	if p := s.Password(); len(p) > maxPassword || !utf8.ValidString(p) || strings.ContainsFunc(p, unicode.IsControl) {
		f.add("sip_password", fmt.Errorf("use at most %d bytes of text, without control characters", maxPassword))
	}
	if s.FilterCriteria = nilIfEmpty(s.FilterCriteria); len(s.FilterCriteria) > maxCriteria {
		f.add("filter_criteria", fmt.Errorf("%d criteria are more than the limit of %d", len(s.FilterCriteria), maxCriteria))
		return
	}
	for i := range s.FilterCriteria {
		if fault := s.FilterCriteria[i].normalise(); fault != nil {
			f.add(path("filter_criteria", i)+"."+fault.Field, fault.Err)
		}
	}
}

var (
	// serverURI leaves out what would end the URI in a Route header or a CSV cell.
	serverURI  = regexp.MustCompile(`^sips?:([\w.+-]+@)?([\w.-]+|\[[0-9A-Fa-f:.]+\])(:\d{1,5})?(;[\w.-]+(=[\w.:+-]+)?)*$`)
	methodName = regexp.MustCompile(`^[A-Z]{1,20}$`)
)

// normalise returns the criterion's first fault.
func (c *Criterion) normalise() *FieldError {
	var f faults
	if c.Priority < 0 || c.Priority > maxPriority {
		f.add("priority", fmt.Errorf("%d is not from 0 to %d", c.Priority, maxPriority))
	}
	if f.add("case", oneOf(&c.Case, Originating, Terminating)); c.Case == "" {
		f.add("case", errors.New("give the case: originating or terminating"))
	}
	if c.Server = strings.TrimSpace(c.Server); !strings.Contains(c.Server, ":") {
		f.add("server", normaliseName(&c.Server))
	} else if len(c.Server) > maxServer || !serverURI.MatchString(c.Server) {
		f.add("server", fmt.Errorf("%.70q is not a SIP URI, such as sip:192.0.2.1:5070;transport=tcp", c.Server))
	}
	f.add("service", oneOf(&c.Service, ServiceTone, ServiceClip, ServiceFilter, ServiceWaiting, ServiceScreening))
	if c.Methods = nilIfEmpty(c.Methods); len(c.Methods) > maxMethods {
		f.add("methods", fmt.Errorf("%d methods are more than the limit of %d", len(c.Methods), maxMethods))
		return f[0]
	}
	for i, method := range c.Methods {
		if c.Methods[i] = strings.ToUpper(strings.TrimSpace(method)); !methodName.MatchString(c.Methods[i]) {
			f.add(path("methods", i), fmt.Errorf("%.40q is not a SIP method, such as INVITE", method))
		}
	}
	f.add("default_handling", oneOf(&c.DefaultHandling, Continue, Terminate))
	if f != nil {
		return f[0]
	}
	return nil
}

// String returns the criterion as ParseCriterion reads it, for example
// "priority=1 case=terminating server=as service=tone".
func (c Criterion) String() string {
	return joinWords([][2]string{
		{"priority", unlessZero(c.Priority)}, {"case", string(c.Case)}, {"server", c.Server}, {"service", string(c.Service)},
		{"methods", strings.Join(c.Methods, ",")}, {"default_handling", string(c.DefaultHandling)},
	})
}

// ParseCriterion reads words of the form KEY=VALUE. The values are checked when
// the criterion's record is normalised.
func ParseCriterion(text string) (Criterion, error) {
	var c Criterion
	var priority, methods string
	err := parseWords(text, "a criterion has priority, case, server, service, methods and default_handling", map[string]*string{
		"priority": &priority, "case": (*string)(&c.Case), "server": &c.Server, "service": (*string)(&c.Service),
		"methods": &methods, "default_handling": (*string)(&c.DefaultHandling),
	})
	if err != nil {
		return Criterion{}, err
	}
	if methods != "" {
		c.Methods = strings.Split(methods, ",")
	}
	if c.Priority, err = strconv.Atoi(cmp.Or(priority, "0")); err != nil {
		return Criterion{}, fmt.Errorf("the priority %.40q is not a whole number", priority)
	}
	return c, nil
}
