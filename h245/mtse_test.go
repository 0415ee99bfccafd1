package h245

import (
	"testing"
	"time"

	"example.org/ringback/internal/per"
)

func mesReject(entry int64) *per.Value {
	return per.Node("response.multiplexEntrySendReject", per.Number("sequenceNumber", 1),
		per.Node("rejectionDescriptions", entryRejection(entry, "descriptorTooComplex")))
}

func TestIncomingTableIsReportedBeforeItIsAcknowledged(t *testing.T) {
	mes := func(entries ...MuxEntry) *per.Value { return muxEntrySend("request.multiplexEntrySend", 7, entries) }
	s := newScript(t, Config{})
	s.peer(mes(MuxEntry{5, nested(1)}, MuxEntry{2, nested(2)}), "TableChanged incoming [2 5]", "multiplexEntrySendAck")
	outputs := s.peer(mes(MuxEntry{Number: 5}, MuxEntry{2, nested(maxEntryDepth + 1)}),
		"TableChanged incoming [2 5]", "multiplexEntrySendAck", "multiplexEntrySendReject")
	equal(t, outputs[0].(TableChanged).Entries, []MuxEntry{{2, nested(2)}, {Number: 5}})
	equal(t, outputs[1].(Send).PDU, pdu(t, mesAck(7, 5)))
}

func TestSessionDoesWithoutTheMixedEntry(t *testing.T) {
	s := opening(t)
	s.peer(olcAck(1))
	s.peer(olcAck(2))
	s.peer(mesAck(1, 1, 2, 9), "TableChanged outgoing [1 2]", "ChannelOpened outgoing 1 amr", "ChannelOpened outgoing 2 h263")
	s.peer(mesReject(3), "Settled {amr h263 false}")
}

func TestChannelWithoutItsEntryIsClosed(t *testing.T) {
	s := opening(t)
	s.peer(mesAck(1, 1, 3), "TableChanged outgoing [1 3]")
	s.peer(mesReject(2))
	s.peer(olcAck(1), "ChannelOpened outgoing 1 amr")
	s.peer(olcAck(2), "closeLogicalChannel 2")
	s.peer(clcAck(2), "Settled {amr  false}")
}

func TestT104(t *testing.T) {
	s := opening(t)
	s.peer(mesAck(9, 1, 2, 3)) // not the sequence number that was sent
	s.wait(10*time.Second, "multiplexEntrySendRelease", "h245: timer expired: T104")
}

func TestEntriesAreSentAgainOnRequest(t *testing.T) {
	s := sending(t)
	outputs := s.peer(numbers("request.requestMultiplexEntry.entryNumbers", 2, 2, 9),
		"requestMultiplexEntryReject", "requestMultiplexEntryAck", "multiplexEntrySend")
	entries, _ := parse(t, outputs[2].(Send).PDU).MuxEntries()
	equal(t, entries, []MuxEntry{{2, []MuxElement{{Channel: 2}}}})
	s.peer(mesAck(2, 2))
}
