package phone

import (
	"net/netip"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/rtpio"
)

const (
	bearerRate = 64000 // bit/s, of a video call
	// clearmodeType is the payload type sent. RANAP negotiates none, so any is taken.
	clearmodeType = 97
)

// bearer is a connection's user plane: speech, or else 64 kbit/s as RTP
// CLEARMODE (RFC 4040). Until a call attaches to it, nothing is sent and what
// arrives is discarded.
type bearer struct {
	handset          *Handset
	id               uint8 // of its RAB
	session          *rtpio.Session
	uplink, downlink noise
	task             *rtpio.Task // sends
	timestamp        uint32      // of the last packet sent

	speech   speechFormat
	listener *Call

	terminal *terminal
	incoming rtpio.Clearmode
}

// openBearer gives the connection a bearer toward the gateway. speech is nil
// for that of a video call.
func (c *connection) openBearer(gateway netip.AddrPort, speech speechFormat) error {
	h := c.handset
	b := &bearer{handset: h, speech: speech}
	b.uplink, b.downlink = newNoise(h.cfg.BitErrorRate, h.cfg.Seed, 0), newNoise(h.cfg.BitErrorRate, h.cfg.Seed, 1)
	options := rtpio.Options{OnPacket: b.onPacket}
	if speech != nil {
		options.ClockRate = speech.clockRate()
	}
	var err error
	if b.session, err = h.radio.ports.Open(options); err != nil {
		h.log.Warn("no bearer", "error", err)
		return err
	}
	b.session.SetRemote(gateway)
	c.bearer = b
	return nil
}

// hasBearer reports whether there is one that can be used.
func (c *connection) hasBearer() bool {
	return c.bearer != nil && (c.bearer.speech == nil || c.bearer.speech.ready())
}

// bearerAssigned tells the call, once the MSC has been told.
func (c *connection) bearerAssigned() {
	if c.call != nil {
		c.call.onBearer()
	}
}

func (c *connection) releaseBearer() {
	if c.bearer != nil {
		c.tInit.Stop()
		c.bearer.detach()
		c.bearer.session.Close()
		c.bearer = nil
	}
}

func (b *bearer) detach() {
	b.task.Stop()
	b.terminal, b.listener, b.task = nil, nil, nil
}

func (b *bearer) onPacket(p rtpio.Packet) {
	b.handset.mu.Lock()
	defer b.handset.mu.Unlock()
	if b.speech != nil {
		b.speech.receive(b, p)
	} else {
		b.incoming.Push(p, b.deliver)
	}
}

func (b *bearer) send(p rtpio.Packet) {
	b.timestamp = p.Timestamp
	if err := b.session.Send(p); err != nil {
		b.handset.radio.probe.Dropped("rtp", "not_sent", err)
	}
}

// pace calls tick every 20 ms under the handset's lock, until detach.
func (b *bearer) pace(tick func(due time.Time)) {
	var this *rtpio.Task
	this = b.handset.radio.node.pacer.Add(func(due time.Time) {
		b.handset.mu.Lock()
		defer b.handset.mu.Unlock()
		if b.task == this {
			tick(due)
		}
	})
	b.task = this
}

// attach connects a terminal to the bearer of a video call, and clocks it.
func (b *bearer) attach(t *terminal) {
	b.terminal = t
	p := rtpio.Packet{PayloadType: clearmodeType, Payload: make([]byte, rtpio.ClearmodeOctets)}
	b.pace(func(due time.Time) {
		t.fill(p.Payload, due)
		b.uplink.disturb(p.Payload, 8*len(p.Payload))
		b.send(p)
		p.Timestamp += rtpio.ClearmodeOctets
	})
}

func (b *bearer) deliver(octets []byte) {
	if b.terminal != nil {
		b.downlink.disturb(octets, 8*len(octets))
		b.terminal.link.Receive(octets)
	}
}

// listen has a call record the speech that comes.
func (b *bearer) listen(c *Call) {
	b.listener = c
	c.report.Receiving.Audio = media.AMR
	c.openTrack(media.AMR, nil)
}

// hear takes an AMR frame in storage format, and may change it.
func (b *bearer) hear(frame []byte) {
	if b.listener == nil {
		return
	}
	if b.downlink.disturbSpeech(frame); !media.AMRGood(frame[0]) {
		b.listener.report.Damaged++
	}
	b.listener.record(media.AMR, media.Frame{Data: frame})
}

// speak sends the sound of the phone's clip, in a loop.
func (b *bearer) speak(c *Call) {
	c.report.Sending.Audio = media.AMR
	voice, sent := b.handset.clip.Track(media.AMR).Frames, 0
	var frame []byte
	b.pace(func(time.Time) {
		frame = append(frame[:0], voice[sent%len(voice)].Data...)
		b.uplink.disturbSpeech(frame)
		if p, err := b.speech.pack(frame, time.Duration(sent)*media.AudioFrame); err != nil {
			b.handset.radio.probe.Dropped("rtp", "not_sent", err)
		} else {
			b.send(p)
		}
		sent++
	})
}
