package mgw

import (
	"cmp"
	"errors"
	"reflect"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/h324"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
)

// change is what one command does to a termination. Zero fields change nothing.
type change struct {
	streams      [maxStreams]streamChange
	circuitCodec media.Codec
	events       *h248.Events
	watch        *mgprofile.Watch
	digits       bool // events asks for DTMF
	mediaStart   bool // and for the start of RTP
	silence      bool
	ring         *time.Duration // start ring-back, with this limit

	tableIn, tableOut []h245.MuxEntry
	nsrp              *bool
	pdus              [][]byte
	fastUpdate        bool
}

type streamChange struct {
	mode               h248.Mode
	local, remote      *mgprofile.RTP
	session            *rtpio.Session // newly bound
	incoming, outgoing *h245.Channel
}

// bind opens the sessions that a change needs: all of them or none.
func (t *termination) bind(ch *change) *h248.Error {
	for i := range ch.streams {
		s, sc := &t.streams[i], &ch.streams[i]
		var err error
		switch {
		case s.rtp.session != nil:
		case t.kind == circuitKind && s.id == mgprofile.Audio:
			ends := t.node.circuits[t.id]
			ch.circuitCodec = cmp.Or(ch.circuitCodec, media.PCMA)
			formats := mgprofile.CircuitFormats(ch.circuitCodec)
			sc.local, sc.remote = &mgprofile.RTP{Formats: formats}, &mgprofile.RTP{Addr: ends.remote, Formats: formats}
			sc.session, err = t.node.ports.OpenAt(ends.local, s.callbacks())
		case sc.local != nil && len(sc.local.Formats) > 0:
			sc.session, err = t.node.ports.Open(s.callbacks())
		}
		if err == nil {
			continue
		}
		for _, opened := range ch.streams[:i] {
			if opened.session != nil {
				opened.session.Close()
			}
		}
		t.node.probe.Log().Warn("no media port", "termination", t.id, "error", err)
		return h248.Errorf(h248.CodeInsufficientResources, "%v", err)
	}
	return nil
}

// rehearse tries new channels and tables on a spare link, so that the real one
// is never left with half of a change.
func (t *termination) rehearse(ch *change) *h248.Error {
	var incoming, outgoing [maxStreams]uint16
	changed := ch.tableIn != nil || ch.tableOut != nil
	for i, sc := range ch.streams {
		incoming[i] = cmp.Or(sc.incoming, &t.streams[i].incoming).Number
		outgoing[i] = cmp.Or(sc.outgoing, &t.streams[i].outgoing).Number
		changed = changed || sc.incoming != nil || sc.outgoing != nil
	}
	if !changed {
		return nil
	}
	if incoming[0] != 0 && incoming[0] == incoming[1] || outgoing[0] != 0 && outgoing[0] == outgoing[1] {
		return &h248.Error{Code: h248.CodeUnsupportedValue, Text: "sound and video have the same channel number"}
	}
	if err := ch.configure(h324.NewLink(h324.Config{})); err != nil {
		return h248.Errorf(h248.CodeUnsupportedValue, "%v", err)
	}
	return nil
}

func (ch *change) configure(link *h324.Link) error {
	err := errors.Join(link.SetIncomingTable(ch.tableIn), link.SetOutgoingTable(ch.tableOut))
	for _, sc := range ch.streams {
		if c := sc.incoming; c != nil && c.Number != 0 {
			err = errors.Join(err, link.OpenIncoming(*c))
		}
		if c := sc.outgoing; c != nil && c.Number != 0 {
			err = errors.Join(err, link.OpenOutgoing(*c))
		}
	}
	return err
}

// apply makes a prepared change. The context routes anew when the action ends.
func (t *termination) apply(ch *change) {
	for i, sc := range ch.streams {
		s := &t.streams[i]
		s.mode = cmp.Or(sc.mode, s.mode)
		if sc.local != nil || sc.remote != nil {
			s.applyRTP(sc)
		}
	}
	if ch.circuitCodec != "" {
		t.stream(mgprofile.Audio).rtp.setCircuitCodec(ch.circuitCodec)
	}
	if r := &t.reporter; ch.events != nil {
		if r.requested = *ch.events; len(r.requested.List) == 0 {
			r.queue, r.octets = nil, 0
		}
		t.stopWatch()
		t.start = mediaStart{wanted: ch.mediaStart}
		t.stream(mgprofile.Audio).digits.wanted = ch.digits
	}
	if ch.watch != nil {
		t.startWatch(*ch.watch)
	}
	if ch.silence {
		t.stopRingback()
	}
	if ch.ring != nil {
		t.startRingback(*ch.ring)
	}
	if t.mux != nil {
		t.mux.apply(ch)
	}
}

func (r *rtpStream) setCircuitCodec(codec media.Codec) {
	formats := mgprofile.CircuitFormats(codec)
	r.local.Formats, r.remote.Formats = formats, formats
}

func (s *stream) applyRTP(sc streamChange) {
	r := &s.rtp
	local, remote := *cmp.Or(sc.local, &r.local), *cmp.Or(sc.remote, &r.remote)
	if len(local.Formats) == 0 {
		s.stopConverting()
		r.close()
		*r = rtpStream{remote: remote}
		return
	}
	r.session = cmp.Or(sc.session, r.session)
	local.Addr = r.session.LocalAddr()
	if remote.Addr != r.remote.Addr || !reflect.DeepEqual(remote.Formats, r.remote.Formats) ||
		!reflect.DeepEqual(local.Formats, r.local.Formats) {
		r.unpacker = nil
		s.resync()
	}
	if reachable(remote.Addr) {
		r.turnIuTo(remote.Addr)
		r.iuAside = nil
	}
	r.local, r.remote = local, remote
	r.session.SetClockRate(local.Formats[0].ClockRate())
	r.session.SetRemote(remote.Addr)
	if reachable(remote.Addr) && reachable(remote.RTCP) {
		r.session.SetRemoteRTCP(remote.RTCP)
	}
}

func (m *multiplex) apply(ch *change) {
	t := m.owner
	for i, sc := range ch.streams {
		s := &t.streams[i]
		if c := sc.incoming; c != nil && !reflect.DeepEqual(*c, s.incoming) {
			if s.incoming.Number != 0 {
				m.link.CloseIncoming(s.incoming.Number)
			}
			s.incoming = *c
			s.restart()
		}
		if c := sc.outgoing; c != nil && !reflect.DeepEqual(*c, s.outgoing) {
			if s.outgoing.Number != 0 {
				m.link.CloseOutgoing(s.outgoing.Number)
			}
			s.outgoing = *c
			s.resync()
		}
	}
	if err := ch.configure(m.link); err != nil {
		t.node.probe.Log().Error("the multiplex refused a checked change", "termination", t.id, "error", err)
	}
	if ch.nsrp != nil {
		m.link.SetNSRP(*ch.nsrp)
	}
	for _, pdu := range ch.pdus {
		// This fails only for a terminal that has stopped acknowledging, which
		// the controller learns from an event.
		if err := m.link.SendControl(pdu); err != nil {
			t.node.probe.Dropped("h245", "not_acknowledged", err)
		}
	}
	if ch.fastUpdate {
		t.stream(mgprofile.Video).wantKey()
	}
}
