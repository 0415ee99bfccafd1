package rtpio

import (
	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/probe"
)

// videoClockRate is that of every video codec, and of no audio codec here.
const videoClockRate = 90000

// delayBuckets are finest around the 5 ms by which a packet may be late unnoticed.
var delayBuckets = []float64{.001, .002, .005, .01, .02, .05, .1, .5}

// meters are a node's series for one kind of media. A packet touches none of
// them: its session counts it, and publishes at each RTCP report and at Close.
type meters struct {
	sent, received, lost, late prometheus.Counter
	jitter                     prometheus.Observer
}

func newMeters(p *probe.Probe, media string) meters {
	packets := p.Counter("rtp_packets_total", "RTP packets.", "media", "direction")
	return meters{
		sent:     packets.WithLabelValues(media, "out"),
		received: packets.WithLabelValues(media, "in"),
		lost:     p.Counter("rtp_lost_packets_total", "RTP packets that did not arrive.", "media").WithLabelValues(media),
		late:     p.Counter("rtp_late_packets_total", "RTP packets that arrived after a later one.", "media").WithLabelValues(media),
		jitter: p.Histogram("rtp_jitter_seconds", "Interarrival jitter of each incoming stream, at each RTCP report and at its end.",
			delayBuckets, "media").WithLabelValues(media),
	}
}

func newLateness(p *probe.Probe) prometheus.Observer {
	return p.Histogram("rtp_send_lateness_seconds", "Time from when a round of paced packets was due until the last was sent.",
		delayBuckets).WithLabelValues()
}

// published is what a session has added to the meters so far.
type published struct{ sent, received, lost, late uint64 }

// publish needs the session's lock.
func (s *Session) publish() {
	m, done := &s.ports.audio, &s.published
	if s.clockRate == videoClockRate {
		m = &s.ports.video
	}
	if s.in.packets > done.received && s.in.source.received > 1 {
		m.jitter.Observe(ticksToDuration(s.in.source.jitter(), s.clockRate).Seconds())
	}
	catchUp(m.sent, &done.sent, s.out.packets)
	catchUp(m.received, &done.received, s.in.packets)
	catchUp(m.lost, &done.lost, s.in.lost())
	catchUp(m.late, &done.late, s.in.late)
}

// catchUp ignores a total that has fallen, as loss does when a packet turns up.
func catchUp(c prometheus.Counter, done *uint64, total uint64) {
	if total > *done {
		c.Add(float64(total - *done))
		*done = total
	}
}
