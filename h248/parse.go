package h248

import (
	"encoding/hex"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	maxMessage      = 65507 // the most that UDP carries
	maxTransactions = 64
)

// Parse decodes a message in the text encoding. The error is an *Error with
// the code that the sender should be given. A later version is read as far as
// it keeps to the grammar of version 2. The result shares no memory with b.
func Parse(b []byte) (*Message, error) {
	var p parser
	m := p.message(b)
	if p.err != nil {
		return nil, p.err
	}
	return m, nil
}

// parser is a recursive descent over annex B. After an error its message holds
// the transactions that were whole, and the rest says where it stopped.
type parser struct {
	scanner
	headerRead bool
	kind       Kind      // of the transaction being read
	id         uint32    // of the transaction being read; zero if not known
	spare      []Command // room for the first action that has commands
}

// messageBlock is all that the usual message needs above its descriptors, in one allocation.
type messageBlock struct {
	message      Message
	transactions [1]Transaction
	actions      [1]Action
	commands     [2]Command
}

func (p *parser) message(b []byte) *Message {
	block := &messageBlock{}
	m := &block.message
	p.code = CodeMessageSyntax
	if len(b) > maxMessage {
		p.fail(CodeMessageSyntax, "message too long")
		return m
	}
	p.read(b)
	p.spare = block.commands[:0]
	p.header(m)
	p.headerRead = p.err == nil
	for more := p.headerRead; more; more = !p.atEnd() {
		p.code, p.id = CodeMessageSyntax, 0
		p.kind = Kind(p.keyword())
		switch {
		case p.kind == "Error" && len(m.Transactions) == 0:
			if m.Error = p.errorDescriptor(); !p.atEnd() {
				p.expected("the end of the message")
			}
		case len(m.Transactions) == maxTransactions:
			p.kind = ""
			p.fail(CodeTooManyTransactions, "too many transactions")
		case m.Transactions == nil:
			if block.transactions[0] = p.transaction(block.actions[:0]); p.err == nil {
				m.Transactions = block.transactions[:]
			}
		default:
			if t := p.transaction(nil); p.err == nil {
				m.Transactions = append(m.Transactions, t)
			}
		}
	}
	return m
}

func (p *parser) header(m *Message) {
	word := p.word()
	if keyword(word) == "Authentication" {
		m.Auth = p.auth()
		word = p.word()
	}
	name, version, _ := strings.Cut(word, "/")
	if name != "MEGACO" && name != "!" && !strings.EqualFold(name, "MEGACO") {
		p.expected("MEGACO/version")
	}
	if m.Version = int(p.number(version, 99)); m.Version == 0 {
		p.expected("a version from 1")
	}
	m.MID = p.mid()
}

func (p *parser) auth() *Auth {
	field := func(mark byte, least, most int) string {
		p.expect(mark)
		digits, ok := strings.CutPrefix(strings.ToLower(p.word()), "0x")
		if !ok || len(digits) < least || len(digits) > most || !madeOf(digits, classHex) {
			p.expected("an authentication header")
		}
		return digits
	}
	spi, _ := strconv.ParseUint(field('=', 8, 8), 16, 32)
	sequence, _ := strconv.ParseUint(field(':', 8, 8), 16, 32)
	data, err := hex.DecodeString(field(':', 24, 64))
	if err != nil {
		p.expected("whole octets")
	}
	return &Auth{SPI: uint32(spi), Sequence: uint32(sequence), Data: data}
}

// transaction puts its first actions in room, which may be nil.
func (p *parser) transaction(room []Action) Transaction {
	t := Transaction{Kind: p.kind}
	switch t.Kind {
	case KindAck:
		t.Acks = p.acks()
		return t
	case KindRequest, KindReply, KindPending:
	default:
		p.expected("a transaction")
		return t
	}
	p.code = CodeTransactionSyntax
	// A request with no identifier is read as number zero, to which 8.2.2 has
	// the error sent.
	if id := p.assigned(); id != "" || t.Kind != KindRequest {
		if t.ID = p.number(id, math.MaxUint32); p.err == nil {
			p.id = t.ID
		}
	}
	for ok := p.open(); ok; ok = p.next(len(t.Actions)) {
		reply := t.Kind == KindReply && t.Error == nil
		switch word := p.keyword(); {
		case word == "Context" && (reply || t.Kind == KindRequest):
			room = append(room, Action{})
			t.Actions = room
			p.action(&t.Actions[len(t.Actions)-1])
			p.code = CodeTransactionSyntax
		case word == "ImmAckRequired" && reply:
			t.ImmAckRequired = true
		case word == "Error" && reply && t.Actions == nil:
			t.Error = p.errorDescriptor()
		default:
			p.expected("Context")
		}
	}
	if t.Kind != KindPending && t.Error == nil && t.Actions == nil {
		p.expected("Context")
	}
	return t
}

func (p *parser) acks() (acks []AckRange) {
	for ok := p.open(); ok; ok = p.next(len(acks)) {
		first, last, isRange := strings.Cut(p.word(), "-")
		if !isRange {
			last = first
		}
		acks = append(acks, AckRange{p.number(first, math.MaxUint32), p.number(last, math.MaxUint32)})
	}
	if acks == nil {
		p.expected("a transaction identifier")
	}
	return acks
}

func (p *parser) errorDescriptor() *Error {
	e := &Error{Code: int(p.number(p.assigned(), 9999))}
	if p.open() {
		e.Text, _ = p.value()
		p.expect('}')
	}
	return e
}

