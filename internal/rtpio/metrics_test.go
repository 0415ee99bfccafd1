package rtpio

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
)

// observed returns the count and the sum of a histogram, over all its labels.
func observed(t *testing.T, from prometheus.Gatherer, name string) (count uint64, sum float64) {
	t.Helper()
	families, err := from.Gather()
	must(t, err)
	for _, family := range families {
		if family.GetName() == name {
			for _, m := range family.GetMetric() {
				count, sum = count+m.GetHistogram().GetSampleCount(), sum+m.GetHistogram().GetSampleSum()
			}
		}
	}
	return count, sum
}

func TestLossAndLatenessArePublishedOverAllSources(t *testing.T) {
	p, metrics := newPorts(t, PortRange{})
	got := make(chan Packet, 10)
	s := open(t, p, Options{OnPacket: collect(got), ClockRate: videoClockRate, ReportInterval: time.Hour})
	remote := peer(t, s)
	// The first source loses 3 and 4, and its 6 is overtaken. The second loses 51.
	for _, sequence := range []byte{1, 2, 5, 7, 6, 50, 52} {
		packet := rtpPacket(sequence, "x")
		packet[11] += sequence / 50
		writeTo(t, remote.rtp, &s.rtp, packet)
		await(t, got)
	}
	must(t, s.Send(Packet{Payload: []byte("x")}))
	s.Close()
	s.Close()
	for want, series := range map[float64][]string{
		7: {"ringback_rtp_packets_total", "media", "video", "direction", "in"},
		1: {"ringback_rtp_packets_total", "media", "video", "direction", "out"},
		3: {"ringback_rtp_lost_packets_total", "media", "video"},
		0: {"ringback_rtp_packets_total", "media", "audio"},
	} {
		if got := testkit.Metric(t, metrics, series[0], series[1:]...); got != want {
			t.Errorf("%v is %v, want %v", series, got, want)
		}
	}
	if late := testkit.Metric(t, metrics, "ringback_rtp_late_packets_total"); late != 1 {
		t.Errorf("%v packets were late, want 1", late)
	}
}

func TestOpenSessionPublishesEachPacketOnceWithItsJitter(t *testing.T) {
	p, metrics := newPorts(t, PortRange{})
	s := open(t, p, Options{ReportInterval: time.Hour})
	peer(t, s)
	// Arrivals alternate between on time and 10 ms late, so the jitter settles at 10 ms.
	start := time.Now()
	for i := range 200 {
		at := start.Add(time.Duration(i)*Interval + time.Duration(i%2)*10*time.Millisecond)
		s.in.count(Packet{Sequence: uint16(i), Timestamp: uint32(160 * i)}, at, 8000)
	}
	s.reportAndRepeat()
	s.reportAndRepeat()
	if got := testkit.Metric(t, metrics, "ringback_rtp_packets_total", "media", "audio"); got != 200 {
		t.Errorf("%v packets, want 200", got)
	}
	if count, sum := observed(t, metrics, "ringback_rtp_jitter_seconds"); count != 1 || sum < .0095 || sum > .0105 {
		t.Errorf("%d observations of %v s in all, want one of 10 ms", count, sum)
	}
}

func TestPacerPublishesHowLateItsRoundsEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		metrics := prometheus.NewRegistry()
		p := NewPacer(probe.New("test", probe.Options{Metrics: metrics}))
		rounds := uint64(0)
		p.Add(func(time.Time) {
			rounds++
			time.Sleep(7 * time.Millisecond)
		})
		time.Sleep(time.Second)
		p.Close()
		count, sum := observed(t, metrics, "ringback_rtp_send_lateness_seconds")
		if mean := sum / float64(count); count == 0 || count != rounds || mean < .0069 || mean > .0071 {
			t.Errorf("%d of %d rounds were %v s late on average, want 7 ms", count, rounds, mean)
		}
	})
}
