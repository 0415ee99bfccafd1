package h245

import (
	"testing"
	"time"

	"example.org/ringback/internal/per"
)

func TestFastUpdate(t *testing.T) {
	command := func(kind *per.Value) *per.Value {
		return per.Node("command.miscellaneousCommand", per.Number("logicalChannelNumber", 2), per.Node("type", kind))
	}
	opening(t).peer(command(per.Node("videoFastUpdatePicture")))

	s := sending(t)
	s.peer(command(per.Node("videoFastUpdatePicture")), "FastUpdate")
	s.peer(command(per.Number("videoFastUpdateMB.numberOfMBs", 3)), "FastUpdate")
	s.peer(command(per.Number("videoTemporalSpatialTradeOff", 3)))

	s.expect(s.RequestFastUpdate())
	s.Receive(epoch, pdu(t, openVideo(102, H263)))
	outputs := s.expect(s.RequestFastUpdate(), "miscellaneousCommand videoFastUpdatePicture")
	equal(t, parse(t, outputs[0].(Send).PDU).body().Get("logicalChannelNumber").Int(), int64(102))
}

func TestRoundTripDelay(t *testing.T) {
	response := func(sequence int) *per.Value {
		return per.Number("response.roundTripDelayResponse.sequenceNumber", sequence)
	}
	s := sending(t)
	outputs := s.peer(per.Number("request.roundTripDelayRequest.sequenceNumber", 77), "roundTripDelayResponse")
	equal(t, outputs[0].(Send).PDU, pdu(t, response(77)))

	s.expect(s.MeasureDelay(s.now), "roundTripDelayRequest")
	s.wait(10*time.Second, "RoundTrip {0s true}")
	s.expect(s.MeasureDelay(s.now), "roundTripDelayRequest")
	s.now = s.now.Add(300 * time.Millisecond)
	s.peer(response(1))
	s.peer(response(2), "RoundTrip {300ms false}")
}

func TestUserInputAndFlowControl(t *testing.T) {
	s := sending(t)
	s.peer(per.Data("indication.userInput.alphanumeric", []byte("12")), "UserInput {12}")
	s.peer(per.Data("indication.userInput.signal.signalType", []byte("#")), "UserInput {#}")
	s.peer(per.Node("command.flowControlCommand",
		per.Number("scope.logicalChannelNumber", 2), per.Number("restriction.maximumBitRate", 320)), "FlowControl {2 32000}")
	s.peer(per.Node("command.flowControlCommand",
		per.Node("scope.wholeMultiplex"), per.Node("restriction.noRestriction")), "FlowControl {0 -1}")
}

func TestPeerEndsTheSession(t *testing.T) {
	s := opening(t)
	s.peer(per.Node("command.endSessionCommand.disconnect"), "endSessionCommand", "Ended")
	s.peer(msd(1, 1))
	s.expect(s.SendUserInput("1"))
	s.expect(s.Tick(epoch.Add(time.Hour)))
	s.expect(s.End())
}

func TestWhatTheSessionCannotDoIsAnswered(t *testing.T) {
	s := sending(t)
	s.peer(per.Node("request.maintenanceLoopRequest.type.systemLoop"), "maintenanceLoopReject canNotPerformLoop systemLoop")
	s.peer(per.Node("request.requestMode", per.Number("sequenceNumber", 1),
		per.Node("requestedModes", per.Node("", per.Node("", per.Node("type.audioMode.g728"))))), "requestModeReject requestDenied")

	unknown := per.Node("command.h223MultiplexReconfiguration.h223ModeChange.toLevel0")
	outputs := s.peer(unknown, "functionNotSupported unknownFunction")
	complaint := outputs[0].(Send).PDU
	equal(t, parse(t, complaint).body().Get("returnedFunction").Bytes(), pdu(t, unknown))

	// Complaints, whole or damaged, get none in return.
	s.expect(s.Receive(epoch, complaint))
	s.expect(s.Receive(epoch, complaint[:3]), "Dropped")
	s.peer(per.Node("indication.functionNotUnderstood", unknown))
}
