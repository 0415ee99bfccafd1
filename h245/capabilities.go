package h245

import (
	"maps"
	"slices"
	"strings"

	"example.org/ringback/internal/per"
)

// maxTableEntries bounds the capability table, and maxReferences the entry
// numbers in all descriptors: a peer may send both in any number of parts.
const (
	maxTableEntries = 256
	maxReferences   = 1024
)

// Capabilities is what a peer has declared. It lists only codecs that a
// capability descriptor names and that the peer has on AL2; H.263 only with
// QCIF, and MPEG-4 only in the simple profile.
type Capabilities struct {
	Receive  []Codec // what the peer can take, in its order
	Transmit []Codec // what it can send; a peer need not say
	NSRP     bool    // it understands numbered SRP responses

	table       map[int64]capability
	descriptors map[int64]descriptor
	noAL2       [mediaCount]bool
	maxSDU      int
}

type capability struct {
	format
	receive, transmit bool
}

// descriptor holds sets of table entry numbers. The peer can use one entry of
// each set at the same time.
type descriptor [][]int64

// Common returns those of the codecs that the peer can take, in the peer's order.
func (c Capabilities) Common(codecs ...Codec) []Codec { return intersect(c.Receive, codecs) }

func intersect(ordered, others []Codec) []Codec {
	return slices.DeleteFunc(slices.Clone(ordered), func(c Codec) bool { return !slices.Contains(others, c) })
}

// Choose returns the first audio and video codec, among those given, that the
// peer can take at the same time. Codecs that the peer can also send win over
// the others. Without such a pair it returns audio alone, or else video alone.
func (c Capabilities) Choose(preferred ...Codec) (audioCodec, videoCodec Codec) {
	chosen := c.choose(preferred)
	return chosen[audio].codec, chosen[video].codec
}

func (c Capabilities) choose(preferred []Codec) [mediaCount]format {
	var candidates [mediaCount][]Codec
	for _, codec := range append(intersect(preferred, c.Transmit), preferred...) {
		candidates[mediumOf(codec)] = appendNew(candidates[mediumOf(codec)], codec)
	}
	for _, a := range candidates[audio] {
		for _, v := range candidates[video] {
			if pair, ok := c.together(a, v); ok {
				return pair
			}
		}
	}
	var alone [mediaCount]format
	for _, codec := range slices.Concat(candidates[audio], candidates[video]) {
		for _, d := range c.orderedDescriptors() {
			if found := c.find(d, codec); len(found) > 0 {
				alone[mediumOf(codec)] = found[0].format
				return alone
			}
		}
	}
	return alone
}

// together looks for a descriptor that has the two codecs in different sets.
func (c Capabilities) together(audioCodec, videoCodec Codec) ([mediaCount]format, bool) {
	for _, d := range c.orderedDescriptors() {
		videos := c.find(d, videoCodec)
		for _, a := range c.find(d, audioCodec) {
			for _, v := range videos {
				if a.set != v.set {
					return [mediaCount]format{a.format, v.format}, true
				}
			}
		}
	}
	return [mediaCount]format{}, false
}

// placed is a format in one of the sets of a descriptor.
type placed struct {
	format
	set int
}

// find returns where a descriptor lets the peer receive a codec.
func (c Capabilities) find(d descriptor, codec Codec) []placed {
	var found []placed
	for i, set := range d {
		for _, number := range set {
			if entry := c.table[number]; entry.codec == codec && entry.receive && c.usable(entry) {
				found = append(found, placed{entry.format, i})
				break
			}
		}
	}
	return found
}

func (c Capabilities) usable(entry capability) bool {
	return !entry.unfit && !c.noAL2[mediumOf(entry.codec)]
}

func (c Capabilities) orderedDescriptors() []descriptor {
	var all []descriptor
	for _, number := range slices.Sorted(maps.Keys(c.descriptors)) {
		all = append(all, c.descriptors[number])
	}
	return all
}

// complete reports whether the peer has said what it can use. A table alone
// does not say that.
func (c Capabilities) complete() bool { return len(c.descriptors) > 0 }

// updated returns the capabilities after a terminalCapabilitySet, which changes
// only the parts that it names, or the cause for rejecting it. A set with no
// part at all withdraws everything.
func (c Capabilities) updated(set *per.Value) (next Capabilities, cause string) {
	multiplex, table, descriptors := set.Get("multiplexCapability"), set.Get("capabilityTable"), set.Get("capabilityDescriptors")
	next = Capabilities{
		NSRP: c.NSRP, noAL2: c.noAL2, maxSDU: c.maxSDU,
		table: map[int64]capability{}, descriptors: map[int64]descriptor{},
	}
	if multiplex == nil && table == nil && descriptors == nil {
		return next, ""
	}
	maps.Copy(next.table, c.table)
	maps.Copy(next.descriptors, c.descriptors)
	if multiplex != nil {
		h223 := multiplex.Get("h223Capability")
		next.NSRP = h223.Get("nsrpSupport").Bool()
		next.noAL2 = [mediaCount]bool{!h223.Get("audioWithAL2").Bool(), !h223.Get("videoWithAL2").Bool()}
		next.maxSDU = int(h223.Get("maximumAl2SDUSize").Int())
	}
	if next.updateTable(table); len(next.table) > maxTableEntries {
		return c, "tableEntryCapacityExceeded.noneProcessed"
	}
	if !next.updateDescriptors(descriptors) {
		return c, "undefinedTableEntryUsed"
	}
	if next.listCodecs() > maxReferences {
		return c, "descriptorCapacityExceeded"
	}
	return next, ""
}

func (c *Capabilities) updateTable(table *per.Value) {
	for _, entry := range table.Items() {
		number, chosen := entry.Get("capabilityTableEntryNumber").Int(), entry.Get("capability").Chosen()
		if chosen == nil {
			delete(c.table, number)
			continue
		}
		f := readFormat(chosen.Chosen())
		f.config = nil // says nothing about what to send, and may be large
		c.table[number] = capability{
			format:   f,
			receive:  strings.HasPrefix(chosen.Name(), "receive"),
			transmit: strings.HasPrefix(chosen.Name(), "transmit") || strings.HasPrefix(chosen.Name(), "receiveAndTransmit"),
		}
	}
}

// updateDescriptors reports whether they name only entries that exist.
func (c *Capabilities) updateDescriptors(descriptors *per.Value) bool {
	for _, item := range descriptors.Items() {
		var d descriptor
		for _, alternatives := range item.Get("simultaneousCapabilities").Items() {
			var set []int64
			for _, number := range alternatives.Items() {
				if _, defined := c.table[number.Int()]; !defined {
					return false
				}
				set = append(set, number.Int())
			}
			d = append(d, set)
		}
		if number := item.Get("capabilityDescriptorNumber").Int(); d == nil {
			delete(c.descriptors, number)
		} else {
			c.descriptors[number] = d
		}
	}
	return true
}

// listCodecs fills in Receive and Transmit, and counts the entries named.
func (c *Capabilities) listCodecs() (references int) {
	for _, d := range c.orderedDescriptors() {
		for _, number := range slices.Concat(d...) {
			references++
			entry := c.table[number]
			if entry.receive && c.usable(entry) {
				c.Receive = appendNew(c.Receive, entry.codec)
			}
			if entry.transmit && c.usable(entry) {
				c.Transmit = appendNew(c.Transmit, entry.codec)
			}
		}
	}
	return references
}
