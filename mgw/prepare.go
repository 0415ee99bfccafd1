package mgw

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h245/srp"
	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
)

// prepare checks the descriptors of an Add, Modify or Move, and binds the ports
// that they need. It leaves the termination as it is; what it returns must be
// applied, and cannot fail.
func (a *action) prepare(t *termination, cmd *h248.Command) (*change, *h248.Error) {
	switch {
	case cmd.Modem != nil || cmd.DigitMap != nil || cmd.EventBuffer != nil && cmd.EventBuffer.List != nil:
		return nil, &h248.Error{Code: h248.CodeUnknownDescriptor, Text: "no Modem, DigitMap or EventBuffer"}
	case cmd.Mux != nil && (t.kind != muxKind || cmd.Verb != h248.Add):
		return nil, &h248.Error{Code: h248.CodeIllegalDescriptor, Text: "Mux belongs in the Add of $"}
	}
	ch := &change{events: cmd.Events}
	if err := t.readMedia(ch, cmd.Media); err != nil {
		return nil, err
	}
	if err := t.readEvents(ch, cmd.Events); err != nil {
		return nil, err
	}
	if err := t.readSignals(ch, cmd.Signals); err != nil {
		return nil, err
	}
	if t.kind == muxKind {
		return ch, t.rehearse(ch)
	}
	if err := a.checkConverters(t, ch); err != nil {
		return nil, err
	}
	return ch, t.bind(ch)
}

// unknownItem tells an item that a known package lacks from an unknown package.
func unknownItem(name string, code int) *h248.Error {
	pkg, _, _ := strings.Cut(strings.ToLower(name), "/")
	if !slices.ContainsFunc(mgprofile.Packages(), func(known string) bool { return strings.HasPrefix(known, pkg+"-") }) {
		return h248.Errorf(h248.CodeUnknownPackage, "no package %s", pkg)
	}
	return h248.Errorf(code, "%s is not supported on this termination", name)
}

func (t *termination) readMedia(ch *change, m *h248.Media) *h248.Error {
	if m == nil {
		return nil
	}
	var properties h248.Parameters
	if s := m.State; s != nil {
		if s.Buffer == "LockStep" || s.Service != "" && s.Service != "InService" {
			return &h248.Error{Code: h248.CodeUnsupportedValue, Text: "a termination is always InService, with Buffer OFF"}
		}
		properties = append(properties, s.Properties...)
	}
	for _, s := range m.Streams {
		if s.ID < 1 || s.ID > maxStreams || s.ID != mgprofile.Audio && (t.kind == circuitKind || t.carries != nil) {
			return h248.Errorf(h248.CodeUnsupportedValue, "the termination has no stream %d", s.ID)
		}
		sc := &ch.streams[s.ID-1]
		if s.Control != nil {
			sc.mode = s.Control.Mode
			properties = append(properties, s.Control.Properties...)
		}
		if err := t.readDescriptions(sc, s); err != nil {
			return err
		}
	}
	for _, p := range properties {
		if err := t.readProperty(ch, p); err != nil {
			return err
		}
	}
	return nil
}

// readIfPresent reads a descriptor that may be absent.
func readIfPresent[T any](text *string, read func(string) (T, *h248.Error)) (*T, *h248.Error) {
	if text == nil {
		return nil, nil
	}
	value, err := read(*text)
	return &value, err
}

