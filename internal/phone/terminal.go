package phone

import (
	"errors"
	"slices"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h245/srp"
	"example.org/ringback/internal/h324"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/sigtran/dtap"
)

// fastUpdateGap is the least time between two requests for a key frame, which
// takes a good part of a second to cross the bearer.
const fastUpdateGap = time.Second

// terminal is the 3G-324M end of a video call: H.245, the multiplexer, the
// camera and the microphone.
type terminal struct {
	call    *Call
	link    *h324.Link
	session *h245.Session
	// clock advances with the octets sent, so that no stall of this process
	// can make the camera outrun the bearer.
	clock   time.Time
	sources []source

	wantKey    bool // the incoming picture is damaged
	lastAsked  time.Time
	peerHungUp bool
}

// source feeds one outgoing channel.
type source struct {
	channel h245.Channel
	*camera
}

func newTerminal(c *Call) *terminal {
	h, now := c.handset, time.Now()
	cfg := &h.radio.node.cfg
	t := &terminal{call: c, clock: now}
	session := h245.Config{Timers: cfg.H245, NegotiateOnce: h.cfg.NegotiatesOnce}
	if mpeg4 := h.clip.Track(media.MPEG4); mpeg4 != nil {
		session.MPEG4Config = mpeg4.Config
	}
	t.session = h245.NewSession(session, now)
	t.link = h324.NewLink(h324.Config{
		SRP:             cfg.SRP,
		Probe:           h.radio.probe,
		OnControl:       func(pdu []byte) { t.act(t.session.Receive(time.Now(), pdu)) },
		OnControlFailed: func() { t.fail(srp.ErrNoResponse) },
		OnFrame:         t.onFrame,
		OnDamage:        t.onDamage,
	})
	return t
}

func (t *terminal) offer() {
	codecs := []h245.Codec{h245.AMR}
	for _, codec := range t.call.handset.cfg.Video {
		codecs = append(codecs, h245.Codec(codec))
	}
	t.act(t.session.Offer(time.Now(), codecs...))
}

// fill does the work of one interval, and writes its octets for the bearer.
func (t *terminal) fill(octets []byte, due time.Time) {
	if deadline, ok := t.session.Deadline(); ok && !deadline.After(due) {
		t.act(t.session.Tick(due))
	}
	if t.wantKey && t.clock.Sub(t.lastAsked) >= fastUpdateGap {
		t.wantKey, t.lastAsked = false, t.clock
		t.act(t.session.RequestFastUpdate())
	}
	for _, s := range t.sources {
		for frame, ok := s.take(t.clock); ok; frame, ok = s.take(t.clock) {
			if err := t.link.SendFrame(s.channel.Number, frame); errors.Is(err, h324.ErrNeedKeyFrame) {
				s.requestKey(t.clock)
			}
		}
	}
	t.link.Fill(octets, due)
	t.clock = t.clock.Add(rtpio.Interval)
	if t.peerHungUp && t.link.ControlIdle() {
		t.call.clear(dtap.CauseNormalClearing, nil)
	}
}

func (t *terminal) onFrame(_ uint16, codec media.Codec, f media.Frame) {
	if f.Key {
		t.wantKey = false
	}
	t.call.record(codec, f)
}

func (t *terminal) onDamage(uint16) {
	t.wantKey = true
	t.call.report.Damaged++
}

func (t *terminal) act(outputs []h245.Output) {
	for _, o := range outputs {
		if err := t.apply(o); err != nil {
			t.fail(err)
			return
		}
	}
}

func (t *terminal) apply(output h245.Output) error {
	report := &t.call.report
	switch o := output.(type) {
	case h245.Send:
		return t.link.SendControl(o.PDU)
	case h245.PeerCapabilities:
		report.CapabilitySets++
		t.link.SetNSRP(o.NSRP)
	case h245.TableChanged:
		if o.Direction == h245.Incoming {
			return t.link.SetIncomingTable(o.Entries)
		}
		return t.link.SetOutgoingTable(o.Entries)
	case h245.ChannelOpened:
		return t.open(o.Direction, o.Channel)
	case h245.ChannelClosed:
		t.close(o.Direction, o.Channel.Number)
	case h245.Settled:
		t.call.settle()
	case h245.FastUpdate:
		report.FastUpdates++
		for _, s := range t.sources {
			if s.channel.Codec.IsVideo() {
				s.requestKey(t.clock)
			}
		}
	case h245.Dropped:
		t.call.connection.probe.Dropped("h245", "malformed", o.Err)
	case h245.Ended:
		t.sources, t.peerHungUp = nil, true
	case h245.Failed:
		return o.Err
	}
	return nil
}

func (t *terminal) open(direction h245.Direction, channel h245.Channel) error {
	c, codec := t.call, media.Codec(channel.Codec)
	if direction == h245.Incoming {
		c.report.Receiving.Set(codec)
		c.openTrack(codec, channel.Config)
		return t.link.OpenIncoming(channel)
	}
	c.report.Sending.Set(codec)
	t.sources = append(t.sources, source{channel, newCamera(c.handset.clip, codec, t.clock)})
	return t.link.OpenOutgoing(channel)
}

func (t *terminal) close(direction h245.Direction, number uint16) {
	if direction == h245.Incoming {
		t.link.CloseIncoming(number)
		return
	}
	t.link.CloseOutgoing(number)
	t.sources = slices.DeleteFunc(t.sources, func(s source) bool { return s.channel.Number == number })
}

func (t *terminal) fail(why error) {
	cause := uint8(dtap.CauseTemporaryFailure)
	switch {
	case errors.Is(why, h245.ErrNoCommonCodec):
		cause = dtap.CauseIncompatibleDestination
	case errors.Is(why, h245.ErrTimeout), errors.Is(why, srp.ErrNoResponse):
		cause = dtap.CauseTimerExpiry
	}
	t.call.clear(cause, why)
}
