package mgw

import (
	"bytes"
	"time"

	"example.org/ringback/internal/h324"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
)

// multiplex ends H.223 and SRP on a bearer. It runs whatever the bearer's mode,
// since H.245 must flow before any media may.
type multiplex struct {
	owner   *termination
	bearer  *termination // nil once either has been subtracted
	link    *h324.Link
	task    *rtpio.Task
	ordered rtpio.Clearmode

	epoch  time.Time // of the bearer's timestamps
	octets [rtpio.ClearmodeOctets]byte
}

func startMultiplex(t, bearer *termination) {
	m := &multiplex{owner: t, bearer: bearer}
	event := func(name string) func() { return func() { t.report(mgprofile.Event{Name: name}) } }
	m.link = h324.NewLink(h324.Config{
		SRP:             t.node.config.SRP,
		Probe:           t.node.probe,
		OnLevel:         event(mgprofile.EventLevel),
		OnControlFailed: event(mgprofile.EventSRPFailed),
		OnControl:       func(pdu []byte) { t.report(mgprofile.Event{Name: mgprofile.EventH245, PDU: bytes.Clone(pdu)}) },
		OnFrame: func(_ uint16, codec media.Codec, f media.Frame) {
			t.stream(mgprofile.StreamOf(codec)).distribute(codec, f)
		},
		OnPartial: func(_ uint16, codec media.Codec, f media.Frame) {
			for _, sink := range t.stream(mgprofile.Video).sinks {
				sink.takePartial(codec, f)
			}
		},
		OnDamage: func(uint16) {
			if video := t.stream(mgprofile.Video); len(video.sinks) > 0 {
				video.askForKey()
			}
		},
	})
	t.mux, bearer.carries = m, m
	bearer.stopRingback()
	carrier := &bearer.stream(mgprofile.Audio).rtp
	if bearer.kind == circuitKind {
		carrier.setCircuitCodec(mgprofile.Clearmode)
	}
	carrier.newSource()
	m.task = t.node.pacer.Add(m.tick)
}

func (m *multiplex) stop() {
	m.task.Stop()
	if m.bearer != nil {
		m.bearer.carries, m.bearer = nil, nil
	}
}

func (m *multiplex) receive(p rtpio.Packet) { m.ordered.Push(p, m.link.Receive) }

// tick fills the next 20 ms of the bearer, if that has a far end yet.
func (m *multiplex) tick(due time.Time) {
	c := m.owner.lock()
	if c == nil {
		return
	}
	defer c.mu.Unlock()
	if m.bearer == nil {
		return
	}
	carrier := &m.bearer.stream(mgprofile.Audio).rtp
	if !carrier.connected() {
		return
	}
	if m.epoch.IsZero() {
		m.epoch = due
	}
	m.link.Fill(m.octets[:], due)
	carrier.sendOctets(m.octets[:], due.Sub(m.epoch))
}