func (t *termination) readDescriptions(sc *streamChange, s h248.Stream) (err *h248.Error) {
	switch {
	case s.Local == nil && s.Remote == nil:
		return nil
	case t.kind == circuitKind:
		return &h248.Error{Code: h248.CodeIllegalDescriptor, Text: "a circuit has no Local or Remote"}
	case t.kind == rtpKind:
		if sc.local, err = readIfPresent(s.Local, mgprofile.ReadRTP); err != nil {
			return err
		}
		if sc.remote, err = readIfPresent(s.Remote, mgprofile.ReadRTP); err != nil {
			return err
		}
		if err := t.stream(s.ID).frameForIu(sc, s.Control); err != nil {
			return err
		}
		return t.stream(s.ID).settle(sc, s.Control != nil && s.Control.ReserveValue != nil && *s.Control.ReserveValue)
	}
	if sc.incoming, err = readIfPresent(s.Local, mgprofile.ReadChannel); err != nil {
		return err
	}
	if sc.outgoing, err = readIfPresent(s.Remote, mgprofile.ReadChannel); err != nil {
		return err
	}
	for _, c := range []*h245.Channel{sc.incoming, sc.outgoing} {
		if c != nil && c.Number != 0 && mgprofile.StreamOf(media.Codec(c.Codec)) != s.ID {
			return &h248.Error{Code: h248.CodeUnsupportedMedia, Text: "a multiplex has sound on stream 1 and video on stream 2"}
		}
	}
	return nil
}

// settle completes an RTP stream's Local and Remote. Unless reserveAll is set,
// the gateway chooses one of Local's formats (7.1.8), and keeps telephone events.
func (s *stream) settle(sc *streamChange, reserveAll bool) *h248.Error {
	host, remote := s.owner.node.config.MediaIP, &s.rtp.remote
	if sc.remote != nil {
		remote = sc.remote
	}
	if reachable(remote.Addr) && remote.Addr.Addr().Unmap().Is4() != host.Unmap().Is4() {
		return h248.Errorf(h248.CodeUnsupportedValue, "%s cannot be reached from %s", remote.Addr.Addr(), host)
	}
	if sc.local == nil && s.rtp.session == nil && len(remote.Formats) > 0 {
		sc.local = &mgprofile.RTP{Formats: remote.Formats}
	}
	local := sc.local
	if local == nil {
		return nil
	}
	if s.owner.carries != nil && (len(local.Formats) != 1 || local.Formats[0].Codec != mgprofile.Clearmode) {
		return &h248.Error{Code: h248.CodeUnsupportedMedia, Text: "the bearer of a multiplex stays CLEARMODE"}
	}
	if len(local.Formats) == 0 {
		return nil
	}
	if addr, port := local.Addr.Addr(), local.Addr.Port(); addr.IsValid() && addr != host || port != 0 && port != s.rtp.local.Addr.Port() {
		return &h248.Error{Code: h248.CodeUnsupportedValue, Text: "the gateway chooses its own address and port: use $"}
	}
	if !reserveAll {
		shared := slices.IndexFunc(local.Formats, func(f mgprofile.Format) bool { return !f.IsEvents() && hasCodec(remote.Formats, f.Codec) })
		chosen, last := local.Formats[max(shared, 0)], local.Formats[len(local.Formats)-1]
		if local.Formats = []mgprofile.Format{chosen}; last.IsEvents() {
			local.Formats = append(local.Formats, last)
		}
	}
	return nil
}

func (t *termination) readProperty(ch *change, p h248.Parameter) (err *h248.Error) {
	name, value := strings.ToLower(p.Name), strings.ToLower(p.Value)
	valid := p.Relation == h248.Equal
	switch mux := t.kind == muxKind; {
	case mux && name == mgprofile.PropertyTableIn:
		ch.tableIn, err = mgprofile.ReadTable(value)
	case mux && name == mgprofile.PropertyTableOut:
		ch.tableOut, err = mgprofile.ReadTable(value)
	case mux && name == mgprofile.PropertyNSRP:
		ch.nsrp = new(value == "on")
		valid = valid && (value == "on" || value == "off")
	case mux && name == mgprofile.PropertyLevel:
		valid = valid && strings.TrimPrefix(value, "level") == "2"
	case t.kind == circuitKind && name == mgprofile.PropertyCodec:
		ch.circuitCodec = media.Codec(value)
		valid = valid && (ch.circuitCodec == mgprofile.Clearmode || ch.circuitCodec == media.PCMA && t.carries == nil)
	case t.kind == circuitKind && name == "tdmc/ec": // an emulated circuit has no echo either way
		valid = valid && (value == "on" || value == "off")
	case t.kind == circuitKind && name == "tdmc/gain":
		valid = valid && value == "0"
	case t.kind == rtpKind && upValues[name] != nil:
		valid = validUP(p)
	case !mux && name == "nt/jit": // an upper limit, and packets are not held back
		_, bad := strconv.ParseUint(value, 10, 32)
		valid = valid && bad == nil
	default:
		return unknownItem(p.Name, h248.CodeNoSuchProperty)
	}
	if err == nil && !valid {
		err = h248.Errorf(h248.CodeUnsupportedValue, "%s cannot have that value", p.Name)
	}
	return err
}

