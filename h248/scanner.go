package h248

import (
	"slices"
	"strconv"
	"strings"
	"unsafe"
)

// maxList bounds every list in a message.
const maxList = 1024

// scanner reads the words and marks of a message. Its first error sticks and
// moves it to the end of the input, which ends every loop of the parser.
//
// The text is the caller's buffer, not a copy, as allocation is half the cost of
// decoding. So what word, assigned and until return must pass through keep, or
// check, before it goes into a message.
type scanner struct {
	text string
	pos  int
	code int // what a syntax error is called at the present depth (8.2.2)
	err  *Error
	kept strings.Builder
}

// read starts on b, which must not change while it is being read.
func (s *scanner) read(b []byte) {
	s.text = unsafe.String(unsafe.SliceData(b), len(b)) //nolint:gosec // see the type's comment
	s.kept.Grow(min(len(b), 32+len(b)/4))
}

// keep copies a part of the text. A message's parts share an allocation or two.
func (s *scanner) keep(part string) string {
	if s.kept.Cap()-s.kept.Len() < len(part) {
		s.kept.Reset()
		s.kept.Grow(len(part) + len(s.text) - s.pos)
	}
	start := s.kept.Len()
	s.kept.WriteString(part)
	return s.kept.String()[start:]
}

func (s *scanner) fail(code int, problem string) {
	if s.err == nil {
		s.err = Errorf(code, "line %d: %s", 1+strings.Count(s.text[:s.pos], "\n"), problem)
	}
	s.pos = len(s.text)
}

func (s *scanner) expected(what string) {
	if s.err == nil {
		s.fail(s.code, "expected "+what)
	}
}

// peek skips white space and comments, and returns the next character or zero.
func (s *scanner) peek() byte {
	text := s.text
	for i := uint(s.pos); i < uint(len(text)); i++ {
		switch c := text[i]; {
		case c == ' ':
		case c > ' ' && c != ';':
			s.pos = int(i)
			return c
		case c == '\n':
			i += indent(text[i+1:])
		case c == ';':
			for i+1 < uint(len(text)) && text[i+1] != '\n' && text[i+1] != '\r' {
				i++
			}
		case c != '\r' && c != '\t':
			s.pos = int(i)
			return c
		}
	}
	s.pos = len(text)
	return 0
}

// atEnd lets pass the zero octets with which some senders end a message.
func (s *scanner) atEnd() bool {
	return s.peek() == 0 && strings.Trim(s.text[s.pos:], "\x00") == ""
}

func (s *scanner) accept(mark byte) bool {
	if s.peek() != mark {
		return false
	}
	s.pos++
	return true
}

func (s *scanner) expect(mark byte) {
	if !s.accept(mark) {
		s.expected("'" + string(mark) + "'")
	}
}

// open starts a list in braces, and reports whether it has a member:
//
//	for ok := s.open(); ok; ok = s.next(len(list)) { ... }
func (s *scanner) open() bool {
	if strings.HasPrefix(s.text[s.pos:], " {") { // as long tokens are mostly laid out
		s.pos += len(" {")
	} else {
		s.expect('{')
	}
	return !s.accept('}') && s.err == nil
}

// openOptional is open for a list that may be left out with its braces.
func (s *scanner) openOptional() bool { return s.peek() == '{' && s.open() }

// next moves on in a list that has n members so far, or closes it.
func (s *scanner) next(n int) bool {
	switch s.peek() {
	case ',':
		if s.pos++; n < maxList {
			return true
		}
		s.fail(CodeInsufficientResources, "list too long")
	case '}':
		s.pos++
	default:
		s.expected("'}'")
	}
	return false
}

// word returns the next run of safe characters, which may be empty.
func (s *scanner) word() string {
	rest := s.text[s.pos:]
	if rest == "" || classes[rest[0]]&classSafe == 0 {
		s.peek()
		rest = s.text[s.pos:]
	}
	n := 0
	for n < len(rest) && classes[rest[n]]&classSafe != 0 {
		n++
	}
	s.pos += n
	return rest[:n]
}

// token is word, with the word's long form if it is a keyword.
func (s *scanner) token() (word, long string) {
	if s.pos == len(s.text) || s.text[s.pos] <= ' ' {
		s.peek()
	}
	if rest := s.text[s.pos:]; len(rest) > 16 {
		letters, n := pack(rest)
		if known := &spellings[shortcuts[letters.slot()]]; known.letters == letters && n > 0 && classes[rest[n]]&classSafe == 0 {
			s.pos += n
			return rest[:n], known.long
		}
	}
	word = s.word()
	return word, keyword(word)
}

// keyword reads a word, and returns its long form or "".
func (s *scanner) keyword() string {
	_, long := s.token()
	return long
}

// check keeps a word that must be valid.
func (s *scanner) check(word string, valid func(string) bool, what string) string {
	if !valid(word) {
		s.expected(what)
	}
	return s.keep(word)
}

// oneOf returns the long form of a word that must be one of the keywords.
func (s *scanner) oneOf(word string, keywords []string) string {
	long := keyword(word)
	if !slices.Contains(keywords, long) {
		s.expected(strings.Join(keywords, " or "))
	}
	return long
}

func (s *scanner) oneOfOrExtension(word string, keywords []string) string {
	if isExtension(word) {
		return s.keep(word)
	}
	return s.oneOf(word, keywords)
}

// assigned reads "= word".
func (s *scanner) assigned() string {
	if strings.HasPrefix(s.text[s.pos:], " = ") {
		s.pos += len(" = ")
	} else {
		s.expect('=')
	}
	return s.word()
}

func (s *scanner) number(word string, limit uint32) uint32 {
	n, ok := decimal(word, limit)
	if !ok {
		s.expected("a number up to " + strconv.FormatUint(uint64(limit), 10))
	}
	return n
}

func (s *scanner) assigned16() uint16 { return uint16(s.number(s.assigned(), 0xFFFF)) }

// until returns the text up to a mark, and passes the mark.
func (s *scanner) until(mark byte) string {
	n := strings.IndexByte(s.text[s.pos:], mark)
	if n < 0 {
		s.expected("a closing mark")
		return ""
	}
	s.pos += n + 1
	return s.text[s.pos-n-1 : s.pos-1]
}

func (s *scanner) value() (text string, quoted bool) {
	if s.accept('"') {
		return s.check(s.until('"'), isQuotable, "text"), true
	}
	if text = s.word(); text == "" {
		s.expected("a value")
	}
	return s.keep(text), false
}

// octets reads the braces of a Local or Remote descriptor.
func (s *scanner) octets() string {
	s.expect('{')
	start, escaped := s.pos, false
	for strings.HasSuffix(s.until('}'), `\`) {
		escaped = true
	}
	if s.err != nil {
		return ""
	}
	text := strings.TrimSpace(s.text[start : s.pos-1])
	if strings.IndexByte(text, 0) >= 0 {
		s.expected("text")
	}
	if escaped {
		text = strings.ReplaceAll(text, `\}`, "}")
	}
	return s.keep(text)
}

func (s *scanner) mid() string {
	first := s.peek()
	start := s.pos
	switch first {
	case '[':
		s.until(']')
	case '<':
		s.until('>')
	default:
		word := s.word()
		if strings.EqualFold(word, "MTP") && s.accept('{') {
			word = "MTP{" + s.word() + "}"
			s.expect('}')
		}
		return s.check(word, isMID, "a message identifier")
	}
	if strings.HasPrefix(s.text[s.pos:], ":") {
		s.pos++
		s.word()
	}
	return s.check(s.text[start:s.pos], isMID, "a message identifier")
}
