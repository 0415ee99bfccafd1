package h245

import (
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/per"
)

func h263With(members ...*per.Value) *per.Value {
	return per.Node("h263VideoCapability", append(members, per.Number("maxBitRate", 640))...)
}

func generic(name, oid string, parameters ...*per.Value) *per.Value {
	return per.Node(name, per.Data("capabilityIdentifier.standard", []byte(oid)), nonEmpty("nonCollapsing", parameters))
}

func TestChoose(t *testing.T) {
	amr, h263, mpeg4 := own(AMR)[0], own(H263)[0], own(MPEG4)[0]
	receives := func(v *per.Value) *per.Value { return per.Node("capability.receiveVideoCapability", v) }
	advancedProfile := per.Node("", per.Number("parameterIdentifier.standard", 0), per.Number("parameterValue.unsignedMax", 0xF3))
	for name, c := range map[string]struct {
		table       []*per.Value
		descriptors []descriptor
		want        [2]Codec
	}{
		"own order wins":             {own(AMR, MPEG4, H263), []descriptor{{{1}, {2, 3}}}, [2]Codec{AMR, H263}},
		"entry in no descriptor":     {own(AMR, MPEG4, H263), []descriptor{{{1}, {2}}}, [2]Codec{AMR, MPEG4}},
		"alternatives to each other": {own(AMR, H263), []descriptor{{{1, 2}}}, [2]Codec{AMR}},
		"separate descriptors":       {own(AMR, H263), []descriptor{{{2}}, {{1}}}, [2]Codec{AMR}},
		"pair in a later descriptor": {own(AMR, H263, MPEG4), []descriptor{{{2}}, {{1}, {3}}}, [2]Codec{AMR, MPEG4}},
		"video alone":                {own(H263), []descriptor{{{1}}}, [2]Codec{"", H263}},
		"transmit only": {
			[]*per.Value{amr, declared("transmit", mustFormat(H263))}, []descriptor{{{1}, {2}}}, [2]Codec{AMR},
		},
		"two-way wins": {
			[]*per.Value{amr, declared("receive", mustFormat(H263)), mpeg4}, []descriptor{{{1}, {2, 3}}}, [2]Codec{AMR, MPEG4},
		},
		"no QCIF": {
			[]*per.Value{amr, receives(h263With(per.Number("sqcifMPI", 2)))}, []descriptor{{{1}, {2}}}, [2]Codec{AMR},
		},
		"QCIF in another entry": {
			[]*per.Value{amr, receives(h263With(per.Number("cifMPI", 2))), h263}, []descriptor{{{1}, {2, 3}}}, [2]Codec{AMR, H263},
		},
		"another MPEG-4 profile": {
			[]*per.Value{amr, receives(generic("genericVideoCapability", oidMPEG4, advancedProfile))},
			[]descriptor{{{1}, {2}}}, [2]Codec{AMR},
		},
	} {
		peer, cause := Capabilities{}.updated(tcs(c.table, c.descriptors...).Chosen())
		if a, v := peer.Choose(allCodecs...); cause != "" || [2]Codec{a, v} != c.want {
			t.Errorf("%s: got %q %q %s, want %q", name, a, v, cause, c.want)
		}
	}
}

func TestOtherCodecsAreRecognised(t *testing.T) {
	peer, _ := Capabilities{}.updated(tcs(slices.Concat([]*per.Value{
		per.Number("capability.receiveAudioCapability.g7231.maxAl-sduAudioFrames", 1),
		per.Node("capability.receiveAudioCapability", generic("genericAudioCapability", oidAMRWB)),
		per.Node("capability.receiveVideoCapability", generic("genericVideoCapability", oidH264)),
		per.Node("capability.receiveAudioCapability", generic("genericAudioCapability", oidMPEG4)), // nonsense
	}, own(H263, AMR)), descriptor{{1, 2, 4, 6}, {3, 5}}).Chosen())
	equal(t, peer.Receive, []Codec{G7231, AMRWB, AMR, H264, H263})
	equal(t, peer.Transmit, []Codec{AMR, H263})
	equal(t, peer.Common(H263, MPEG4, AMR), []Codec{AMR, H263})
}

func TestVideoWithoutAL2IsNotChosen(t *testing.T) {
	peer, _ := Capabilities{}.updated(tcs(own(AMR, H263), descriptor{{1}, {2}}).Chosen())
	peer, _ = peer.updated(tcsOf(per.Node("multiplexCapability.h223Capability",
		per.Flag("audioWithAL2", true), per.Flag("videoWithAL3", true))).Chosen())
	equal(t, peer.Receive, []Codec{AMR})
}

func TestCapabilitySetInParts(t *testing.T) {
	s := newScript(t, Config{})
	s.peer(tcs(own(AMR, H263)), "terminalCapabilitySetAck")
	outputs := s.peer(tcs(nil, descriptor{{1}, {2}}), "terminalCapabilitySetAck", "PeerCapabilities")
	equal(t, outputs[1].(PeerCapabilities).Receive, []Codec{AMR, H263})
	outputs = s.peer(tcs([]*per.Value{nil}), "terminalCapabilitySetAck", "PeerCapabilities")
	equal(t, outputs[1].(PeerCapabilities).Receive, []Codec{H263})
}

func TestBadCapabilitySetsAreRejectedAndChangeNothing(t *testing.T) {
	s := sending(t)
	s.peer(tcs(own(MPEG4), descriptor{{9}}), "terminalCapabilitySetReject undefinedTableEntryUsed")
	s.peer(tcs(nil, slices.Repeat(descriptor{slices.Repeat([]int64{3}, 256)}, 5)), "terminalCapabilitySetReject descriptorCapacityExceeded")

	input := per.Node("capability.receiveUserInputCapability.dtmf")
	var entries []*per.Value
	for i := range maxTableEntries {
		entries = append(entries, per.Node("", per.Number("capabilityTableEntryNumber", 100+i), input))
	}
	s.peer(tcsOf(per.Node("capabilityTable", entries...)), "terminalCapabilitySetReject tableEntryCapacityExceeded")
	equal(t, s.cese.peer.Receive, allCodecs)
}

func TestEmptyCapabilitySetPausesSending(t *testing.T) {
	s := sending(t)
	s.peer(tcsOf(), "terminalCapabilitySetAck",
		"ChannelClosed outgoing 1 amr", "closeLogicalChannel 1", "ChannelClosed outgoing 2 h263", "closeLogicalChannel 2")
	s.peer(clcAck(1))
	s.peer(clcAck(2), "Settled {  false}")
	s.peer(tcs(own(AMR), descriptor{{1}}), "terminalCapabilitySetAck", "PeerCapabilities", "openLogicalChannel 1 amr")
}

func TestOwnCapabilitySet(t *testing.T) {
	again := per.Node("command.sendTerminalCapabilitySet.genericRequest")
	reject := func(sequence int) *per.Value {
		return per.Node("response.terminalCapabilitySetReject", per.Number("sequenceNumber", sequence), per.Node("cause.unspecified"))
	}
	newScript(t, Config{}).peer(again)

	s := sending(t)
	s.peer(again, "terminalCapabilitySet amr h263 mpeg4")
	s.peer(reject(1))
	s.peer(reject(2), "h245: peer disagreed: capability set rejected: unspecified")

	s = sending(t)
	s.peer(again, "terminalCapabilitySet amr h263 mpeg4")
	s.peer(per.Number("response.terminalCapabilitySetAck.sequenceNumber", 1)) // stale
	s.wait(10*time.Second, "terminalCapabilitySetRelease", "h245: timer expired: T101")
}
