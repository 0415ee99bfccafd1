package h245

import (
	"testing"
	"time"

	"example.org/ringback/internal/per"
)

func openVideo(number uint16, codec Codec) *per.Value {
	return olc(number, mustFormat(codec), ownParameters[video])
}

func TestRejectedVideoFallsBackToTheNextCodecThenToAudio(t *testing.T) {
	s := opening(t)
	s.peer(mesAck(1, 1, 2, 3), "TableChanged outgoing [1 2 3]")
	s.peer(olcAck(1), "ChannelOpened outgoing 1 amr")
	s.peer(olcReject(2, "masterSlaveConflict"), "openLogicalChannel 2 mpeg4")
	s.peer(olcReject(2, "dataTypeNotSupported"), "Settled {amr  false}")
}

func TestChannelStaysWithinThePeersLimitsAndFollowsItsCodec(t *testing.T) {
	s := newScript(t, Config{})
	s.Offer(epoch, MPEG4, H263)
	slow := declared("receiveAndTransmit", format{codec: H263, maxBitRate: 35000, interval: 4})
	s.peer(tcs(append(own(MPEG4), slow), descriptor{{1, 2}}), "terminalCapabilitySetAck", "PeerCapabilities")
	s.peer(msdAck("master"), "masterSlaveDeterminationAck slave")
	s.peer(openVideo(7, H263), "ChannelOpened incoming 7 h263", "openLogicalChannelAck 7")
	outputs := s.peer(per.Number("response.terminalCapabilitySetAck.sequenceNumber", 1), "multiplexEntrySend", "openLogicalChannel 2 h263")
	f := channelFormat(parse(t, outputs[1].(Send).PDU).body())
	equal(t, []int{f.maxBitRate, f.interval}, []int{35000, 4})
}

func TestT103GivesUpOneMedium(t *testing.T) {
	s := opening(t)
	s.peer(mesAck(1, 1, 2, 3), "TableChanged outgoing [1 2 3]")
	s.peer(olcAck(1), "ChannelOpened outgoing 1 amr")
	s.peer(olcAck(258)) // no channel of this end
	s.wait(10*time.Second, "closeLogicalChannel 2", "Settled {amr  false}")
	s.peer(olcAck(2)) // too late
}

func TestPeerAsksForAClose(t *testing.T) {
	request := func(number uint16, reason string) *per.Value {
		return per.Node("request.requestChannelClose", channelNumber(number), per.Node("reason."+reason))
	}
	s := sending(t)
	s.peer(request(9, "normal"), "requestChannelCloseReject 9 unspecified")
	s.peer(request(2, "reopen"), "requestChannelCloseAck 2", "ChannelClosed outgoing 2 h263", "closeLogicalChannel 2")
	s.peer(clcAck(2), "openLogicalChannel 2 h263")
	s.peer(olcAck(2), "ChannelOpened outgoing 2 h263")
	s.peer(request(2, "normal"), "requestChannelCloseAck 2", "ChannelClosed outgoing 2 h263", "closeLogicalChannel 2")
	s.wait(10*time.Second, "Settled {amr  false}")
}

func TestIncomingChannels(t *testing.T) {
	s := sending(t)
	s.peer(openVideo(102, H263), "ChannelOpened incoming 102 h263", "openLogicalChannelAck 102")
	s.peer(openVideo(103, H263), "openLogicalChannelReject 103 dataTypeNotAvailable")
	s.peer(openVideo(102, MPEG4), "ChannelClosed incoming 102 h263", "ChannelOpened incoming 102 mpeg4", "openLogicalChannelAck 102")
	s.peer(clc(102), "ChannelClosed incoming 102 mpeg4", "closeLogicalChannelAck 102")
	s.peer(clc(102), "closeLogicalChannelAck 102")
}

func TestIncomingChannelsBeyondTheOfferAreRejected(t *testing.T) {
	al2, nothing := ownParameters[video], per.Node("nullData")
	picture := func(members ...*per.Value) *per.Value { return per.Node("videoData", h263With(members...)) }
	qcif := per.Number("qcifMPI", 2)

	s := newScript(t, Config{})
	s.peer(openVideo(5, H263), "openLogicalChannelReject 5 dataTypeNotAvailable")
	s.Offer(epoch, AMR, H263)
	for _, c := range []struct {
		request *per.Value
		cause   string
	}{
		{openVideo(5, MPEG4), "dataTypeNotSupported"},
		{olcOf(5, picture(per.Number("cifMPI", 2)), al2, nil), "dataTypeNotSupported"},
		{olcOf(5, picture(qcif, per.Flag("pbFrames", true)), al2, nil), "dataTypeNotSupported"},
		{olcOf(5, nothing, al2, nil), "unknownDataType"},
		{olcOf(5, picture(qcif), H223Parameters{Layer: AL3}, nil), "dataTypeALCombinationNotSupported"},
		{olcOf(5, picture(qcif), al2, per.Node("reverseLogicalChannelParameters.dataType", nothing)), "unsuitableReverseParameters"},
	} {
		s.peer(c.request, "openLogicalChannelReject 5 "+c.cause)
	}
}

func TestNewOfferReplacesChannelsBothWays(t *testing.T) {
	s := sending(t)
	s.peer(openVideo(102, H263), "ChannelOpened incoming 102 h263", "openLogicalChannelAck 102")
	s.expect(s.Offer(epoch, AMR, MPEG4), "terminalCapabilitySet amr mpeg4")
	s.peer(per.Number("response.terminalCapabilitySetAck.sequenceNumber", 2),
		"requestChannelClose 102", "ChannelClosed outgoing 2 h263", "closeLogicalChannel 2")
	s.peer(clcAck(2), "openLogicalChannel 2 mpeg4")
	s.peer(olcAck(2), "ChannelOpened outgoing 2 mpeg4", "Settled {amr mpeg4 false}")
	s.wait(10*time.Second, "requestChannelCloseRelease 102")
}
