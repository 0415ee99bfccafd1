package mgw

import (
	"time"

	"example.org/ringback/internal/mgprofile"
)

// looksPerWatch is how often traffic is looked at within the time asked for.
// Looking at counters costs the packets nothing.
const looksPerWatch = 4

// watch reports, once for each silence, that a termination's packets have stopped.
type watch struct {
	mgprofile.Watch
	timer      *time.Timer
	packets    uint64
	quietLooks int
}

// mediaStart is the state of the event that says that packets have begun.
type mediaStart struct{ wanted, told bool }

func (t *termination) noteMedia() {
	if t.start.wanted && !t.start.told {
		t.start.told = true
		t.report(mgprofile.Event{Name: mgprofile.EventMediaStarted})
	}
}

func (t *termination) startWatch(asked mgprofile.Watch) {
	w, interval := &watch{Watch: asked}, asked.Quiet/looksPerWatch
	t.watch, w.packets = w, w.count(t)
	w.timer = time.AfterFunc(interval, func() {
		if c := t.lock(); c != nil {
			if t.watch == w {
				w.look(t)
				w.timer.Reset(interval)
			}
			c.mu.Unlock()
		}
	})
}

func (t *termination) stopWatch() {
	if t.watch != nil {
		t.watch.timer.Stop()
		t.watch = nil
	}
}

func (w *watch) look(t *termination) {
	if n := w.count(t); n != w.packets {
		w.packets, w.quietLooks = n, 0
	} else if w.quietLooks++; w.quietLooks == looksPerWatch {
		t.start.told = false
		t.unsplice() // the next packet is to be told of
		t.report(mgprofile.Event{Name: mgprofile.EventMediaStopped})
	}
}

func (w *watch) count(t *termination) (packets uint64) {
	for i := range t.streams {
		session := t.streams[i].rtp.session
		if session == nil {
			continue
		}
		stats := session.Stats()
		if w.In {
			packets += stats.PacketsReceived
		}
		if w.Out {
			packets += stats.PacketsSent
		}
	}
	return packets
}
