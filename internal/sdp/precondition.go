package sdp

import (
	"cmp"
	"slices"
	"strings"
)

// Strength says how much a precondition matters (RFC 3312 5).
type Strength string

// The strengths that an offer or an answer may have.
const (
	Mandatory Strength = "mandatory"
	Optional  Strength = "optional"
	Unneeded  Strength = "none"
)

// Status is the state of the resources on one part of a stream's path. RFC
// 3312's none, send and recv are Inactive, SendOnly and RecvOnly; a Direction
// that is empty has no line.
type Status struct {
	Current  Direction // a=curr
	Desired  Direction // a=des
	Strength Strength  // a=des
	Confirm  Direction // a=conf: the author wants an offer once this is reserved
}

// Preconditions are the QoS preconditions of a stream, seen from the author.
type Preconditions struct{ Local, Remote, EndToEnd Status }

var (
	statusTypes = [...]string{"local", "remote", "e2e"}
	qosTags     = map[Direction]string{Inactive: "none", SendOnly: "send", RecvOnly: "recv", SendRecv: "sendrecv"}
)

func (p *Preconditions) statuses() [3]*Status { return [3]*Status{&p.Local, &p.Remote, &p.EndToEnd} }

// OfferPreconditions returns what a phone offers (TS 24.229 6.1.2); ready says
// whether its own resources are reserved.
func OfferPreconditions(ready bool) Preconditions {
	return Preconditions{
		Local:  Status{Current: DirectionOf(ready, ready), Desired: SendRecv, Strength: Mandatory},
		Remote: Status{Current: Inactive, Desired: SendRecv, Strength: Optional},
	}
}

// Answer returns the other side's view of p; ready says whether that side's
// resources are reserved. It asks to be told when the rest are (RFC 3312 6).
func (p Preconditions) Answer(ready bool) Preconditions {
	a := Preconditions{Local: p.Remote.reversed(), Remote: p.Local.reversed(), EndToEnd: p.EndToEnd.reversed()}
	if p.Local != (Status{}) || p.Remote != (Status{}) {
		a.Local = Status{Current: DirectionOf(ready, ready), Desired: SendRecv, Strength: Mandatory}
	}
	if e2e := &a.EndToEnd; ready && *e2e != (Status{}) {
		e2e.Current = DirectionOf(true, e2e.Current.Receives()) // each side reserves the way that it sends
	}
	for _, s := range []*Status{&a.Remote, &a.EndToEnd} {
		if !s.met() {
			s.Confirm = s.Desired
		}
	}
	return a
}

func (s Status) reversed() Status {
	return Status{Current: s.Current.Reverse(), Desired: s.Desired.Reverse(), Strength: s.Strength}
}

// Met reports whether all that is mandatory is reserved.
func (p Preconditions) Met() bool { return p.Local.met() && p.Remote.met() && p.EndToEnd.met() }

func (s Status) met() bool {
	return s.Strength != Mandatory || s.Current.with(s.Desired) == cmp.Or(s.Current, Inactive)
}

// Preconditions returns the stream's QoS preconditions, if it has any.
func (m *Media) Preconditions() (Preconditions, bool) {
	var p Preconditions
	for _, a := range m.Attributes {
		if isQoS(a) {
			p.read(strings.ToLower(a.Name), strings.Fields(strings.ToLower(a.Value))[1:])
		}
	}
	return p, p != Preconditions{}
}

// read takes the fields after "qos". It skips a line that it cannot use.
func (p *Preconditions) read(name string, fields []string) {
	var strength Strength
	if name == "des" && len(fields) > 0 {
		strength, fields = Strength(fields[0]), fields[1:]
	}
	if len(fields) != 2 {
		return
	}
	part := slices.Index(statusTypes[:], fields[0])
	tag := slices.IndexFunc(directions, func(d Direction) bool { return qosTags[d] == fields[1] })
	if part < 0 || tag < 0 {
		return
	}
	switch s, d := p.statuses()[part], directions[tag]; {
	case name == "curr":
		s.Current = d
	case name == "conf":
		s.Confirm = d
	case s.Strength == strength: // each direction may have its own line
		s.Desired = s.Desired.with(d)
	case s.Strength != Mandatory:
		s.Desired, s.Strength = d, strength
	}
}

func isQoS(a Attribute) bool {
	kind, _, _ := strings.Cut(a.Value, " ")
	return strings.EqualFold(kind, "qos") && slices.Contains([]string{"curr", "des", "conf"}, strings.ToLower(a.Name))
}

// SetPreconditions replaces the stream's QoS preconditions.
func (m *Media) SetPreconditions(p Preconditions) {
	m.Attributes = slices.DeleteFunc(m.Attributes, isQoS)
	add := func(name, prefix string, part int, d Direction) {
		if d != "" {
			m.Attributes.Add(name, "qos "+prefix+statusTypes[part]+" "+qosTags[d])
		}
	}
	for part, s := range p.statuses() {
		add("curr", "", part, s.Current)
	}
	for part, s := range p.statuses() {
		add("des", string(cmp.Or(s.Strength, Unneeded))+" ", part, s.Desired)
	}
	for part, s := range p.statuses() {
		add("conf", "", part, s.Confirm)
	}
}

// HasPreconditions reports whether a stream that is not declined has any.
func (s *Session) HasPreconditions() bool {
	return slices.ContainsFunc(s.Media, func(m *Media) bool {
		_, ok := m.Preconditions()
		return ok && m.Port != 0
	})
}

// PreconditionsMet reports whether no stream waits for resources.
func (s *Session) PreconditionsMet() bool {
	return !slices.ContainsFunc(s.Media, func(m *Media) bool {
		p, _ := m.Preconditions()
		return m.Port != 0 && !p.Met()
	})
}

// RemovePreconditions takes the QoS preconditions out of every stream.
func (s *Session) RemovePreconditions() {
	for _, m := range s.Media {
		m.SetPreconditions(Preconditions{})
	}
}
