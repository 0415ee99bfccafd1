package h324

import (
	"bytes"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/h245"
	"example.org/ringback/internal/media"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/internal/tones"
	"example.org/ringback/probe"
)

const tick = 20 * time.Millisecond

// call is two terminals on one bearer, in virtual time.
type call struct {
	tb      testing.TB
	a, b    *terminal
	elapsed time.Duration
	// line, if set, sees each packet and returns what arrives of it.
	line func(from *terminal, packet []byte) []byte
	// next, if set, is a further bearer that keeps step with this one.
	next *call
}

// terminal is a Link under an H.245 session.
type terminal struct {
	*Link
	call    *call
	session *h245.Session
	metrics *prometheus.Registry

	audio, video   h245.Channel // outgoing
	settled        bool
	sent, received [][]byte // H.245
	sound, frames  []arrival
	damage         int
	onward         *terminal // if set, relays the pictures that come here
}

type arrival struct {
	media.Frame
	at time.Duration
}

func newCall(tb testing.TB) *call {
	c := &call{tb: tb}
	c.a, c.b = c.newTerminal(128), c.newTerminal(240)
	return c
}

func (c *call) now() time.Time { return time.Unix(1000, 0).Add(c.elapsed) }

func (c *call) must(err error) {
	c.tb.Helper()
	if err != nil {
		c.tb.Fatalf("at %s: %v", c.elapsed, err)
	}
}

func (c *call) newTerminal(terminalType uint8) *terminal {
	t := &terminal{call: c, metrics: prometheus.NewRegistry()}
	t.session = h245.NewSession(h245.Config{TerminalType: terminalType}, c.now())
	t.Link = NewLink(Config{
		Probe: probe.New("test", probe.Options{Metrics: t.metrics}),
		OnControl: func(pdu []byte) {
			t.received = append(t.received, bytes.Clone(pdu))
			t.act(t.session.Receive(c.now(), pdu))
		},
		OnFrame: func(_ uint16, codec media.Codec, f media.Frame) {
			f.Data = bytes.Clone(f.Data)
			if codec.IsVideo() {
				t.frames = append(t.frames, arrival{f, c.elapsed})
				if o := t.onward; o != nil {
					_ = o.SendFrame(o.video.Number, f) // a drop shows at the far end
				}
			} else {
				t.sound = append(t.sound, arrival{f, c.elapsed})
			}
		},
		OnPartial: func(_ uint16, _ media.Codec, f media.Frame) {
			if o := t.onward; o != nil {
				o.SendPartial(o.video.Number, f)
			}
		},
		OnDamage: func(uint16) { t.damage++ },
	})
	return t
}

func (t *terminal) act(outputs []h245.Output) {
	for _, output := range outputs {
		switch o := output.(type) {
		case h245.Send:
			t.sent = append(t.sent, o.PDU)
			t.call.must(t.SendControl(o.PDU))
		case h245.ChannelOpened:
			t.open(o)
		case h245.TableChanged:
			if o.Direction == h245.Incoming {
				t.call.must(t.SetIncomingTable(o.Entries))
			} else {
				t.call.must(t.SetOutgoingTable(o.Entries))
			}
		case h245.Settled:
			t.settled = true
		case h245.Failed:
			t.call.must(o.Err)
		}
	}
}

func (t *terminal) open(o h245.ChannelOpened) {
	if o.Direction == h245.Incoming {
		t.call.must(t.OpenIncoming(o.Channel))
		return
	}
	o.Channel.MaxSDU = 0 // the least efficient case
	t.call.must(t.OpenOutgoing(o.Channel))
	if o.Channel.Codec.IsVideo() {
		t.video = o.Channel
	} else {
		t.audio = o.Channel
	}
}

// step passes 20 ms.
func (c *call) step() {
	for _, way := range [][2]*terminal{{c.a, c.b}, {c.b, c.a}} {
		packet := make([]byte, 160)
		way[0].Fill(packet, c.now())
		if c.line != nil {
			packet = c.line(way[0], packet)
		}
		way[1].Receive(packet)
	}
	c.elapsed += tick
	if c.next != nil {
		c.next.step()
	}
}

func (c *call) wait(d time.Duration) {
	for range d / tick {
		c.step()
	}
}

func (c *call) negotiate(video media.Codec) *call {
	c.tb.Helper()
	for _, t := range []*terminal{c.a, c.b} {
		t.act(t.session.Offer(c.now(), h245.AMR, h245.Codec(video)))
	}
	for !c.a.settled || !c.b.settled || !c.a.ControlIdle() || !c.b.ControlIdle() {
		if c.step(); c.elapsed > time.Minute {
			c.tb.Fatal("H.245 did not settle")
		}
	}
	return c
}

// play loops a clip from a to b, and returns each frame with the time that it was sent.
func (c *call) play(clip *media.Clip, length time.Duration) (sound, pictures []arrival) {
	start := c.elapsed
	send := func(channel h245.Channel, sent []arrival) []arrival {
		track := clip.Track(media.Codec(channel.Codec))
		for track != nil {
			f := track.Frames[len(sent)%len(track.Frames)]
			if f.Time+clip.Duration*time.Duration(len(sent)/len(track.Frames)) > c.elapsed-start {
				break
			}
			c.must(c.a.SendFrame(channel.Number, f))
			sent = append(sent, arrival{f, c.elapsed})
		}
		return sent
	}
	for range length / tick {
		sound, pictures = send(c.a.audio, sound), send(c.a.video, pictures)
		c.step()
	}
	c.wait(2 * time.Second)
	return sound, pictures
}

func builtin(tb testing.TB, name string) *media.Clip {
	tb.Helper()
	clip, ok := tones.Builtin(name)
	if !ok {
		tb.Fatalf("no built-in clip %s", name)
	}
	return clip
}
