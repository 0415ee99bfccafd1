package mgw

import (
	"bytes"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/internal/h324"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/rtpio"
)

// playhead gives a track's frames as they fall due, 20 ms a step, for one round.
type playhead struct {
	frames []media.Frame
	now    time.Duration
}

func (p *playhead) step(play func(media.Frame)) {
	for ; len(p.frames) > 0 && p.frames[0].Time <= p.now; p.frames = p.frames[1:] {
		play(p.frames[0])
	}
	p.now += media.AudioFrame
}

// terminal is a 3G-324M handset on a bearer.
type terminal struct {
	mu          sync.Mutex
	link        *h324.Link
	session     *h245.Session
	camera      *media.Clip    // nil keeps it silent
	channels    []h245.Channel // outgoing
	playing     map[uint16]*playhead
	got         map[media.Codec][]media.Frame
	fastUpdates atomic.Int32
	partial     atomic.Int64 // octets of the last unfinished picture
}

func (r *rig) newTerminal(bearer *far, camera *media.Clip, video media.Codec) *terminal {
	h := &terminal{camera: camera, playing: map[uint16]*playhead{}, got: map[media.Codec][]media.Frame{}}
	h.session = h245.NewSession(h245.Config{}, time.Now())
	h.link = h324.NewLink(h324.Config{
		OnControl: func(pdu []byte) { h.act(h.session.Receive(time.Now(), pdu)) },
		OnPartial: func(_ uint16, _ media.Codec, f media.Frame) { h.partial.Store(int64(len(f.Data))) },
		OnFrame: func(_ uint16, codec media.Codec, f media.Frame) {
			f.Data = bytes.Clone(f.Data)
			h.got[codec] = append(h.got[codec], f)
		},
	})
	h.act(h.session.Offer(time.Now(), h245.AMR, h245.Codec(video)))
	packet := rtpio.Packet{PayloadType: 101, Payload: make([]byte, rtpio.ClearmodeOctets)}
	r.pacer.Add(func(due time.Time) {
		h.mu.Lock()
		defer h.mu.Unlock()
		for len(bearer.packets) > 0 {
			h.link.Receive((<-bearer.packets).Payload)
		}
		if h.camera != nil {
			h.film()
		}
		h.link.Fill(packet.Payload, due)
		packet.Timestamp += rtpio.ClearmodeOctets
		_ = bearer.Send(packet)
	})
	return h
}

func (h *terminal) act(outputs []h245.Output) {
	for _, output := range outputs {
		var err error
		switch o := output.(type) {
		case h245.Send:
			err = h.link.SendControl(o.PDU)
		case h245.FastUpdate:
			h.fastUpdates.Add(1)
		case h245.TableChanged:
			if o.Direction == h245.Incoming {
				err = h.link.SetIncomingTable(o.Entries)
			} else {
				err = h.link.SetOutgoingTable(o.Entries)
			}
		case h245.ChannelOpened:
			if o.Direction == h245.Incoming {
				err = h.link.OpenIncoming(o.Channel)
			} else {
				err, h.channels = h.link.OpenOutgoing(o.Channel), append(h.channels, o.Channel)
			}
		}
		must(0, err)
	}
}

func (h *terminal) switchOn(camera *media.Clip) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.camera = camera
}

func (h *terminal) film() {
	for _, c := range h.channels {
		if h.playing[c.Number] == nil {
			h.playing[c.Number] = &playhead{frames: h.camera.Track(media.Codec(c.Codec)).Frames}
		}
		h.playing[c.Number].step(func(f media.Frame) { _ = h.link.SendFrame(c.Number, f) })
	}
}

func (h *terminal) askFastUpdate() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.act(h.session.RequestFastUpdate())
}

func (h *terminal) frames(codec media.Codec) []media.Frame {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.got[codec])
}
