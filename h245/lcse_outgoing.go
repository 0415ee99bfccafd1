package h245

import (
	"slices"

	"example.org/ringback/internal/per"
)

// sender is the outgoing LCSE (C.4) of one medium, with its incoming CLCSE (C.6).
type sender struct {
	state    senderState
	channel  Channel // zero unless awaiting establishment or established
	reported bool    // ChannelOpened has been put out
	refused  []Codec // not to be tried again until capabilities change
	t103     timer   // runs in the two awaiting states
}

type senderState uint8

const (
	released senderState = iota
	awaitingEstablishment
	established
	awaitingRelease
)

// ownChannel numbers the outgoing channels. A reopened channel keeps its
// number, so the multiplex table stays as it is.
func ownChannel(m medium) uint16 { return uint16(m) + 1 }

// ownParameters are the usual ones in 3G-324M. Speech needs no sequence
// numbers; video has them so that the receiver notices a loss.
var ownParameters = [mediaCount]H223Parameters{
	audio: {Layer: AL2WithoutSequenceNumbers},
	video: {Layer: AL2WithSequenceNumbers, Segmentable: true},
}

func channelNumber(number uint16) *per.Value {
	return per.Number("forwardLogicalChannelNumber", number)
}

func channelNumberOf(message *per.Value) uint16 {
	return uint16(message.Get("forwardLogicalChannelNumber").Int())
}

// senderOf finds the medium of the outgoing channel that a message names.
func senderOf(message *per.Value) (medium, bool) {
	index := channelNumberOf(message) - 1
	return medium(index), index < uint16(mediaCount)
}

// steer takes one step toward sending in a format that the peer declared, or
// toward not sending if that has no codec.
func (s *Session) steer(m medium, wanted format) {
	switch out := &s.senders[m]; {
	case out.state == released && wanted.codec != "":
		s.openChannel(m, wanted)
	case out.state != established:
	case out.channel.Codec != wanted.codec:
		s.closeChannel(m, "user", "unknown")
	case !out.reported && s.mtse.outgoing[m].state == entryAccepted:
		out.reported = true
		s.emit(ChannelOpened{Outgoing, out.channel})
	}
}

func (s *Session) openChannel(m medium, receiver format) {
	f, _ := ownFormat(receiver.codec)
	f = f.limitedBy(receiver)
	if f.codec == MPEG4 {
		f.config = s.cfg.MPEG4Config
	}
	out := &s.senders[m]
	out.state, out.t103 = awaitingEstablishment, s.after(s.cfg.Timers.T103)
	out.channel = Channel{
		Number: ownChannel(m), Codec: f.codec, H223: ownParameters[m],
		MaxBitRate: f.maxBitRate, Config: f.config, MaxSDU: s.cese.peer.maxSDU,
	}
	s.send(per.Node("request.openLogicalChannel", channelNumber(ownChannel(m)),
		per.Node("forwardLogicalChannelParameters",
			per.Node([...]string{"dataType.audioData", "dataType.videoData"}[m], f.value()),
			ownParameters[m].value("multiplexParameters.h223LogicalChannelParameters"))))
}

// release forgets the channel, so that media stops before the peer hears of it.
func (s *Session) release(m medium) {
	out := &s.senders[m]
	if out.reported {
		s.emit(ChannelClosed{Outgoing, out.channel})
	}
	*out = sender{refused: out.refused}
}

func (s *Session) closeChannel(m medium, source, reason string) {
	s.release(m)
	if source == "user" { // a close by the entity itself awaits no answer
		s.senders[m].state, s.senders[m].t103 = awaitingRelease, s.after(s.cfg.Timers.T103)
	}
	s.send(per.Node("request.closeLogicalChannel",
		channelNumber(ownChannel(m)), per.Node("source."+source), per.Node("reason."+reason)))
}

func (s *Session) onOpenAck(ack *per.Value) {
	if m, ok := senderOf(ack); ok && s.senders[m].state == awaitingEstablishment {
		s.senders[m].state = established
		s.senders[m].t103.stop()
	}
}

// onOpenReject leaves it to advance to try the next codec.
func (s *Session) onOpenReject(reject *per.Value) {
	if m, ok := senderOf(reject); ok {
		s.senders[m].refused = appendNew(s.senders[m].refused, s.senders[m].channel.Codec)
		s.release(m)
	}
}

func (s *Session) onCloseAck(ack *per.Value) {
	if m, ok := senderOf(ack); ok && s.senders[m].state == awaitingRelease {
		s.release(m)
	}
}

// onT103 gives up the medium, and lets the session go on with the other.
func (s *Session) onT103(m medium) {
	s.senders[m].refused = slices.Clone(ownCodecs)
	if s.senders[m].state == awaitingEstablishment {
		s.closeChannel(m, "lcse", "unknown")
	} else {
		s.release(m)
	}
}

func (s *Session) onCloseRequest(request *per.Value) {
	number := channelNumber(channelNumberOf(request))
	m, ok := senderOf(request)
	if !ok || s.senders[m].state == released {
		s.send(per.Node("response.requestChannelCloseReject", number, per.Node("cause.unspecified")))
		return
	}
	s.send(per.Node("response.requestChannelCloseAck", number))
	switch {
	case s.senders[m].state == awaitingRelease:
	case request.Get("reason.reopen") != nil:
		s.closeChannel(m, "user", "reopen")
	default:
		s.senders[m].refused = slices.Clone(ownCodecs)
		s.closeChannel(m, "user", "unknown")
	}
}
