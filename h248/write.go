package h248

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Append adds the message to dst in the text encoding, with long tokens and
// indented for people to read. It refuses what the grammar cannot express.
func (m *Message) Append(dst []byte) ([]byte, error) { return m.write(dst, false) }

// AppendCompact is Append with short tokens and no spare white space.
func (m *Message) AppendCompact(dst []byte) ([]byte, error) { return m.write(dst, true) }

var errTooLong = errors.New("h248: message too long")

func (m *Message) write(dst []byte, compact bool) ([]byte, error) {
	w := writer{buf: dst, compact: compact}
	w.message(m)
	if w.err == nil && len(w.buf)-len(dst) > maxMessage {
		w.err = errTooLong
	}
	if w.err != nil {
		return dst, w.err
	}
	return w.buf, nil
}

// writer lays out nested lists. A list's braces are written with its first
// member, so a list with none leaves no trace, as the grammar mostly wants.
type writer struct {
	buf     []byte
	compact bool
	depth   int
	filled  uint32 // bit n: the open list at depth n has a member
	// bare is where the last descriptor's token ended. Wireshark loses a
	// descriptor that has no content if a brace follows it directly.
	bare int
	err  error
}

func (w *writer) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf("h248: "+format, args...)
	}
}

func (w *writer) put(s string) { w.buf = append(w.buf, s...) }

func (w *writer) spaced(long, compact string) {
	if w.compact {
		long = compact
	}
	w.put(long)
}

func (w *writer) newline(depth int) {
	if !w.compact {
		w.put("\n")
		for range depth {
			w.put("  ")
		}
	}
}

func (w *writer) open() {
	w.depth++
	w.filled &^= 1 << w.depth
}

// member starts the next member of the open list.
func (w *writer) member() {
	switch {
	case w.depth == 0:
	case w.filled&(1<<w.depth) == 0:
		w.spaced(" {", "{")
	default:
		w.put(",")
	}
	w.filled |= 1 << w.depth
	w.newline(w.depth)
}

// close ends the open list and reports whether it had a member.
func (w *writer) close() bool {
	filled := w.filled&(1<<w.depth) != 0
	w.depth--
	if filled {
		if w.compact && w.bare == len(w.buf) {
			w.put(" ")
		}
		w.newline(w.depth)
		w.put("}")
	}
	return filled
}

// closeBraced is close for a list that keeps its braces when it is empty.
func (w *writer) closeBraced() {
	if !w.close() {
		w.spaced(" { }", "{}")
	}
}

func (w *writer) closeNonEmpty(what string) {
	if !w.close() {
		w.fail("%s is empty", what)
	}
}

func (w *writer) token(long string) {
	if w.compact {
		long = shortTokens[long]
	}
	w.put(long)
}

// item starts a member with a keyword.
func (w *writer) item(long string) {
	w.member()
	w.token(long)
}

// assign starts a member with "keyword =".
func (w *writer) assign(long string) {
	w.item(long)
	w.equals()
}

func (w *writer) equals() { w.spaced(" = ", "=") }

func (w *writer) number(n uint32) { w.buf = strconv.AppendUint(w.buf, uint64(n), 10) }

func (w *writer) between(n, least, most int, what string) {
	if n < least || n > most {
		w.fail("%d is not a valid %s", n, what)
	}
	w.number(uint32(n))
}

func (w *writer) checked(s string, valid func(string) bool, what string) {
	if !valid(s) {
		w.fail("%q is not a valid %s", s, what)
	}
	w.put(s)
}

func (w *writer) oneOf(long string, keywords []string) {
	if !slices.Contains(keywords, long) {
		w.fail("%q is not one of %s", long, strings.Join(keywords, ", "))
	}
	w.token(long)
}

func (w *writer) oneOfOrExtension(word string, keywords []string) {
	if isExtension(word) {
		w.put(word)
	} else {
		w.oneOf(word, keywords)
	}
}

func (w *writer) keywords(list, allowed []string) {
	w.open()
	for _, word := range list {
		w.member()
		w.oneOf(word, allowed)
	}
	w.close()
}

func (w *writer) termination(id string) { w.checked(id, isPath, "termination identifier") }

func (w *writer) terminations(ids []string) {
	w.open()
	for _, id := range ids {
		w.member()
		w.termination(id)
	}
	w.closeNonEmpty("a list of terminations")
}

