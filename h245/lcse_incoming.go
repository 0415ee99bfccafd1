package h245

import (
	"slices"

	"example.org/ringback/internal/per"
)

// receiver is the incoming LCSE (C.4) of one medium, with its outgoing CLCSE (C.6).
type receiver struct {
	channel Channel // zero while released
	asked   bool    // the peer has been asked to close it
	t108    timer
}

func (s *Session) onOpen(request *per.Value) {
	number := channelNumberOf(request)
	s.releaseIncoming(number) // a request for an open channel replaces it

	channel, _ := readChannel(request)
	if cause := s.refusal(request, channel); cause != "" {
		s.send(per.Node("response.openLogicalChannelReject", channelNumber(number), per.Node("cause."+cause)))
		return
	}
	channel.MaxSDU = ownMaxSDU
	s.receivers[mediumOf(channel.Codec)] = receiver{channel: channel}
	s.emit(ChannelOpened{Incoming, channel})
	s.send(per.Node("response.openLogicalChannelAck", channelNumber(number)))
}

// refusal returns the cause for which a channel is beyond what was offered.
func (s *Session) refusal(request *per.Value, channel Channel) string {
	f, layer := channelFormat(request), channel.H223.Layer
	switch {
	case f.codec == "":
		return "unknownDataType"
	case s.offered == nil:
		return "dataTypeNotAvailable"
	case !slices.Contains(s.offered, f.codec) || f.unfit || f.options:
		return "dataTypeNotSupported"
	case layer != AL2WithoutSequenceNumbers && layer != AL2WithSequenceNumbers:
		return "dataTypeALCombinationNotSupported"
	case request.Get("reverseLogicalChannelParameters") != nil:
		return "unsuitableReverseParameters"
	case s.receivers[mediumOf(f.codec)].channel.Number != 0:
		return "dataTypeNotAvailable"
	}
	return ""
}

func (s *Session) receiverOf(number uint16) *receiver {
	for m := range s.receivers {
		if s.receivers[m].channel.Number == number {
			return &s.receivers[m]
		}
	}
	return nil
}

func (s *Session) releaseIncoming(number uint16) {
	if in := s.receiverOf(number); in != nil {
		s.emit(ChannelClosed{Incoming, in.channel})
		*in = receiver{}
	}
}

func (s *Session) onClose(request *per.Value) {
	number := channelNumberOf(request)
	s.releaseIncoming(number)
	s.send(per.Node("response.closeLogicalChannelAck", channelNumber(number)))
}

// dismissUnwanted asks the peer, once, to close channels that a new offer no
// longer covers, and to open them again if it can in another codec.
func (s *Session) dismissUnwanted() {
	for m := range mediaCount {
		in := &s.receivers[m]
		if in.channel.Number == 0 || in.asked || slices.Contains(s.offered, in.channel.Codec) {
			continue
		}
		in.asked, in.t108 = true, s.after(s.cfg.Timers.T108)
		s.send(per.Node("request.requestChannelClose", channelNumber(in.channel.Number), per.Node("reason.reopen")))
	}
}

func (s *Session) onCloseRequestAnswer(response *per.Value) {
	if in := s.receiverOf(channelNumberOf(response)); in != nil {
		in.t108.stop()
	}
}

func (s *Session) onT108(m medium) {
	s.send(per.Node("indication.requestChannelCloseRelease", channelNumber(s.receivers[m].channel.Number)))
}
