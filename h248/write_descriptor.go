package h248

import (
	"slices"
	"strings"
)

func (w *writer) descriptors(kind Kind, c *Command) {
	// start begins a descriptor if the command has it.
	start := func(name string, present bool) bool {
		if present {
			if !allowed(kind, c.Verb, name) {
				w.fail("%s is not allowed in %s", name, c.Verb)
			}
			w.item(name)
			w.bare = len(w.buf)
		}
		return present
	}
	if start("Mux", c.Mux != nil) {
		w.equals()
		w.oneOfOrExtension(c.Mux.Type, muxTypes)
		w.terminations(c.Mux.Bearers)
	}
	if start("Media", c.Media != nil) {
		w.media(c.Media)
	}
	if start("Modem", c.Modem != nil) {
		w.modem(c.Modem)
	}
	if start("Events", c.Events != nil) {
		w.events(c.Events, requested)
	}
	if start("Signals", c.Signals != nil) {
		w.signals(c.Signals)
	}
	if start("DigitMap", c.DigitMap != nil) {
		w.digitMap(c.DigitMap)
	}
	if start("EventBuffer", c.EventBuffer != nil) {
		w.eventList(c.EventBuffer.List, buffered)
	}
	if start("ObservedEvents", c.Observed != nil) {
		w.events(c.Observed, observed)
	}
	if start("Audit", c.Audit != nil) {
		w.open()
		w.auditItems(c.Audit.Items, 1)
		w.closeBraced()
	}
	if start("Services", c.Services != nil) {
		w.services(c.Services)
	}
	if start("Statistics", len(c.Statistics) > 0) {
		w.statistics(c.Statistics)
	}
	if start("Packages", len(c.Packages) > 0) {
		w.open()
		for _, p := range c.Packages {
			w.member()
			w.checked(p, isPackageVersion, "package")
		}
		w.close()
	}
	for _, name := range c.Empty {
		w.member()
		w.oneOf(name, auditItems)
		w.bare = len(w.buf)
	}
	w.errorDescriptor(c.Error)
}

func (w *writer) media(m *Media) {
	w.open()
	if s := m.State; s != nil {
		w.item("TerminationState")
		w.open()
		w.setting("ServiceStates", s.Service, serviceStates)
		w.setting("Buffer", s.Buffer, bufferModes)
		w.parameters(s.Properties, isPackageItem)
		w.closeBraced()
	}
	for i := range m.Streams {
		s := &m.Streams[i]
		if s.Implicit && len(m.Streams) == 1 {
			w.stream(s)
			break
		}
		w.assign("Stream")
		w.number(uint32(s.ID))
		w.open()
		w.stream(s)
		w.closeBraced()
	}
	w.closeBraced()
}

// setting writes "name = keyword" unless the keyword is unset.
func (w *writer) setting(name, value string, keywords []string) {
	if value != "" {
		w.assign(name)
		w.oneOf(value, keywords)
	}
}

func (w *writer) flag(name string, on *bool) {
	switch {
	case on == nil:
	case *on:
		w.setting(name, "ON", onOff)
	default:
		w.setting(name, "OFF", onOff)
	}
}

func (w *writer) stream(s *Stream) {
	if c := s.Control; c != nil {
		w.item("LocalControl")
		w.open()
		w.setting("Mode", string(c.Mode), modes)
		w.flag("ReservedValue", c.ReserveValue)
		w.flag("ReservedGroup", c.ReserveGroup)
		w.parameters(c.Properties, isPackageItem)
		w.closeBraced()
	}
	w.sdp("Local", s.Local)
	w.sdp("Remote", s.Remote)
}

// sdp indents nothing, not even the closing brace: SDP allows no leading space.
func (w *writer) sdp(name string, text *string) {
	if text == nil {
		return
	}
	w.item(name)
	w.spaced(" {", "{")
	if body := strings.TrimSpace(*text); body != "" {
		if strings.IndexByte(body, 0) >= 0 {
			w.fail("%s holds a zero octet", name)
		}
		eol := "\n"
		if strings.Contains(body, "\r\n") {
			eol = "\r\n"
		}
		w.put(eol)
		w.put(strings.ReplaceAll(body, "}", `\}`))
		w.put(eol)
	}
	w.put("}")
}

func (w *writer) value(text string, quoted bool) {
	if !quoted && madeOf(text, classSafe) {
		w.put(text)
		return
	}
	w.put(`"`)
	w.checked(text, isQuotable, "value")
	w.put(`"`)
}

func (w *writer) parameters(list Parameters, validName func(string) bool) {
	for i := range list {
		w.member()
		w.checked(list[i].Name, validName, "parameter name")
		w.parameterValue(&list[i])
	}
}

func (w *writer) parameterValue(p *Parameter) {
	var opening, separator, closing string
	switch p.Relation {
	case Equal:
		w.equals()
		w.value(p.Value, p.Quoted)
		return
	case Greater, Less, NotEqual:
		w.put(string(p.Relation))
		w.value(p.Value, p.Quoted)
		return
	case AllOf:
		opening, separator, closing = "[", ",", "]"
	case OneOf:
		opening, separator, closing = "{", ",", "}"
	case Range:
		opening, separator, closing = "[", ":", "]"
	}
	if opening == "" || len(p.Values) == 0 || p.Relation == Range && len(p.Values) != 2 {
		w.fail("%s cannot be %q %d values", p.Name, p.Relation, len(p.Values))
	}
	w.equals()
	w.put(opening)
	for i, text := range p.Values {
		if i > 0 {
			w.put(separator)
		}
		w.value(text, p.Quoted)
	}
	w.put(closing)
}

