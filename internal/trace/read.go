package trace

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"unicode/utf8"

	"example.org/ringback/internal/decode"
	"example.org/ringback/internal/pcap"
)

// List returns the calls whose caller or callee has these digits in its number,
// newest first. A limit of zero is none.
func (c *Calls) List(number string, limit int) []Call {
	part := strings.Map(func(r rune) rune {
		if strings.ContainsRune(" -().", r) {
			return -1
		}
		return r
	}, number)
	calls := []Call{}
	c.current(func() {
		for e := c.threads.listed.Back(); e != nil && (limit <= 0 || len(calls) < limit); e = e.Prev() {
			if t := e.Value.(*thread); strings.Contains(t.From, part) || strings.Contains(t.To, part) {
				calls = append(calls, t.summary())
			}
		}
	})
	return calls
}

// snapshot copies a call, so that it is decoded without the lock. It has no ladder yet.
func (c *Calls) snapshot(id string) (call CallTrace, messages []Message, ok bool) {
	c.current(func() {
		t := c.threads.byID[id]
		if ok = t != nil; ok {
			call = CallTrace{Call: t.summary(), Decisions: append([]ToneDecision{}, t.decisions...)}
			for _, m := range t.messages {
				messages = append(messages, *m)
			}
		}
	})
	return call, messages, ok
}

func (c *Calls) ladderOf(messages []Message) (steps Ladder) {
	for _, m := range messages {
		steps = append(steps, c.sightings.names.step(&m, m.decode()))
	}
	return steps
}

// Get returns a call, unless it has been forgotten.
func (c *Calls) Get(id string) (CallTrace, bool) {
	call, messages, ok := c.snapshot(id)
	call.Nodes, call.Ladder = c.ladderOf(messages).Rungs()
	return call, ok
}

// Ladder returns a call's messages, or none if it has been forgotten.
func (c *Calls) Ladder(id string) Ladder {
	_, messages, _ := c.snapshot(id)
	return c.ladderOf(messages)
}

// Message returns a call's message by its number in the ladder.
func (c *Calls) Message(id string, n int) (DecodedMessage, bool) {
	_, messages, _ := c.snapshot(id)
	if n < 1 || n > len(messages) {
		return DecodedMessage{}, false
	}
	m := &messages[n-1]
	pdu := m.decode()
	return m.inFull(c.sightings.names.step(m, pdu).rung(n), pdu), true
}

func (m *Message) inFull(rung Rung, pdu *decode.PDU) DecodedMessage {
	d := DecodedMessage{Rung: rung, Transport: m.Path.Transport, Hex: hex.EncodeToString(m.Data)}
	if source, destination := m.ends(); source.IsValid() {
		d.Source, d.Destination = source.String(), destination.String()
	}
	if decoded, err := pdu.AppendJSON(nil); err == nil {
		d.Decoded = bytes.TrimSpace(decoded)
	}
	if slices.Contains([]string{"sip", "h248"}, m.Protocol) && utf8.Valid(m.Data) {
		d.Text = string(m.Data)
	}
	return d
}

// Capture returns a call as a pcap file. That of an unknown call has no packets.
func (c *Calls) Capture(id string) ([]byte, bool) {
	_, messages, ok := c.snapshot(id)
	var file bytes.Buffer
	capture, _ := pcap.NewWriter(&file) // a buffer takes all
	for _, m := range messages {
		_ = m.write(capture)
	}
	return file.Bytes(), ok
}

// Clear forgets the calls that have ended.
func (c *Calls) Clear() {
	c.current(func() {
		for _, t := range c.threads.byID {
			if !t.End.IsZero() {
				c.threads.remove(t)
			}
		}
	})
}

// Usage returns what tracing holds, and what it has left out.
func (c *Calls) Usage() (u Usage) {
	c.current(func() {
		ts := c.threads
		u = Usage{
			Calls: ts.listed.Len(), Bytes: ts.size, Paused: !c.pausedUntil.IsZero(),
			Pauses: c.pauses, Evicted: ts.evicted, Dropped: ts.dropped,
		}
	})
	return u
}
