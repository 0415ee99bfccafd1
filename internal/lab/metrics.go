package lab

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/version"
	"example.org/ringback/probe"
)

// newRegistry begins with what says which build this is.
func newRegistry() *prometheus.Registry {
	build, metrics := version.Get(), prometheus.NewRegistry()
	metrics.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "ringback_build_info", Help: "1, with the build in its labels.",
		ConstLabels: prometheus.Labels{"version": build.Version, "commit": build.Commit, "go_version": build.Go},
	}, func() float64 { return 1 }))
	return metrics
}

// isPolled reports whether a collector is of the gauges that a wait reads a
// hundred times a second. To gather all the metrics takes milliseconds.
func isPolled(c prometheus.Collector) (polled bool) {
	descriptions := make(chan *prometheus.Desc)
	go func() {
		c.Describe(descriptions)
		close(descriptions)
	}()
	for d := range descriptions {
		text := d.String() // a Desc has no other way to tell its name
		polled = polled || strings.Contains(text, `"ringback_link_up"`) || strings.Contains(text, `"ringback_in_use"`)
	}
	return polled
}

// storeCheck is the pause between two checks of the store, and the limit on one.
const storeCheck = 2 * time.Second

// watchStore publishes whether the store answers, so that an outage shows
// before a call meets it.
func (l *Lab) watchStore(p *probe.Probe) {
	var up atomic.Int32
	up.Store(1)
	p.Gauge("store_up", "1 if the store answered its last check.", func() int { return int(up.Load()) })
	running, stop := context.WithCancel(context.Background())
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for {
			select {
			case <-running.Done():
				return
			case <-time.After(storeCheck):
			}
			limited, cancel := context.WithTimeout(running, storeCheck)
			if l.Store.Ping(limited) == nil {
				up.Store(1)
			} else {
				up.Store(0)
			}
			cancel()
		}
	})
	l.onClose(func() error {
		stop()
		watcher.Wait()
		return nil
	})
}
