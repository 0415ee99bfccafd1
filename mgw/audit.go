package mgw

import (
	"fmt"
	"slices"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
)

// answer builds a command's reply: what the gateway chose in applying a change,
// which may be nil, and what the command audits. An audit of one item gets the
// whole descriptor.
func (t *termination) answer(cmd *h248.Command, ch *change) h248.Command {
	reply := h248.Command{Verb: cmd.Verb, Termination: t.id}
	if ch != nil {
		reply.Media = t.chosenMedia(ch)
	}
	if cmd.Audit == nil {
		return reply
	}
	for _, item := range cmd.Audit.Items {
		switch item.Name {
		case "Media":
			reply.Media = t.media()
		case "Events":
			reply.Events = new(t.reporter.requested)
		case "Signals":
			if reply.Signals = (&h248.Signals{}); t.ringback != nil {
				reply.Signals.List = []h248.Signal{{Name: mgprofile.SignalRingback}}
			}
		case "Packages":
			reply.Packages = mgprofile.Packages()
		case "Statistics":
			reply.Statistics = t.statistics()
		case "Mux":
			if t.mux != nil && t.mux.bearer != nil {
				reply.Mux = &h248.Mux{Type: mgprofile.MuxType, Bearers: []string{t.mux.bearer.id}}
				break
			}
			fallthrough
		default:
			if !slices.Contains(reply.Empty, item.Name) {
				reply.Empty = append(reply.Empty, item.Name)
			}
		}
	}
	return reply
}

func (t *termination) chosenMedia(ch *change) *h248.Media {
	var chosen []h248.Stream
	for i, sc := range ch.streams {
		if s := &t.streams[i]; t.kind == rtpKind && sc.local != nil && s.rtp.session != nil {
			chosen = append(chosen, h248.Stream{ID: s.id, Local: new(s.rtp.local.String())})
		}
	}
	if chosen == nil {
		return nil
	}
	return &h248.Media{Streams: chosen}
}

func (t *termination) media() *h248.Media {
	m := &h248.Media{State: &h248.TerminationState{Service: "InService", Buffer: "OFF"}}
	for i := range t.streams {
		s := &t.streams[i]
		described := h248.Stream{ID: s.id, Control: &h248.LocalControl{Mode: s.mode}}
		switch {
		case t.kind == muxKind:
			described.Local, described.Remote = channelText(s.incoming), channelText(s.outgoing)
		case s.rtp.session == nil:
			continue
		case t.kind == circuitKind:
			described.Control.Properties = h248.Parameters{{Name: mgprofile.PropertyCodec, Value: string(s.rtp.local.Formats[0].Codec)}}
		default:
			described.Local, described.Remote = new(s.rtp.local.String()), new(s.rtp.remote.String())
		}
		m.Streams = append(m.Streams, described)
	}
	return m
}

func channelText(ch h245.Channel) *string {
	if ch.Number == 0 {
		return nil
	}
	text, _ := mgprofile.DescribeChannel(ch) // it was read from such a text
	return &text
}

// statistics sums the termination's streams. A multiplex's traffic is its bearer's.
func (t *termination) statistics() h248.Parameters {
	var list h248.Parameters
	add := func(name string, value any) {
		list = append(list, h248.Parameter{Name: name, Value: fmt.Sprint(value)})
	}
	add("nt/dur", time.Since(t.since).Milliseconds())
	var sum rtpio.Stats
	jitter := uint32(0)
	for i := range t.streams {
		if r := &t.streams[i].rtp; r.session != nil {
			s := r.session.Stats()
			sum.OctetsSent += s.OctetsSent
			sum.OctetsReceived += s.OctetsReceived
			sum.PacketsSent += s.PacketsSent
			sum.PacketsReceived += s.PacketsReceived
			sum.Lost += max(s.Lost, 0)
			jitter = max(jitter, rtpio.Ticks(s.Jitter, r.local.Formats[0].ClockRate()))
		}
	}
	if t.kind == circuitKind || t.kind == rtpKind {
		add("nt/os", sum.OctetsSent)
		add("nt/or", sum.OctetsReceived)
	}
	if t.kind == rtpKind {
		add("rtp/ps", sum.PacketsSent)
		add("rtp/pr", sum.PacketsReceived)
		add("rtp/pl", fmt.Sprintf("%.2f", 100*float64(sum.Lost)/max(float64(sum.PacketsReceived)+float64(sum.Lost), 1)))
		add("rtp/jit", jitter)
	}
	return list
}