func (t *termination) readEvents(ch *change, events *h248.Events) *h248.Error {
	if events == nil {
		return nil
	}
	for _, e := range events.List {
		names := func(event string) bool { return matches(strings.ToLower(e.Name), event) }
		ofMux, stops, digit := slices.ContainsFunc(mgprofile.MuxEvents(), names), names(mgprofile.EventMediaStopped), namesDigit(names)
		starts := strings.EqualFold(e.Name, mgprofile.EventMediaStarted)
		ofSocket := stops || starts || digit
		ch.digits, ch.mediaStart = ch.digits || digit, ch.mediaStart || starts
		switch mux := t.kind == muxKind; {
		case !ofMux && !ofSocket:
			return unknownItem(e.Name, h248.CodeNoSuchEvent)
		case mux && !ofMux || !mux && !ofSocket:
			return h248.Errorf(h248.CodeCannotDetectEvent, "%s does not occur on this termination", e.Name)
		case e.Signals != nil || e.Events != nil || e.DigitMap != nil || (mux || !stops) && e.Parameters != nil:
			return h248.Errorf(h248.CodeUnknownParameter, "%s cannot have that parameter", e.Name)
		case !mux && stops:
			w, err := mgprofile.ReadWatch(e.Parameters)
			if err != nil {
				return err
			}
			ch.watch = &w
		}
	}
	return nil
}

// readSignals has ring-back stop only for an empty descriptor. H.245 comes as
// signals too, and must not cut the tone off.
func (t *termination) readSignals(ch *change, signals *h248.Signals) *h248.Error {
	if signals == nil {
		return nil
	}
	ch.silence = len(signals.List) == 0
	for _, s := range signals.List {
		members := s.Sequence
		if s.Name != "" {
			members = []h248.Signal{s}
		}
		for _, member := range members {
			if err := t.readSignal(ch, member); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *termination) readSignal(ch *change, s h248.Signal) *h248.Error {
	switch name := strings.ToLower(s.Name); {
	case name != mgprofile.SignalRingback && name != mgprofile.SignalH245 && name != mgprofile.SignalFastUpdate:
		return unknownItem(s.Name, h248.CodeNoSuchSignal)
	case name == mgprofile.SignalRingback && t.carries == nil && s.Stream <= mgprofile.Audio:
		if s.KeepActive { // goes on if it plays, and is ignored if not (7.1.11)
			return nil
		}
		if ch.ring = new(time.Duration); s.Duration != nil && s.Type != "OnOff" {
			*ch.ring = max(time.Duration(*s.Duration), 1) * 10 * time.Millisecond
		}
	case name == mgprofile.SignalFastUpdate && t.kind == muxKind:
		ch.fastUpdate = true
	case name == mgprofile.SignalH245 && t.kind == muxKind:
		pdu, err := mgprofile.ReadH245(s.Parameters)
		if err == nil && len(pdu) > srp.MaxUnit {
			err = h248.Errorf(h248.CodeUnsupportedValue, "an H.245 PDU has at most %d octets", srp.MaxUnit)
		}
		ch.pdus = append(ch.pdus, pdu)
		return err
	default:
		return h248.Errorf(h248.CodeCannotPlaySignal, "%s cannot be played there", s.Name)
	}
	return nil
}