func (w *writer) message(m *Message) {
	if a := m.Auth; a != nil {
		if len(a.Data) < 12 || len(a.Data) > 32 {
			w.fail("authentication data must be 12 to 32 octets")
		}
		w.token("Authentication")
		w.buf = fmt.Appendf(w.buf, "=0x%08X:0x%08X:0x%X\n", a.SPI, a.Sequence, a.Data)
	}
	w.spaced("MEGACO/", "!/")
	w.between(m.Version, 1, 99, "version")
	w.put(" ")
	w.checked(m.MID, isMID, "message identifier")
	w.spaced("", "\n")
	if (m.Error == nil) == (len(m.Transactions) == 0) {
		w.fail("a message holds either an error or transactions")
	}
	w.errorDescriptor(m.Error)
	for i := range m.Transactions {
		w.transaction(&m.Transactions[i])
	}
}

func (w *writer) errorDescriptor(e *Error) {
	if e == nil {
		return
	}
	w.assign("Error")
	w.between(e.Code, 0, 9999, "error code")
	w.open()
	if e.Text != "" {
		// An error must reach the peer whatever its text quotes.
		w.member()
		w.value(strings.Map(printable, e.Text), true)
	}
	w.closeBraced()
}

func printable(r rune) rune {
	switch {
	case r == '"':
		return '\''
	case r < ' ' || r > '~':
		return '?'
	}
	return r
}

func (w *writer) transaction(t *Transaction) {
	switch t.Kind {
	case KindAck:
		w.acks(t.Acks)
		return
	case KindPending:
		w.assign("Pending")
		w.number(t.ID)
		w.spaced(" { }", "{}")
		return
	case KindRequest, KindReply:
	default:
		w.fail("%q is not a kind of transaction", t.Kind)
	}
	if (t.Error == nil) == (len(t.Actions) == 0) || t.Kind == KindRequest && t.Error != nil {
		w.fail("a transaction holds actions, or an error if it is a reply")
	}
	w.assign(string(t.Kind))
	w.number(t.ID)
	w.open()
	if t.ImmAckRequired && t.Kind == KindReply {
		w.item("ImmAckRequired")
	}
	w.errorDescriptor(t.Error)
	for i := range t.Actions {
		w.action(t.Kind, &t.Actions[i])
	}
	w.close()
}

func (w *writer) acks(acks []AckRange) {
	w.item(string(KindAck))
	w.open()
	for _, ack := range acks {
		w.member()
		w.number(ack.First)
		if ack.Last != ack.First {
			w.put("-")
			w.number(ack.Last)
		}
	}
	w.closeNonEmpty("an acknowledgement")
}

func (w *writer) action(kind Kind, a *Action) {
	w.assign("Context")
	w.put(a.Context.String())
	w.open()
	if len(a.Topology) > 0 {
		w.topology(a.Topology)
	}
	if a.Priority != nil {
		w.assign("Priority")
		w.number(uint32(*a.Priority))
	}
	switch {
	case a.Emergency == nil:
	case *a.Emergency:
		w.item("Emergency")
	default:
		w.item("EmergencyOff")
	}
	if len(a.ContextAudit) > 0 {
		w.item("ContextAudit")
		w.keywords(a.ContextAudit, contextItems)
	}
	for i := range a.Commands {
		w.command(kind, &a.Commands[i])
	}
	w.errorDescriptor(a.Error)
	if !w.close() && kind == KindRequest {
		w.fail("an action is empty")
	}
}

func (w *writer) topology(triples []Topology) {
	w.item("Topology")
	w.open()
	for _, t := range triples {
		w.member()
		w.termination(t.From)
		w.spaced(", ", ",")
		w.termination(t.To)
		w.spaced(", ", ",")
		w.oneOf(string(t.Direction), directions)
		w.streamID(t.Stream)
	}
	w.close()
}

func (w *writer) streamID(id uint16) {
	if id != 0 {
		w.assign("Stream")
		w.number(uint32(id))
	}
}

func (w *writer) command(kind Kind, c *Command) {
	w.member()
	if c.Optional {
		w.put("O-")
	}
	if c.WildcardReply {
		w.put("W-")
	}
	w.oneOf(string(c.Verb), verbs)
	w.equals()
	if kind == KindReply && c.isAudit() && c.Termination == "" {
		w.token("Context")
		if c.Error == nil {
			w.terminations(c.Terminations)
			return
		}
	} else {
		w.termination(c.Termination)
	}
	if missing := c.missing(kind); missing != "" {
		w.fail("%s lacks %s", c.Verb, missing)
	}
	w.open()
	w.descriptors(kind, c)
	w.close()
}
