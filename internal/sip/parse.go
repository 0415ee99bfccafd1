package sip

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

// Limits on one message.
const (
	// MaxMessage is the size in octets beyond which a request gets 513.
	MaxMessage = 32 << 10
	// maxItems bounds header lines, list items and parameters, taken together.
	maxItems = 1024
)

var (
	errTooLarge = fmt.Errorf("longer than %d octets", MaxMessage)
	errVersion  = errors.New("not " + version)

	crlf      = []byte("\r\n")
	blankLine = []byte("\r\n\r\n")
)

// compactNames are the short names that sipgo does not expand by itself.
var compactNames = map[string]string{
	"a": "Accept-Contact", "b": "Referred-By", "d": "Request-Disposition", "e": "Content-Encoding",
	"j": "Reject-Contact", "k": "Supported", "o": "Event", "r": "Refer-To", "s": "Subject",
	"u": "Allow-Events", "x": "Session-Expires", "y": "Identity",
}

var (
	headerParsers = newHeaderParsers()
	parser        = sipgo.NewParser(sipgo.WithHeadersParsers(headerParsers))
)

func newHeaderParsers() sipgo.HeadersParser {
	parsers := maps.Clone(sipgo.DefaultHeadersParser())
	asText := func(name string) sipgo.HeaderParser {
		return func(_ []byte, value string) (Header, error) { return NewHeader(name, value), nil }
	}
	for short, long := range compactNames {
		parsers[short] = asText(long)
	}
	// Routes stay text, because sipgo's types for them lose their parameters.
	for _, name := range []string{"Route", "Record-Route", "Refer-To", "Referred-By", "Timestamp"} {
		parsers[strings.ToLower(name)] = asText(name)
	}
	contact := parsers["contact"]
	parsers["contact"] = func(name []byte, value string) (Header, error) {
		h, err := contact(name, value) // an error may only say that a list goes on
		if c, ok := h.(*sipgo.ContactHeader); ok && c != nil && len(c.Address.UriParams) > 0 {
			_, text, _ := strings.Cut(value, "<")
			text, _, _ = strings.Cut(text, ">")
			restoreParams(&c.Address, text)
		}
		return h, err
	}
	parsers["m"] = parsers["contact"]
	return parsers
}

// restoreParams brings back the repeated parameters that sipgo merges. Each
// proxy that helps a phone through NAT may add its own "alias".
func restoreParams(uri *URI, text string) {
	text, _, _ = strings.Cut(text[strings.LastIndexByte(text, '@')+1:], "?")
	if strings.Count(text, ";") <= len(uri.UriParams) {
		return
	}
	var params sipgo.HeaderParams
	for _, p := range strings.Split(text, ";")[1:] {
		key, value, _ := strings.Cut(p, "=")
		if !uri.UriParams.Has(key) {
			return
		}
		params = append(params, sipgo.HeaderKV{K: key, V: value})
	}
	uri.UriParams = params
}

// Parse reads one whole message. What it returns has Via, From, To, Call-ID
// and CSeq, and compact header names are expanded.
func Parse(data []byte) (Message, error) {
	msg, err := parse(bytes.TrimLeft(data, "\r\n"))
	if err != nil {
		return nil, fmt.Errorf("sip: %w", err)
	}
	return msg, nil
}

func parse(data []byte) (Message, error) {
	if len(data) > MaxMessage {
		return nil, errTooLarge
	}
	head, body, ok := bytes.Cut(data, blankLine)
	if !ok {
		return nil, errors.New("no blank line after the headers")
	}
	lines := bytes.Count(head, []byte("\n"))
	if lines != bytes.Count(head, crlf) {
		return nil, errors.New("a line ends without CR")
	}
	if tooManyItems(head) {
		return nil, fmt.Errorf("more than %d headers and parameters", maxItems)
	}
	msg := parsePlain(string(head), body)
	if msg == nil {
		var err error
		if msg, err = parser.ParseSIP(data); err != nil {
			return nil, fmt.Errorf("%.200w", err)
		}
	}
	if err := checkHeaders(headersOf(msg)); err != nil {
		return nil, err
	}
	if req, ok := msg.(*Request); ok && len(req.Recipient.UriParams) > 0 {
		_, target, _ := bytes.Cut(head, []byte(" "))
		target, _, _ = bytes.Cut(target, []byte(" "))
		restoreParams(&req.Recipient, string(target))
	}
	return msg, checkStartLine(msg)
}

