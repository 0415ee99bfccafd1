package h245

import (
	"fmt"
	"slices"

	"example.org/ringback/internal/per"
)

// capabilityExchange is the CESE (C.3). Its outgoing side awaits a response
// while T101 runs; its incoming side answers at once.
type capabilityExchange struct {
	sequence uint8
	t101     timer
	declared []Codec // in the last set sent
	accepted []Codec // in the last set that the peer acknowledged
	peer     Capabilities
}

// What this end declares of its demultiplexer.
const (
	ownMaxSDU      = 4096
	ownDelayJitter = 200 // ms
)

// Entry numbers of the own capability table. They never change, so that a new
// set overwrites or withdraws every entry of the one before.
var (
	ownCodecs    = []Codec{AMR, H263, MPEG4} // entries 1 to 3
	ownUserInput = []string{"basicString", "dtmf"}
)

func (s *Session) sendCapabilities() {
	s.cese.sequence++
	s.cese.t101 = s.after(s.cfg.Timers.T101)

	var table []*per.Value
	add := func(number int, capability *per.Value) *per.Value {
		table = append(table, per.Node("", per.Number("capabilityTableEntryNumber", number), capability))
		return per.Number("", number)
	}
	var alternatives [mediaCount][]*per.Value
	for _, codec := range s.offered {
		f, _ := ownFormat(codec)
		m := mediumOf(codec)
		path := [...]string{"capability.receiveAndTransmitAudioCapability", "capability.receiveAndTransmitVideoCapability"}[m]
		alternatives[m] = append(alternatives[m], add(slices.Index(ownCodecs, codec)+1, per.Node(path, f.value())))
	}
	for _, codec := range s.cese.declared {
		if !slices.Contains(s.offered, codec) {
			add(slices.Index(ownCodecs, codec)+1, nil)
		}
	}
	s.cese.declared = s.offered
	var input []*per.Value
	for i, name := range ownUserInput {
		input = append(input, add(len(ownCodecs)+1+i, per.Node("capability.receiveUserInputCapability."+name)))
	}
	var sets []*per.Value
	for _, set := range [][]*per.Value{alternatives[audio], alternatives[video], input} {
		if set != nil {
			sets = append(sets, per.Node("", set...))
		}
	}

	s.send(per.Node("request.terminalCapabilitySet",
		per.Number("sequenceNumber", s.cese.sequence), per.Data("protocolIdentifier", []byte(oidProtocol)),
		ownMultiplexCapability(), per.Node("capabilityTable", table...),
		per.Node("capabilityDescriptors",
			per.Node("", per.Number("capabilityDescriptorNumber", 0), per.Node("simultaneousCapabilities", sets...)))))
}

// ownMultiplexCapability declares H.223 level 2 with AL2 media and NSRP.
func ownMultiplexCapability() *per.Value {
	return per.Node("multiplexCapability.h223Capability",
		per.Flag("videoWithAL2", true), per.Flag("audioWithAL2", true),
		per.Number("maximumAl2SDUSize", ownMaxSDU), per.Number("maximumAl3SDUSize", 0),
		per.Number("maximumDelayJitter", ownDelayJitter), per.Node("h223MultiplexTableCapability.basic"),
		per.Flag("maxMUXPDUSizeCapability", false), per.Flag("nsrpSupport", true),
		per.Node("mobileOperationTransmitCapability", per.Flag("h223AnnexB", true)))
}

func (s *Session) onSendCapabilities(*per.Value) {
	if s.offered != nil {
		s.sendCapabilities()
	}
}

func (e *capabilityExchange) awaits(response *per.Value) bool {
	return e.t101.running() && response.Get("sequenceNumber").Int() == int64(e.sequence)
}

func (s *Session) onCapabilityAck(ack *per.Value) {
	if s.cese.awaits(ack) {
		s.cese.t101.stop()
		s.cese.accepted = s.cese.declared
	}
}

func (s *Session) onCapabilityReject(reject *per.Value) {
	if s.cese.awaits(reject) && !s.withdrawOffer() {
		s.fail(fmt.Errorf("%w: capability set rejected: %s", ErrRejected, reject.Get("cause").Chosen().Name()))
	}
}

func (s *Session) onT101() {
	s.send(per.Node("indication.terminalCapabilitySetRelease"))
	if !s.withdrawOffer() {
		s.timeOut("T101")
	}
}

// withdrawOffer goes back to the offer that the session has settled on, which
// the peer still holds. It reports false if there is no such earlier one.
func (s *Session) withdrawOffer() bool {
	if !s.hasSettled() || slices.Equal(s.cese.declared, s.cese.accepted) {
		return false
	}
	s.cese.t101.stop()
	s.offered, s.cese.declared = s.cese.accepted, s.cese.accepted
	return true
}

func (s *Session) onCapabilitySet(set *per.Value) {
	peer, cause := s.cese.peer.updated(set)
	if cause == "" && s.cfg.NegotiateOnce && s.hasSettled() {
		cause = "unspecified"
	}
	if cause != "" {
		s.send(per.Node("response.terminalCapabilitySetReject", set.Get("sequenceNumber"), per.Node("cause."+cause)))
		return
	}
	s.cese.peer = peer
	s.forgetRefusals()
	s.send(per.Node("response.terminalCapabilitySetAck", set.Get("sequenceNumber")))
	if peer.complete() {
		peer.Receive, peer.Transmit = slices.Clone(peer.Receive), slices.Clone(peer.Transmit)
		s.emit(PeerCapabilities{peer})
	}
}
