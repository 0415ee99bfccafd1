package h248

import (
	"math"
	"slices"
	"strings"
)

// maxAuditDepth admits Media{Stream{LocalControl{Mode}}}, the deepest item.
const maxAuditDepth = 4

func (p *parser) descriptor(name string, c *Command) {
	switch name {
	case "Events":
		c.Events = p.events(requested)
		return
	case "Signals":
		c.Signals = p.signals()
		return
	case "EventBuffer":
		c.EventBuffer = &Events{List: p.eventList(buffered)}
		return
	}
	if next := p.peek(); p.kind == KindReply && (next == ',' || next == '}') {
		c.Empty = append(c.Empty, p.oneOf(name, auditItems))
		return
	}
	switch name {
	case "Media":
		c.Media = p.media()
	case "Modem":
		c.Modem = p.modem()
	case "Mux":
		c.Mux = &Mux{Type: p.oneOfOrExtension(p.assigned(), muxTypes), Bearers: p.terminations()}
	case "DigitMap":
		c.DigitMap = p.digitMap()
	case "ObservedEvents":
		if c.Observed = p.events(observed); c.Observed.List == nil {
			p.expected("an event")
		}
	case "Audit":
		c.Audit = &Audit{Items: p.auditItems(1)}
	case "Services":
		c.Services = p.services()
	case "Statistics":
		c.Statistics = p.statistics()
	case "Packages":
		for ok := p.open(); ok; ok = p.next(len(c.Packages)) {
			c.Packages = append(c.Packages, p.check(p.word(), isPackageVersion, "package-version"))
		}
	case "Error":
		c.Error = p.errorDescriptor()
	}
}

// mediaBlock is all that the usual Media descriptor needs, in one allocation.
type mediaBlock struct {
	media   Media
	streams [1]Stream
	first   streamBlock
}

type streamBlock struct {
	control       LocalControl
	local, remote string
}

func (p *parser) media() *Media {
	block := &mediaBlock{}
	m := &block.media
	add := func(s Stream) (*Stream, *streamBlock) {
		if m.Streams == nil {
			m.Streams = append(block.streams[:0], s)
			return &m.Streams[0], &block.first
		}
		m.Streams = append(m.Streams, s)
		return &m.Streams[len(m.Streams)-1], &streamBlock{}
	}
	for ok := p.open(); ok; ok = p.next(len(m.Streams)) {
		implicit := m.Streams != nil && m.Streams[0].Implicit
		switch word := p.keyword(); {
		case word == "TerminationState" && m.State == nil:
			m.State = p.terminationState()
		case word == "Stream" && !implicit:
			s, room := add(Stream{ID: p.assigned16()})
			for ok := p.open(); ok; ok = p.next(0) {
				p.streamParameter(p.keyword(), s, room)
			}
		case m.Streams == nil || implicit:
			if !implicit {
				add(Stream{ID: 1, Implicit: true})
			}
			p.streamParameter(word, &m.Streams[0], &block.first)
		default:
			p.expected("Stream")
		}
	}
	return m
}

func (p *parser) streamParameter(name string, s *Stream, room *streamBlock) {
	switch {
	case name == "LocalControl" && s.Control == nil:
		s.Control = &room.control
		p.localControl(s.Control)
	case name == "Local" && s.Local == nil:
		room.local, s.Local = p.octets(), &room.local
	case name == "Remote" && s.Remote == nil:
		room.remote, s.Remote = p.octets(), &room.remote
	default:
		p.expected("LocalControl, Local or Remote, once each")
	}
}

func (p *parser) localControl(c *LocalControl) {
	for ok := p.open(); ok; ok = p.next(len(c.Properties)) {
		switch word, long := p.token(); long {
		case "Mode":
			c.Mode = Mode(p.oneOf(p.assigned(), modes))
		case "ReservedValue":
			c.ReserveValue = new(p.oneOf(p.assigned(), onOff) == "ON")
		case "ReservedGroup":
			c.ReserveGroup = new(p.oneOf(p.assigned(), onOff) == "ON")
		default:
			c.Properties = append(c.Properties, p.property(word))
		}
	}
}