func tooManyItems(head []byte) bool {
	return bytes.Count(head, crlf)+bytes.Count(head, []byte(";"))+bytes.Count(head, []byte(",")) > maxItems
}

func headersOf(msg Message) []Header {
	if req, ok := msg.(*Request); ok {
		return req.Headers()
	}
	return msg.(*Response).Headers()
}

// checkHeaders wants the headers that every message has, and tidies them.
func checkHeaders(headers []Header) error {
	var vias, froms, tos, callIDs, cseqs, lengths int
	for _, h := range headers {
		switch h := h.(type) {
		case *sipgo.ViaHeader:
			vias++
			if !usableVia(h) {
				return errors.New("bad address in Via")
			}
			tidy(h.Params)
		case *sipgo.FromHeader:
			froms++
			tidy(h.Params)
		case *sipgo.ToHeader:
			tos++
			tidy(h.Params)
		case *sipgo.ContactHeader:
			tidy(h.Params)
		case *sipgo.CallIDHeader:
			callIDs++
		case *sipgo.CSeqHeader:
			cseqs++
			h.MethodName = Method(strings.ToUpper(strings.TrimSpace(string(h.MethodName))))
		case *sipgo.ContentLengthHeader:
			lengths++
		}
	}
	if vias == 0 || froms != 1 || tos != 1 || callIDs != 1 || cseqs != 1 || lengths > 1 {
		return errors.New("want Via and one each of From, To, Call-ID, CSeq and Content-Length")
	}
	return nil
}

func usableVia(via *sipgo.ViaHeader) bool {
	return via != nil && via.Host != "" && via.Port >= 0 && via.Port <= math.MaxUint16
}

// tidy drops the white space that RFC 3261 allows around ";" and "=". It also
// unquotes a value with spaces in it, which sipgo quotes when it writes.
func tidy(params sipgo.HeaderParams) {
	for i, p := range params {
		p.K, p.V = strings.TrimSpace(p.K), strings.TrimSpace(p.V)
		if strings.ContainsAny(p.V, " \t") {
			p.V = strings.Trim(p.V, `"`)
		}
		params[i] = p
	}
}

func checkStartLine(msg Message) error {
	var written string
	switch m := msg.(type) {
	case *Request:
		if m.Method == "" || m.Method != m.CSeq().MethodName {
			return errors.New("CSeq names another method")
		}
		written = m.SipVersion
	case *Response:
		if !validStatus(m.StatusCode) {
			return fmt.Errorf("no such status as %d", m.StatusCode)
		}
		written = m.SipVersion
	}
	if !strings.EqualFold(written, version) {
		return errVersion
	}
	return nil
}

// salvage picks out of a request that does not parse the headers that a
// refusal needs. It returns nil if there is no one to tell.
func salvage(data []byte) *Request {
	head, _, _ := bytes.Cut(bytes.TrimLeft(data[:min(len(data), MaxMessage)], "\r\n"), blankLine)
	if bytes.HasPrefix(head, []byte("SIP/")) || bytes.HasPrefix(head, []byte("ACK ")) {
		return nil
	}
	req := sipgo.NewRequest("", URI{})
	for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\r' || r == '\n' }) {
		name, value, _ := bytes.Cut(line, []byte(":"))
		long, wanted := echoed[strings.ToLower(string(bytes.TrimSpace(name)))]
		if !wanted || tooManyItems(line) || len(req.Headers()) > maxForwards {
			continue
		}
		headers, err := headerParsers.ParseHeader(nil, line)
		if err != nil {
			if long == "Via" {
				return nil
			}
			headers = []Header{NewHeader(long, string(bytes.TrimSpace(value)))}
		}
		for _, h := range headers {
			req.AppendHeader(h)
		}
	}
	if !usableVia(req.Via()) {
		return nil
	}
	return req
}

// echoed are the headers that a response copies from its request.
var echoed = map[string]string{
	"via": "Via", "v": "Via", "from": "From", "f": "From", "to": "To", "t": "To",
	"call-id": "Call-ID", "i": "Call-ID", "cseq": "CSeq",
}
