package h245

import "example.org/ringback/internal/per"

// This file has the messages that need no state of their own.

// RequestFastUpdate asks for a key frame on the incoming video, if there is any.
func (s *Session) RequestFastUpdate() []Output {
	if number := s.receivers[video].channel.Number; number != 0 {
		s.send(per.Node("command.miscellaneousCommand",
			per.Number("logicalChannelNumber", number), per.Node("type.videoFastUpdatePicture")))
	}
	return s.takeOutputs()
}

// onMiscellaneousCommand takes every report of damage as a request for a key
// frame. There is one video channel, so the channel number adds nothing.
func (s *Session) onMiscellaneousCommand(command *per.Value) {
	switch command.Get("type").Chosen().Name() {
	case "videoFastUpdatePicture", "videoFastUpdateGOB", "videoFastUpdateMB", "videoBadMBs", "lostPicture", "lostPartialPicture":
		if s.senders[video].reported {
			s.emit(FastUpdate{})
		}
	}
}

func (s *Session) onFlowControl(command *per.Value) {
	if command.Get("scope.resourceID") != nil {
		return // an ATM channel
	}
	limit := FlowControl{Channel: uint16(command.Get("scope.logicalChannelNumber").Int()), MaxBitRate: -1}
	if rate := command.Get("restriction.maximumBitRate"); rate != nil {
		limit.MaxBitRate = bitRate(rate)
	}
	s.emit(limit)
}

// SendUserInput sends keys, such as "1#", as an alphanumeric string: the one
// form that every terminal takes.
func (s *Session) SendUserInput(text string) []Output {
	s.send(per.Data("indication.userInput.alphanumeric", []byte(text)))
	return s.takeOutputs()
}

func (s *Session) onUserInput(indication *per.Value) {
	for _, path := range []string{"alphanumeric", "signal.signalType", "extendedAlphanumeric.alphanumeric"} {
		if text := indication.Get(path).Bytes(); len(text) > 0 {
			s.emit(UserInput{string(text)})
		}
	}
}

func (v *Vendor) indication() *per.Value {
	identifier := per.Node("vendor.h221NonStandard", per.Number("t35CountryCode", v.Country),
		per.Number("t35Extension", v.Extension), per.Number("manufacturerCode", v.Manufacturer))
	if len(v.Object) > 0 {
		identifier = per.Data("vendor.object", v.Object)
	}
	return per.Node("indication.vendorIdentification", identifier,
		optionalData("productNumber", []byte(v.Product)), optionalData("versionNumber", []byte(v.Version)))
}

func optionalData(path string, data []byte) *per.Value {
	if len(data) == 0 {
		return nil
	}
	return per.Data(path, data)
}

func (s *Session) onVendor(indication *per.Value) {
	if indication.Get("vendor") == nil {
		return // it did not decode, and was kept raw
	}
	t35 := indication.Get("vendor.h221NonStandard")
	s.emit(Vendor{
		Object:       indication.Get("vendor.object").Bytes(),
		Country:      uint8(t35.Get("t35CountryCode").Int()),
		Extension:    uint8(t35.Get("t35Extension").Int()),
		Manufacturer: uint16(t35.Get("manufacturerCode").Int()),
		Product:      string(indication.Get("productNumber").Bytes()),
		Version:      string(indication.Get("versionNumber").Bytes()),
	})
}

func (s *Session) onModeRequest(request *per.Value) {
	s.send(per.Node("response.requestModeReject", request.Get("sequenceNumber"), per.Node("cause.requestDenied")))
}

func (s *Session) onLoopRequest(request *per.Value) {
	s.send(per.Node("response.maintenanceLoopReject", request.Get("type"), per.Node("cause.canNotPerformLoop")))
}

func (s *Session) sendEndSession() { s.send(per.Node("command.endSessionCommand.disconnect")) }

func (s *Session) onEndSession(*per.Value) {
	s.sendEndSession()
	s.emit(Ended{})
	s.phase = ended
}

// maxReturned keeps a large bad message from taking up the way back as well.
const maxReturned = 256

func (s *Session) sendNotSupported(cause string, pdu []byte) {
	if len(pdu) > maxReturned {
		pdu = nil
	}
	s.send(per.Node("indication.functionNotSupported", per.Node("cause."+cause), optionalData("returnedFunction", pdu)))
}

// onSyntaxError answers all but indications, so that two ends cannot keep
// complaining about each other's complaints.
func (s *Session) onSyntaxError(pdu []byte, err error) {
	const indication = 0b011 // the extension bit and the index of the class
	s.emit(Dropped{err})
	if pdu[0]>>5 != indication {
		s.sendNotSupported("syntaxError", pdu)
	}
}