func (p *parser) terminationState() *TerminationState {
	s := &TerminationState{}
	for ok := p.open(); ok; ok = p.next(len(s.Properties)) {
		switch word, long := p.token(); long {
		case "ServiceStates":
			s.Service = p.oneOf(p.assigned(), serviceStates)
		case "Buffer":
			s.Buffer = p.oneOf(p.assigned(), bufferModes)
		default:
			s.Properties = append(s.Properties, p.property(word))
		}
	}
	return s
}

func (p *parser) property(name string) Parameter {
	return p.parameter(p.check(name, isPackageItem, "package/property"))
}

func (p *parser) parameter(name string) Parameter {
	v := Parameter{Name: name}
	if mark := p.peek(); mark == '>' || mark == '<' || mark == '#' {
		v.Relation = Relation(p.keep(p.text[p.pos : p.pos+1]))
		p.pos++
		v.Value, v.Quoted = p.value()
		return v
	}
	p.expect('=')
	closing := byte(']')
	switch {
	case p.accept('['):
		v.Relation = AllOf
	case p.accept('{'):
		v.Relation, closing = OneOf, '}'
	default:
		v.Value, v.Quoted = p.value()
		return v
	}
	for more := true; more && len(v.Values) < maxList; {
		text, quoted := p.value()
		v.Values, v.Quoted = append(v.Values, text), v.Quoted || quoted
		if v.Relation == AllOf && len(v.Values) == 1 && p.accept(':') {
			v.Relation = Range
		} else {
			more = v.Relation != Range && p.accept(',')
		}
	}
	p.expect(closing)
	return v
}

func (p *parser) statistics() (list Parameters) {
	for ok := p.open(); ok; ok = p.next(len(list)) {
		s := Parameter{Name: p.check(p.word(), isPackageItem, "package/statistic")}
		if p.peek() == '=' {
			s = p.parameter(s.Name)
		}
		list = append(list, s)
	}
	return list
}

func (p *parser) modem() *Modem {
	m := &Modem{}
	if p.accept('[') {
		for more := true; more && len(m.Types) < maxList; more = p.accept(',') {
			m.Types = append(m.Types, p.oneOfOrExtension(p.word(), modemTypes))
		}
		p.expect(']')
	} else {
		m.Types = []string{p.oneOfOrExtension(p.assigned(), modemTypes)}
	}
	for ok := p.openOptional(); ok; ok = p.next(len(m.Properties)) {
		m.Properties = append(m.Properties, p.property(p.word()))
	}
	return m
}

func (p *parser) digitMap() *DigitMap {
	d := &DigitMap{}
	if p.accept('=') && p.peek() != '{' {
		d.Name = p.check(p.word(), isName, "a digit map name")
		if p.peek() != '{' {
			return d
		}
	}
	p.expect('{')
	var plan strings.Builder
	for c := p.peek(); classes[c]&classDigitMap != 0; c = p.peek() {
		plan.WriteByte(c)
		p.pos++
	}
	d.Value = p.check(plan.String(), isDigitMap, "a digit map")
	p.expect('}')
	return d
}

// eventUse is the descriptor in which an event stands, which decides what the
// event may hold. An embedded event embeds no further ones, so nesting ends.
type eventUse int

const (
	requested eventUse = iota
	embedded
	buffered
	observed
)

func (p *parser) events(use eventUse) *Events {
	e := &Events{}
	if p.peek() != '=' {
		if p.openOptional() {
			p.expected("a request identifier")
		}
		return e
	}
	if id := p.assigned(); id == "*" {
		e.RequestID = AllRequests
	} else {
		e.RequestID = p.number(id, math.MaxUint32)
	}
	if e.List = p.eventList(use); e.List == nil {
		e.RequestID = 0
	}
	return e
}

func (p *parser) eventList(use eventUse) (list []Event) {
	for ok := p.openOptional(); ok; ok = p.next(len(list)) {
		list = append(list, p.event(use))
	}
	return list
}

func (p *parser) event(use eventUse) Event {
	e := Event{Name: p.word()}
	if use == observed && isTimeStamp(e.Name) {
		p.expect(':')
		e.Time, e.Name = p.keep(e.Name), p.word()
	}
	e.Name = p.check(e.Name, isPackageItem, "package/event")
	asked := use == requested || use == embedded
	for ok := p.openOptional(); ok; ok = p.next(len(e.Parameters)) {
		switch word, long := p.token(); {
		case long == "Stream":
			e.Stream = p.assigned16()
		case long == "KeepActive" && asked:
			e.KeepActive = true
		case long == "DigitMap" && asked:
			e.DigitMap = p.digitMap()
		case long == "Embed" && asked:
			p.embed(&e, use)
		default:
			e.Parameters = append(e.Parameters, p.parameter(p.check(word, isName, "a parameter")))
		}
	}
	return e
}

