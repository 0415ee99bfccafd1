package h223

import (
	"errors"
	"fmt"
)

// Entries of the multiplex table that have a meaning from the start.
const (
	// ControlEntry always gives the whole payload to the control channel.
	ControlEntry = 0
	// WindowedControlEntry does the same for WNSRP (H.324 Annex A), unless
	// H.245 defines it otherwise.
	WindowedControlEntry = 15
)

// UntilClosingFlag is the Repeat of an element that runs to the end of the payload.
const UntilClosingFlag = 0

const (
	maxNesting  = 15  // H.245's limit for maximumNestingDepth
	maxElements = 512 // in one entry, at all depths
)

// Element is part of a multiplex table entry: Repeat octets of Channel or,
// if Nested is not empty, Repeat rounds of those elements.
type Element struct {
	Channel uint16
	Nested  []Element
	Repeat  int
}

// slot is a run of a payload that belongs to one channel. On a channel that
// is not segmentable it holds one SDU.
type slot struct {
	channel uint16
	size    uint8
}

// table holds each entry unrolled to the length of the longest payload.
type table [16][]slot

var controlSlots = []slot{{ControlChannel, maxPayload}}

func newTable() table {
	return table{ControlEntry: controlSlots, WindowedControlEntry: controlSlots}
}

func (t *table) set(entry int, elements []Element) error {
	if entry <= ControlEntry || entry >= len(t) {
		return fmt.Errorf("h223: multiplex table entry %d is not between 1 and 15", entry)
	}
	budget := maxElements
	if err := checkElements(elements, 0, &budget); err != nil {
		return fmt.Errorf("h223: multiplex table entry %d: %w", entry, err)
	}
	t[entry], _ = unroll(nil, elements, maxPayload)
	if len(elements) == 0 && entry == WindowedControlEntry {
		t[entry] = controlSlots
	}
	return nil
}

func checkElements(elements []Element, depth int, budget *int) error {
	if *budget -= len(elements); *budget < 0 {
		return errors.New("too many elements")
	}
	if depth > maxNesting && len(elements) > 0 {
		return errors.New("nested too deeply")
	}
	for _, e := range elements {
		if e.Repeat < 0 {
			return errors.New("negative repeat count")
		}
		if err := checkElements(e.Nested, depth+1, budget); err != nil {
			return err
		}
	}
	return nil
}

// unroll appends slots for at most room octets, and returns the room left.
// Every element takes at least one octet, which bounds the work.
func unroll(slots []slot, elements []Element, room int) ([]slot, int) {
	for _, e := range elements {
		repeat := min(e.Repeat, room)
		if e.Repeat == UntilClosingFlag {
			repeat = room
		}
		if len(e.Nested) == 0 && repeat > 0 {
			slots = append(slots, slot{e.Channel, uint8(repeat)})
			room -= repeat
			continue
		}
		for ; repeat > 0 && room > 0; repeat-- {
			slots, room = unroll(slots, e.Nested, room)
		}
	}
	return slots, room
}