func (p *parser) action(a *Action) {
	p.code = CodeActionSyntax
	switch id := p.assigned(); id {
	case "-":
	case "$":
		a.Context = ChooseContext
	case "*":
		a.Context = AllContexts
	default:
		a.Context = ContextID(p.number(id, math.MaxUint32))
	}
	if p.kind == KindReply && p.peek() != '{' {
		return
	}
	for ok := p.open(); ok; ok = p.next(len(a.Commands)) {
		switch word, long := p.token(); {
		case long == "Topology":
			a.Topology = p.topology(a.Topology)
		case long == "Priority":
			a.Priority = new(p.assigned16())
		case long == "Emergency" || long == "EmergencyOff":
			a.Emergency = new(long == "Emergency")
		case long == "ContextAudit" && p.kind == KindRequest:
			a.ContextAudit = p.keywords(contextItems)
		case long == "Error" && p.kind == KindReply:
			a.Error = p.errorDescriptor()
		default:
			if a.Commands == nil {
				a.Commands, p.spare = p.spare, nil
			}
			a.Commands = slices.Grow(a.Commands, 1)[:len(a.Commands)+1] // new memory is zero already
			p.command(word, long, &a.Commands[len(a.Commands)-1])
			p.code = CodeActionSyntax
		}
	}
	if p.kind == KindRequest && a.isEmpty() {
		p.expected("a command")
	}
}

func (a *Action) isEmpty() bool {
	return len(a.Commands)+len(a.Topology)+len(a.ContextAudit) == 0 &&
		a.Priority == nil && a.Emergency == nil && a.Error == nil
}

func (p *parser) keywords(allowed []string) (list []string) {
	for ok := p.open(); ok; ok = p.next(len(list)) {
		list = append(list, p.oneOf(p.word(), allowed))
	}
	return list
}

func (p *parser) topology(triples []Topology) []Topology {
	for ok := p.open(); ok; ok = p.next(len(triples)) {
		word := p.word()
		if len(triples) > 0 && keyword(word) == "Stream" && p.peek() == '=' {
			triples[len(triples)-1].Stream = p.assigned16()
			continue
		}
		t := Topology{From: p.termination(word)}
		p.expect(',')
		t.To = p.termination(p.word())
		p.expect(',')
		t.Direction = Direction(p.oneOf(p.word(), directions))
		triples = append(triples, t)
	}
	return triples
}

func (p *parser) termination(word string) string {
	if len(word) == len(Root) && strings.EqualFold(word, Root) {
		return Root
	}
	return p.check(word, isPath, "a termination identifier")
}

func (p *parser) terminations() (list []string) {
	for ok := p.open(); ok; ok = p.next(len(list)) {
		list = append(list, p.termination(p.word()))
	}
	if list == nil {
		p.expected("a termination identifier")
	}
	return list
}

func cutFlag(word string, letter byte) (string, bool) {
	if len(word) > 2 && word[0]|0x20 == letter && word[1] == '-' {
		return word[2:], true
	}
	return word, false
}

func (p *parser) command(word, long string, c *Command) {
	if long == "" {
		word, c.Optional = cutFlag(word, 'o')
		word, c.WildcardReply = cutFlag(word, 'w')
		long = keyword(word)
	}
	c.Verb = Verb(long)
	if !slices.Contains(verbs, string(c.Verb)) {
		if isName(word) {
			p.code = CodeUnknownCommand
		}
		p.expected("a command")
	}
	p.code = CodeCommandSyntax
	id := p.assigned()
	if p.kind == KindReply && c.isAudit() && keyword(id) == "Context" && p.peek() == '{' {
		p.contextAuditReply(c)
		return
	}
	c.Termination = p.termination(id)
	var seen uint
	for ok := p.openOptional(); ok; ok = p.next(0) {
		name := p.keyword()
		switch i := slices.Index(descriptors, name); {
		case i < 0:
			p.fail(CodeUnknownDescriptor, "expected a descriptor")
		case !allowed(p.kind, c.Verb, name):
			p.fail(CodeIllegalDescriptor, name+" is not allowed in "+string(c.Verb))
		case seen&(1<<i) != 0:
			p.fail(CodeDescriptorTwice, name+" appears twice")
		default:
			seen |= 1 << i
			p.descriptor(name, c)
		}
	}
	if missing := c.missing(p.kind); missing != "" {
		p.expected(missing)
	}
}

func (p *parser) contextAuditReply(c *Command) {
	start := p.pos
	if p.open() && p.keyword() == "Error" && p.peek() == '=' {
		c.Error = p.errorDescriptor()
		p.expect('}')
	} else if p.err == nil {
		p.pos = start
		c.Terminations = p.terminations()
	}
}

func (c *Command) isAudit() bool { return c.Verb == AuditValue || c.Verb == AuditCapability }

// missing names the descriptor that a request must have and lacks. An audit
// with no Audit descriptor is common enough to be taken as an empty one.
func (c *Command) missing(kind Kind) string {
	switch {
	case kind == KindRequest && c.Verb == Notify && c.Observed == nil:
		return "ObservedEvents"
	case kind == KindRequest && c.Verb == ServiceChange && c.Services == nil:
		return "Services"
	}
	return ""
}

var descriptors = append(slices.Clone(auditItems), "Audit", "Services", "Error")

// allowed reports whether a command, or its reply, may hold a descriptor.
func allowed(kind Kind, verb Verb, descriptor string) bool {
	reply := kind == KindReply
	switch descriptor {
	case "Error":
		return reply || verb == Notify
	case "Services":
		return verb == ServiceChange
	}
	switch {
	case verb == Notify || verb == ServiceChange:
		return !reply && verb == Notify && descriptor == "ObservedEvents"
	case reply:
		return descriptor != "Audit"
	case verb == Add || verb == Modify || verb == Move:
		return descriptor != "ObservedEvents" && descriptor != "Statistics" && descriptor != "Packages"
	}
	return descriptor == "Audit"
}