func (p *parser) embed(e *Event, use eventUse) {
	for ok := p.open(); ok; ok = p.next(0) {
		switch word := p.keyword(); {
		case word == "Signals" && e.Signals == nil:
			e.Signals = p.signals()
		case word == "Events" && e.Events == nil && use == requested:
			e.Events = p.events(embedded)
		default:
			p.expected("Signals or, at the first level, Events")
		}
	}
}

func (p *parser) signals() *Signals {
	s := &Signals{}
	for ok := p.openOptional(); ok; ok = p.next(len(s.List)) {
		word := p.word()
		if keyword(word) != "SignalList" {
			s.List = append(s.List, p.signal(word))
			continue
		}
		list := Signal{SequenceID: p.assigned16()}
		for ok := p.open(); ok; ok = p.next(len(list.Sequence)) {
			list.Sequence = append(list.Sequence, p.signal(p.word()))
		}
		if list.Sequence == nil {
			p.expected("a signal")
		}
		s.List = append(s.List, list)
	}
	return s
}

func (p *parser) signal(name string) Signal {
	s := Signal{Name: p.check(name, isPackageItem, "package/signal")}
	for ok := p.openOptional(); ok; ok = p.next(len(s.Parameters)) {
		switch word, long := p.token(); long {
		case "Stream":
			s.Stream = p.assigned16()
		case "SignalType":
			s.Type = p.oneOf(p.assigned(), signalTypes)
		case "Duration":
			s.Duration = new(p.assigned16())
		case "NotifyCompletion":
			p.expect('=')
			s.NotifyCompletion = p.keywords(completions)
		case "KeepActive":
			s.KeepActive = true
		default:
			s.Parameters = append(s.Parameters, p.parameter(p.check(word, isName, "a parameter")))
		}
	}
	return s
}

func (p *parser) auditItems(depth int) (items []AuditItem) {
	for ok := p.openOptional(); ok; ok = p.next(len(items)) {
		items = append(items, p.auditItem(p.word(), depth))
	}
	return items
}

func isAuditName(s string) bool { return isName(s) || isPackageItem(s) || isPackageVersion(s) }

func (p *parser) auditItem(word string, depth int) AuditItem {
	item := AuditItem{Name: keyword(word)}
	switch {
	case depth > maxAuditDepth:
		p.expected("a less deep audit")
		return item
	case depth == 1:
		p.oneOf(word, auditItems)
	case !slices.Contains(innerAuditItems, item.Name):
		item.Name = p.check(word, isAuditName, "an item to audit")
	}
	if p.accept('=') {
		item.Value = p.check(p.word(), isPath, "an identifier")
	}
	item.Items = p.auditItems(depth + 1)
	return item
}

func (p *parser) services() *Services {
	s := &Services{}
	for ok := p.open(); ok; ok = p.next(len(s.Extensions) + len(s.Info)) {
		switch word, long := p.token(); long {
		case "Method":
			s.Method = Method(p.oneOfOrExtension(p.assigned(), methods))
		case "Reason":
			p.expect('=')
			s.Reason, _ = p.value()
		case "Delay":
			s.Delay = p.number(p.assigned(), math.MaxUint32)
		case "ServiceChangeAddress":
			p.expect('=')
			s.Address = p.mid()
		case "MgcIdToTry":
			p.expect('=')
			s.MgcID = p.mid()
		case "Profile":
			s.Profile = p.check(p.assigned(), isProfile, "profile/version")
		case "Version":
			s.Version = int(p.number(p.assigned(), 99))
		default:
			switch {
			case isTimeStamp(word):
				s.Time = p.keep(word)
			case isExtension(word):
				s.Extensions = append(s.Extensions, p.parameter(p.keep(word)))
			default:
				s.Info = append(s.Info, p.auditItem(word, 1))
			}
		}
	}
	if p.kind == KindRequest && s.Method == "" {
		p.expected("Method")
	}
	return s
}
