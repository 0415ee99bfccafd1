package h245

import "example.org/ringback/internal/per"

const maxMuxEntry = 15

// MuxEntry is an entry of an H.223 multiplex table: the pattern by which the
// octets of a MUX-PDU belong to logical channels.
type MuxEntry struct {
	Number   uint8        // 1 to 15
	Elements []MuxElement // none: the entry is withdrawn
}

// MuxElement is a run of octets of one channel, or a repeated list of elements.
type MuxElement struct {
	Channel uint16       // unused if Sub is set
	Sub     []MuxElement // 2 to 255 elements, or none
	Repeat  uint16       // octets of Channel or rounds of Sub; 0 is until the closing flag
}

// MarshalMuxTable encodes 1 to 15 entries as a MultiplexEntrySend with sequence
// number 0, the form in which H.248 carries a table.
func MarshalMuxTable(entries []MuxEntry) ([]byte, error) {
	return encode(muxEntrySendT, muxEntrySend("", 0, entries))
}

// ParseMuxTable is the reverse of MarshalMuxTable.
func ParseMuxTable(data []byte) ([]MuxEntry, error) {
	v, err := decodeAll(muxEntrySendT, data)
	return readMuxEntries(v.Get("multiplexEntryDescriptors")), err
}

func muxEntrySend(path string, sequence uint8, entries []MuxEntry) *per.Value {
	var descriptors []*per.Value
	for _, entry := range entries {
		var elements *per.Value
		if len(entry.Elements) > 0 {
			elements = muxElements("elementList", entry.Elements)
		}
		descriptors = append(descriptors, per.Node("", per.Number("multiplexTableEntryNumber", entry.Number), elements))
	}
	return per.Node(path, per.Number("sequenceNumber", sequence), per.Node("multiplexEntryDescriptors", descriptors...))
}

func muxElements(path string, elements []MuxElement) *per.Value {
	var items []*per.Value
	for _, e := range elements {
		content := per.Number("type.logicalChannelNumber", e.Channel)
		if len(e.Sub) > 0 {
			content = muxElements("type.subElementList", e.Sub)
		}
		repeat := per.Node("repeatCount.untilClosingFlag")
		if e.Repeat > 0 {
			repeat = per.Number("repeatCount.finite", e.Repeat)
		}
		items = append(items, per.Node("", content, repeat))
	}
	return per.Node(path, items...)
}

func readMuxEntries(descriptors *per.Value) []MuxEntry {
	var entries []MuxEntry
	for _, d := range descriptors.Items() {
		entries = append(entries, MuxEntry{
			Number:   uint8(d.Get("multiplexTableEntryNumber").Int()),
			Elements: readMuxElements(d.Get("elementList")),
		})
	}
	return entries
}

func readMuxElements(v *per.Value) []MuxElement {
	var elements []MuxElement
	for _, e := range v.Items() {
		elements = append(elements, MuxElement{
			Channel: uint16(e.Get("type.logicalChannelNumber").Int()),
			Sub:     readMuxElements(e.Get("type.subElementList")),
			Repeat:  uint16(e.Get("repeatCount.finite").Int()),
		})
	}
	return elements
}