func (w *writer) statistics(list Parameters) {
	w.open()
	for i := range list {
		s := &list[i]
		w.member()
		w.checked(s.Name, isPackageItem, "statistic")
		if s.Value != "" || s.Quoted || s.Values != nil {
			w.parameterValue(s)
		}
	}
	w.close()
}

func (w *writer) modem(m *Modem) {
	switch len(m.Types) {
	case 0:
		w.fail("Modem has no type")
	case 1:
		w.equals()
		w.oneOfOrExtension(m.Types[0], modemTypes)
	default:
		separator := "["
		for _, t := range m.Types {
			w.put(separator)
			w.oneOfOrExtension(t, modemTypes)
			separator = ","
		}
		w.put("]")
	}
	w.open()
	w.parameters(m.Properties, isPackageItem)
	w.close()
}

func (w *writer) digitMap(d *DigitMap) {
	w.equals()
	if d.Name != "" || d.Value == "" {
		w.checked(d.Name, isName, "digit map name")
	}
	if d.Value != "" {
		w.put("{")
		w.checked(d.Value, isDigitMap, "digit map")
		w.put("}")
	}
}

func (w *writer) events(e *Events, use eventUse) {
	if len(e.List) == 0 {
		if use == observed {
			w.fail("ObservedEvents is empty")
		}
		return
	}
	w.equals()
	if e.RequestID == AllRequests {
		w.put("*")
	} else {
		w.number(e.RequestID)
	}
	w.eventList(e.List, use)
}

func (w *writer) eventList(list []Event, use eventUse) {
	w.open()
	for i := range list {
		e := &list[i]
		w.member()
		if use == observed && e.Time != "" {
			w.checked(e.Time, isTimeStamp, "time stamp")
			w.put(":")
		}
		w.checked(e.Name, isPackageItem, "event")
		w.open()
		w.streamID(e.Stream)
		if use == requested || use == embedded {
			w.eventActions(e, use)
		}
		w.parameters(e.Parameters, isName)
		w.close()
	}
	w.close()
}

func (w *writer) eventActions(e *Event, use eventUse) {
	if e.KeepActive {
		w.item("KeepActive")
	}
	if e.DigitMap != nil {
		w.item("DigitMap")
		w.digitMap(e.DigitMap)
	}
	if e.Events != nil && use == embedded {
		w.fail("an embedded event cannot embed events")
		return
	}
	if e.Signals == nil && e.Events == nil {
		return
	}
	w.item("Embed")
	w.open()
	if e.Signals != nil {
		w.item("Signals")
		w.signals(e.Signals)
	}
	if e.Events != nil {
		w.item("Events")
		w.events(e.Events, embedded)
	}
	w.close()
}

// signals writes an empty descriptor as the bare token, as the corrected
// grammar has it. The parser also takes the older "Signals { }".
func (w *writer) signals(signals *Signals) {
	w.open()
	for i := range signals.List {
		s := &signals.List[i]
		if s.Name != "" {
			w.signal(s)
			continue
		}
		w.assign("SignalList")
		w.number(uint32(s.SequenceID))
		w.open()
		for j := range s.Sequence {
			w.signal(&s.Sequence[j])
		}
		w.closeNonEmpty("a signal list")
	}
	w.close()
}

func (w *writer) signal(s *Signal) {
	w.member()
	w.checked(s.Name, isPackageItem, "signal")
	w.open()
	w.streamID(s.Stream)
	w.setting("SignalType", s.Type, signalTypes)
	if s.Duration != nil {
		w.assign("Duration")
		w.number(uint32(*s.Duration))
	}
	if len(s.NotifyCompletion) > 0 {
		w.item("NotifyCompletion")
		w.spaced(" =", "=")
		w.keywords(s.NotifyCompletion, completions)
	}
	if s.KeepActive {
		w.item("KeepActive")
	}
	w.parameters(s.Parameters, isName)
	w.close()
}

func (w *writer) auditItems(items []AuditItem, depth int) {
	for _, item := range items {
		w.member()
		switch {
		case depth > maxAuditDepth:
			w.fail("audit items nest too deeply")
			return
		case depth == 1:
			w.oneOf(item.Name, auditItems)
		case slices.Contains(innerAuditItems, item.Name):
			w.token(item.Name)
		default:
			w.checked(item.Name, isAuditName, "audit item")
		}
		if item.Value != "" {
			w.equals()
			w.checked(item.Value, isPath, "identifier")
		}
		w.open()
		w.auditItems(item.Items, depth+1)
		w.close()
	}
}

func (w *writer) services(s *Services) {
	text := func(name, value string, valid func(string) bool) {
		if value != "" {
			w.assign(name)
			w.checked(value, valid, name)
		}
	}
	w.open()
	if s.Method != "" {
		w.assign("Method")
		w.oneOfOrExtension(string(s.Method), methods)
	}
	if s.Reason != "" {
		w.assign("Reason")
		w.value(s.Reason, true)
	}
	if s.Delay != 0 {
		w.assign("Delay")
		w.number(s.Delay)
	}
	text("ServiceChangeAddress", s.Address, isMID)
	text("MgcIdToTry", s.MgcID, isMID)
	text("Profile", s.Profile, isProfile)
	if s.Version != 0 {
		w.assign("Version")
		w.between(s.Version, 1, 99, "version")
	}
	if s.Time != "" {
		w.member()
		w.checked(s.Time, isTimeStamp, "time stamp")
	}
	w.parameters(s.Extensions, isExtension)
	w.auditItems(s.Info, 1)
	w.closeBraced()
}
