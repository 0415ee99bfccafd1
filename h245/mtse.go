package h245

import (
	"slices"

	"example.org/ringback/internal/per"
)

// tables holds the MTSEs (C.7) of both directions, and answers the RMESE (C.8).
type tables struct {
	sequence uint8
	t104     timer // runs while any entry is awaited
	outgoing [ownEntryCount]outgoingEntry
	incoming []MuxEntry
}

type outgoingEntry struct {
	state    entryState
	sequence uint8 // of the message that last carried it
	inUse    bool  // accepted, if not yet for the latest message
}

type entryState uint8

const (
	entryUnsent entryState = iota
	entryAwaited
	entryAccepted
	entryRefused
)

// The own table has an entry for each medium alone, at its index, and one for
// a frame of speech followed by video. All are within the basic capability.
const (
	mixedEntry    = int(mediaCount)
	ownEntryCount = mixedEntry + 1
	speechOctets  = 32 // an AMR 12.2 frame in IF2, and the AL2 CRC
)

func ownEntry(index int) MuxEntry {
	entry := MuxEntry{Number: uint8(index + 1), Elements: []MuxElement{{Channel: ownChannel(medium(index))}}}
	if index == mixedEntry {
		entry.Elements = []MuxElement{{Channel: ownChannel(audio), Repeat: speechOctets}, {Channel: ownChannel(video)}}
	}
	return entry
}

// sendEntries sends the entries that the wanted channels need and the peer lacks.
func (s *Session) sendEntries(wanted [mediaCount]format) {
	hasAudio, hasVideo := wanted[audio].codec != "", wanted[video].codec != ""
	var missing []int
	for i, needed := range [ownEntryCount]bool{hasAudio, hasVideo, hasAudio && hasVideo} {
		if needed && s.mtse.outgoing[i].state == entryUnsent {
			missing = append(missing, i)
		}
	}
	s.transferEntries(missing)
}

func (s *Session) transferEntries(indexes []int) {
	if len(indexes) == 0 {
		return
	}
	t := &s.mtse
	t.sequence++
	t.t104 = s.after(s.cfg.Timers.T104)
	var entries []MuxEntry
	for _, i := range indexes {
		t.outgoing[i].state, t.outgoing[i].sequence = entryAwaited, t.sequence
		entries = append(entries, ownEntry(i))
	}
	s.send(muxEntrySend("request.multiplexEntrySend", t.sequence, entries))
}

// answered records the peer's verdict on those of the entries that were awaited.
func (s *Session) answered(response *per.Value, numbers []*per.Value, verdict entryState) {
	t := &s.mtse
	changed := false
	for _, number := range numbers {
		if number.Int() > int64(ownEntryCount) {
			continue
		}
		entry := &t.outgoing[number.Int()-1]
		if entry.state == entryAwaited && int64(entry.sequence) == response.Get("sequenceNumber").Int() {
			changed = changed || entry.inUse != (verdict == entryAccepted)
			entry.state, entry.inUse = verdict, verdict == entryAccepted
		}
	}
	if t.entries(isAwaited) == nil {
		t.t104.stop()
	}
	if inUse := t.entries(func(e outgoingEntry) bool { return e.inUse }); changed && inUse != nil {
		s.emit(TableChanged{Outgoing, inUse})
	}
}

func isAwaited(e outgoingEntry) bool { return e.state == entryAwaited }

func (t *tables) entries(match func(outgoingEntry) bool) []MuxEntry {
	var entries []MuxEntry
	for i, e := range t.outgoing {
		if match(e) {
			entries = append(entries, ownEntry(i))
		}
	}
	return entries
}

func (s *Session) onEntriesAck(ack *per.Value) {
	s.answered(ack, ack.Get("multiplexTableEntryNumber").Items(), entryAccepted)
}

func (s *Session) onEntriesReject(reject *per.Value) {
	var numbers []*per.Value
	for _, description := range reject.Get("rejectionDescriptions").Items() {
		numbers = append(numbers, description.Get("multiplexTableEntryNumber"))
	}
	s.answered(reject, numbers, entryRefused)
}

func (s *Session) onT104() {
	var numbers []*per.Value
	for _, entry := range s.mtse.entries(isAwaited) {
		numbers = append(numbers, per.Number("", entry.Number))
	}
	s.send(per.Node("indication.multiplexEntrySendRelease.multiplexTableEntryNumber", numbers...))
	s.timeOut("T104")
}

// onEntriesRequest sends again those of the asked entries that are in use.
func (s *Session) onEntriesRequest(request *per.Value) {
	var indexes []int
	var known, unknown, reasons []*per.Value
	for _, number := range request.Get("entryNumbers").Items() {
		switch i := int(number.Int()) - 1; {
		case slices.Contains(indexes, i):
		case i < ownEntryCount && s.mtse.outgoing[i].state == entryAccepted:
			indexes, known = append(indexes, i), append(known, number)
		default:
			unknown, reasons = append(unknown, number), append(reasons, entryRejection(number.Int(), "unspecifiedCause"))
		}
	}
	if unknown != nil {
		s.send(per.Node("response.requestMultiplexEntryReject",
			per.Node("entryNumbers", unknown...), per.Node("rejectionDescriptions", reasons...)))
	}
	if known != nil {
		s.send(per.Node("response.requestMultiplexEntryAck.entryNumbers", known...))
		s.transferEntries(indexes)
	}
}

func entryRejection(number int64, cause string) *per.Value {
	return per.Node("", per.Number("multiplexTableEntryNumber", number), per.Node("cause."+cause))
}

// Limits on an incoming entry. They are far above the basic capability that
// this end declares, since some terminals overstep that.
const (
	maxEntryDepth    = 4
	maxEntryElements = 64
)

func (s *Session) onEntries(request *per.Value) {
	t := &s.mtse
	var accepted, rejected []*per.Value
	for _, entry := range readMuxEntries(request.Get("multiplexEntryDescriptors")) {
		if count, depth := measure(entry.Elements); count > maxEntryElements || depth > maxEntryDepth {
			rejected = append(rejected, entryRejection(int64(entry.Number), "descriptorTooComplex"))
			continue
		}
		accepted = append(accepted, per.Number("", entry.Number))
		i, found := slices.BinarySearchFunc(t.incoming, entry.Number, func(e MuxEntry, n uint8) int { return int(e.Number) - int(n) })
		if found {
			t.incoming[i] = entry
		} else {
			t.incoming = slices.Insert(t.incoming, i, entry)
		}
	}
	sequence := request.Get("sequenceNumber")
	if accepted != nil {
		s.emit(TableChanged{Incoming, slices.Clone(t.incoming)})
		s.send(per.Node("response.multiplexEntrySendAck", sequence, per.Node("multiplexTableEntryNumber", accepted...)))
	}
	if rejected != nil {
		s.send(per.Node("response.multiplexEntrySendReject", sequence, per.Node("rejectionDescriptions", rejected...)))
	}
}

// measure counts the elements of a list, nested ones too, and its levels.
func measure(elements []MuxElement) (count, depth int) {
	for _, e := range elements {
		subCount, subDepth := measure(e.Sub)
		count, depth = count+1+subCount, max(depth, 1+subDepth)
	}
	return count, depth
}
