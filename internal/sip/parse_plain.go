package sip

import (
	"strconv"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

// parsePlain gives what sipgo's parser does, for a message that is written in the
// usual way, and otherwise nil. It cuts all values from one copy of the head,
// where sipgo makes several allocations for each header. No LF in head lacks its CR.
func parsePlain(head string, body []byte) Message {
	if strings.Count(head, "\r") != strings.Count(head, "\n") {
		return nil
	}
	first, rest, _ := strings.Cut(head, "\r\n")
	msg := plainStartLine(first)
	if msg == nil {
		return nil
	}
	for rest != "" {
		var line string
		line, rest, _ = strings.Cut(rest, "\r\n")
		if line == "" || line[0] <= ' ' || rest != "" && rest[0] <= ' ' { // folded
			return nil
		}
		if h := plainHeader(line); h != nil {
			msg.AppendHeader(h)
			continue
		}
		headers, err := headerParsers.ParseHeader(nil, []byte(line))
		if err != nil {
			return nil
		}
		for _, h := range headers {
			msg.AppendHeader(h)
		}
	}
	if length := msg.ContentLength(); length == nil || int(*length) != len(body) {
		return nil
	}
	if len(body) > 0 {
		msg.SetBody(append(make([]byte, 0, len(body)), body...))
	}
	return msg
}

func plainStartLine(line string) Message {
	first, rest, _ := strings.Cut(line, " ")
	second, third, ok := strings.Cut(rest, " ")
	switch method := Method(first); {
	case !ok:
	case first == version:
		// sipgo takes a reason phrase that is one word starting with "SIP" for a request's version.
		if status, err := strconv.ParseUint(second, 10, 16); err == nil && !strings.EqualFold(third[:min(3, len(third))], "SIP") {
			return sipgo.NewResponse(int(status), third)
		}
	case third == version && (method == INVITE || method == ACK || method == BYE || method == INFO || method == PRACK || method == UPDATE):
		req := sipgo.NewRequest(method, URI{})
		if sipgo.ParseUri(second, &req.Recipient) == nil && !req.Recipient.Wildcard {
			return req
		}
	}
	return nil
}

// plainHeader returns nil for a line that it leaves to sipgo.
func plainHeader(line string) Header {
	name, value, _ := strings.Cut(line, ":")
	if value = strings.TrimSpace(value); value == "" {
		return nil
	}
	switch name {
	case "Via":
		return plainVia(value)
	case "From":
		if to := plainAddress(value); to != nil {
			return (*sipgo.FromHeader)(to)
		}
	case "To":
		if to := plainAddress(value); to != nil {
			return to
		}
	case "Contact":
		if strings.ContainsAny(value, ",*") || strings.Count(value, ";") > 1 { // a list, a wildcard, or repeats to restore
			return nil
		}
		contact := &sipgo.ContactHeader{}
		var err error
		if contact.DisplayName, err = sipgo.ParseAddressValue(value, &contact.Address, &contact.Params); err == nil {
			return contact
		}
	case "Call-ID":
		return new(sipgo.CallIDHeader(value))
	case "CSeq":
		digits, method, _ := strings.Cut(value, " ")
		if seq, err := strconv.ParseUint(digits, 10, 31); err == nil && method != "" {
			return &sipgo.CSeqHeader{SeqNo: uint32(seq), MethodName: Method(method)}
		}
	case "Content-Length":
		if n, err := strconv.ParseUint(value, 10, 32); err == nil {
			return new(sipgo.ContentLengthHeader(n))
		}
	case "Max-Forwards":
		if n, err := strconv.ParseUint(value, 10, 32); err == nil {
			return new(sipgo.MaxForwardsHeader(n))
		}
	case "Content-Type":
		return new(sipgo.ContentTypeHeader(value))
	case "Allow", "Supported", "Require", "Route", "Record-Route", "Session-Expires", "Min-SE", "Subject",
		"P-Asserted-Identity", "P-Charging-Vector", "P-Early-Media", "P-Served-User", "RSeq", "RAck":
		return NewHeader(name, value)
	}
	return nil
}

func plainAddress(value string) *sipgo.ToHeader {
	block := &struct {
		sipgo.ToHeader
		tag [1]sipgo.HeaderKV
	}{}
	h := &block.ToHeader
	h.Params = block.tag[:0]
	var err error
	if h.DisplayName, err = sipgo.ParseAddressValue(value, &h.Address, &h.Params); err != nil || h.Address.Wildcard {
		return nil
	}
	if len(h.Params) == 0 {
		h.Params = nil
	}
	return h
}

// plainVia reads one Via by UDP, with an IPv4 address or a name, a port, and a few parameters.
func plainVia(value string) Header {
	rest, ok := strings.CutPrefix(value, "SIP/2.0/UDP ")
	for i := range len(rest) {
		if c := rest[i]; c <= ' ' || c >= 0x7f || c == ',' || c == '"' || c == '[' {
			return nil
		}
	}
	address, params, _ := strings.Cut(rest, ";")
	host, digits, _ := strings.Cut(address, ":")
	port, err := strconv.ParseUint(digits, 10, 16)
	if !ok || err != nil || host == "" {
		return nil
	}
	block := &struct {
		sipgo.ViaHeader
		params [3]sipgo.HeaderKV
	}{ViaHeader: sipgo.ViaHeader{ProtocolName: "SIP", ProtocolVersion: "2.0", Transport: "UDP", Host: host, Port: int(port)}}
	via := &block.ViaHeader
	via.Params = block.params[:0]
	for param := range strings.SplitSeq(params, ";") {
		key, value, _ := strings.Cut(param, "=")
		if key == "" || len(via.Params) == len(block.params) {
			return nil
		}
		via.Params.Add(key, value)
	}
	return via
}
